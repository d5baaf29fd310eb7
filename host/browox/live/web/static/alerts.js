// The two alerts, and their sounds.

const LOW_READINGS = 3; // to raise the low alert, and as many good ones in a row to end it
const SILENCE_MS = 120_000;
// A quick, high burst for a low; two slow, falling notes for no value. [start in s, pitch in Hz]
const TUNES = {
  low: { every_ms: 4000, notes: [[0, 880], [0.2, 880], [0.4, 880], [0.85, 1175], [1.05, 1175]] },
  noValue: { every_ms: 12_000, notes: [[0, 523], [0.4, 392]] },
};

export class Alerts {
  lowLimit = 90;
  noValueLimit_s = 30;
  low = false;
  #lows = 0;
  #goods = 0;
  #valueAt = Date.now();

  /** A withheld value says nothing about a low, so it neither ends the alert nor resets its count. */
  add({ spo2, has_spo2, may_be_low }) {
    if (has_spo2) this.#valueAt = Date.now();
    if (may_be_low || (spo2 !== null && Math.round(spo2) < this.lowLimit)) {
      this.#goods = 0;
      if (++this.#lows >= LOW_READINGS) this.low = true;
    } else if (spo2 !== null && ++this.#goods >= LOW_READINGS) {
      this.#lows = 0;
      this.low = false;
    }
  }

  /** Take up where the session is, so that reloading the page does not end an alert. */
  resume(rows, newestAt) {
    if (!rows.length) return;
    for (const [, spo2] of rows) this.add({ spo2 });
    const [lastValue] = rows.findLast(([, spo2]) => spo2 !== null) ?? rows[0];
    this.#valueAt = newestAt - 1000 * (rows.at(-1)[0] - lastValue);
  }

  get secondsWithoutValue() {
    return Math.floor((Date.now() - this.#valueAt) / 1000);
  }

  get noValue() {
    return this.secondsWithoutValue >= this.noValueLimit_s;
  }
}

export class Sound {
  #audio = null;
  #playedAt = {};
  #silenced = null;

  /** Browsers allow sound only after a click or a key press. */
  enable() {
    this.#audio ??= new AudioContext();
    return this.#audio.resume();
  }

  get enabled() {
    return this.#audio?.state === "running";
  }

  get silentFor_s() {
    return Math.max(0, Math.ceil(((this.#silenced?.until ?? 0) - Date.now()) / 1000));
  }

  /** Silence the alert that sounds now, or end the silence. A new alert is still heard. */
  toggleSilence(name) {
    this.#silenced = this.silentFor_s ? null : { name, until: Date.now() + SILENCE_MS };
  }

  /** Call often, with the alert that is on or with null. */
  follow(name) {
    if (name !== this.#silenced?.name) this.#silenced = null;
    if (!name) this.#playedAt = {};
    else if (!this.silentFor_s && Date.now() - (this.#playedAt[name] ?? 0) >= TUNES[name].every_ms) {
      if (this.play(name)) this.#playedAt[name] = Date.now();
    }
  }

  play(name) {
    if (!this.enabled) return false;
    for (const [after, frequency] of TUNES[name].notes) {
      const start = this.#audio.currentTime + 0.02 + after;
      const tone = new OscillatorNode(this.#audio, { frequency, type: "triangle" });
      const volume = new GainNode(this.#audio, { gain: 0 });
      volume.gain.setTargetAtTime(0.5, start, 0.008);
      volume.gain.setTargetAtTime(0, start + 0.12, 0.02);
      tone.connect(volume).connect(this.#audio.destination);
      tone.start(start);
      tone.stop(start + 0.3);
    }
    return true;
  }
}
