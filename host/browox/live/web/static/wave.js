// The sweeping pulse wave, drawn from raw light. Its filter is for the eye only.

import { begin, colour, line } from "./canvas.js";

const KEEP_S = 14;
const ERASED_S = 0.35; // the blank stretch ahead of the pen
const BEHIND_S = 0.3; // samples come in bursts, so the pen runs a little behind them
const BASELINE_HZ = 0.35;
const SMOOTH_HZ = 9;
const PEAK_SEARCH_S = 0.16;
const LEAST_SPAN = 2e-4; // of the light: less than this is noise, and is not blown up to a wave

/** One sensor's light as a relative pulse wave that rises in systole. */
class Trace {
  points = [];
  #filter = null;

  add({ t, rate_hz, light, broken }) {
    const slow = 1 - Math.exp((-2 * Math.PI * BASELINE_HZ) / rate_hz);
    const fast = 1 - Math.exp((-2 * Math.PI * SMOOTH_HZ) / rate_hz);
    if (broken) this.#filter = null;
    light.forEach((count, i) => {
      const starts = !this.#filter;
      const f = (this.#filter ??= { level: count, drift: 0, once: 0, twice: 0 });
      f.level += slow * (count - f.level);
      const wave = (f.level - count) / Math.max(f.level, 1000);
      f.drift += 0.3 * slow * (wave - f.drift);
      f.once += fast * (wave - f.drift - f.once);
      f.twice += fast * (f.once - f.twice);
      this.points.push({ t: t + i / rate_hz, value: f.twice, starts });
    });
    const oldest = this.points.findIndex((point) => point.t > t - KEEP_S);
    this.points.splice(0, oldest);
  }
}

export class Wave {
  #canvas;
  #traces = new Map();
  #beats = [];
  #refused = [];
  #now = 0;
  #drawnAt = 0;
  #range = null;
  sensor = 0;

  constructor(canvas) {
    this.#canvas = canvas;
  }

  clear() {
    this.#traces.clear();
    this.#beats = [];
    this.#refused = [];
    this.#range = null;
  }

  addSamples(message) {
    if (!this.#traces.has(message.sensor)) this.#traces.set(message.sensor, new Trace());
    this.#traces.get(message.sensor).add(message);
  }

  addReading({ t, has_rate, may_be_low, sensor, pulse_bpm, beats, sensors }) {
    if (sensor !== null) this.sensor = sensor;
    else if (sensors[this.sensor]?.status === "sensor_fault") {
      this.sensor = Math.max(0, sensors.findIndex((each) => each.status !== "sensor_fault"));
    }
    const recent = (time) => time > t - KEEP_S;
    // A peak in a refused window may be a jolt, and is not called a pulse.
    this.#beats = [...this.#beats.filter(recent), ...(pulse_bpm === null ? [] : beats)];
    this.#refused = [...this.#refused.filter(recent), ...(has_rate && !may_be_low ? [] : [t])];
  }

  draw(clock_ms) {
    const passed = Math.min((clock_ms - this.#drawnAt) / 1000, 1);
    this.#drawnAt = clock_ms;
    const { pen, width, height } = begin(this.#canvas);
    const span = width < 520 ? 5 : 10;
    for (let second = 1; second < span; second++) {
      const x = Math.round((second * width) / span) + 0.5;
      line(pen, "line", x, 0, x, height, [1, 5]);
    }
    const all = this.#traces.get(this.sensor)?.points ?? [];
    if (!all.length) return;
    this.#advance(all.at(-1).t, passed);
    const from = this.#now - span + ERASED_S;
    const points = all.filter(({ t }) => t > from && t <= this.#now);
    if (!points.length) return;
    const [low, high] = this.#rescale(points, passed);
    const x = (t) => ((((t % span) + span) % span) / span) * width;
    const y = (value) => height * Math.min(0.99, Math.max(0.01, 0.88 - (0.7 * (value - low)) / (high - low)));

    pen.fillStyle = colour("refused");
    const newest = this.#refused.at(-1);
    // The second being drawn has no verdict yet, and looks like the one before it.
    for (const t of newest >= Math.floor(this.#now) ? [...this.#refused, newest + 1] : this.#refused) {
      const [start, end] = [Math.max(t - 1, from), Math.min(t, this.#now)];
      const left = Math.round(x(start));
      if (end > start) pen.fillRect(left, 0, Math.round(x(start) + ((end - start) / span) * width) - left, height);
    }

    Object.assign(pen, { strokeStyle: colour("spo2"), lineWidth: 2.2 });
    pen.beginPath();
    let previous = Infinity;
    for (const { t, value, starts } of points) {
      pen[starts || x(t) < previous - width / 2 ? "moveTo" : "lineTo"](x(t), y(value));
      previous = x(t);
    }
    pen.stroke();

    const dot = (name, across, down, radius) => {
      pen.fillStyle = colour(name);
      pen.beginPath();
      pen.arc(across, down, radius, 0, 2 * Math.PI);
      pen.fill();
    };
    dot("text", x(points.at(-1).t), y(points.at(-1).value), 3);
    for (const beat of this.#beats) {
      const near = points.filter(({ t }) => Math.abs(t - beat) < PEAK_SEARCH_S);
      if (!near.length || beat < from || beat > this.#now - PEAK_SEARCH_S) continue;
      const peak = near.reduce((best, point) => (point.value > best.value ? point : best));
      dot("pulse", x(peak.t), Math.max(4, y(peak.value) - 12), 3.5);
    }
  }

  #advance(newest, passed) {
    const behind = newest - this.#now;
    if (behind < 0 || behind > 2) this.#now = newest - BEHIND_S;
    else this.#now = Math.min(newest, this.#now + passed * (1 + (behind - BEHIND_S) / 2));
  }

  /** Ease toward the wave's own size. Percentiles keep one jolt from flattening the rest. */
  #rescale(points, passed) {
    const values = Float32Array.from(points, ({ value }) => value).sort();
    const [low, high] = [0.02, 0.98].map((part) => values[Math.floor(part * values.length)]);
    const short = Math.max(0, LEAST_SPAN - (high - low)) / 2;
    const wanted = [low - short, high + short];
    const step = Math.min(1, 2 * passed);
    this.#range = wanted.map((edge, i) => (this.#range ? this.#range[i] + step * (edge - this.#range[i]) : edge));
    return this.#range;
  }
}
