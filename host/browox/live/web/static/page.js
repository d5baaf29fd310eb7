// Takes the server's messages and keeps the page true. All text goes in through textContent.

import { Alerts, Sound } from "./alerts.js";
import { Trend } from "./trend.js";
import { Wave } from "./wave.js";

const STALE_MS = 3000; // readings come once a second
const RETRY_MS = 1000;
const FRAME_MS = 30;
const LOW_BATTERY_PCT = 20;

const $ = (id) => document.getElementById(id);
const wave = new Wave($("wave"));
const trend = new Trend($("trend"));
const alerts = new Alerts();
const sound = new Sound();

let socket = null;
let state = null; // null while the server is out of reach
let everServed = false;
let reading = null;
let readingAt = 0;

function put(element, text, tone = "") {
  if (element.textContent !== text) element.textContent = text;
  element.dataset.tone = tone;
}

const minutes = (s) => `${Math.floor(s / 60)}:${String(Math.floor(s % 60)).padStart(2, "0")}`;
const isLinked = () => state?.link === "up";
const current = () => (isLinked() && Math.abs(Date.now() - readingAt) < STALE_MS ? reading : null);
const sounding = () => (alerts.low ? "low" : alerts.noValue ? "noValue" : null);

function why(now) {
  if (now) return [now.reason, now.has_spo2 ? "good" : now.may_be_low ? "danger" : "caution"];
  if (!state && everServed) return ["The browox program has stopped. This page reconnects by itself.", "danger"];
  if (state?.link === "down") return [`The link to the device is lost. ${state.link_detail}`, "danger"];
  if (isLinked() && reading) return ["The device has stopped sending readings.", "danger"];
  return ["Waiting for the device.", ""];
}

function showValues(now) {
  for (const [id, value] of [["spo2", now?.spo2], ["pulse", now?.pulse_bpm]]) {
    put($(id), value == null ? "--" : String(Math.round(value)));
    $(id).classList.toggle("none", value == null);
  }
  $("spo2-tile").classList.toggle("low", alerts.low || Math.round(now?.spo2 ?? 100) < alerts.lowLimit);
  put($("perfusion"), now?.perfusion_pct == null ? "" : `Perfusion ${now.texts.perfusion_pct} %`);
  const reference = now?.reference_spo2 == null ? "--" : `${Math.round(now.reference_spo2)} %`;
  put($("reference"), state?.has_reference ? `Reference ${reference}` : "");
  const mayBeLow = now?.low_notice && Math.round(now.spo2_low) < alerts.lowLimit;
  put($("as-low-as"), mayBeLow ? now.low_notice : "", "caution");
  put($("reason"), ...why(now));
  put($("wave-source"), now ? `sensor ${wave.sensor}` : "");
}

function showSensors(now) {
  const list = $("sensors");
  const count = state?.device?.sensors ?? list.children.length;
  while (list.children.length > count) list.lastElementChild.remove();
  while (list.children.length < count) list.append($("sensor-row").content.cloneNode(true));
  [...list.children].forEach((row, i) => {
    const sensor = now?.sensors[i];
    const used = Boolean(now?.has_spo2) && now.sensor === i;
    const part = (name) => row.querySelector(name);
    const good = !sensor || sensor.has_spo2;
    row.classList.toggle("used", used);
    put(part(".name"), `Sensor ${i}`);
    put(part(".status"), !sensor ? "--" : used ? "in use" : good ? "good" : sensor.status.replaceAll("_", " "), good ? "" : "caution");
    put(part(".quality"), sensor ? `quality ${sensor.quality.toFixed(2)}` : "");
    put(part(".led"), sensor?.led_ma ? `red ${sensor.led_ma[0].toFixed(1)} · IR ${sensor.led_ma[1].toFixed(1)} mA` : "LED --");
    part(".bar span").style.width = `${100 * (sensor?.quality ?? 0)}%`;
  });
}

function showDevice() {
  if (isLinked()) put($("link"), "Connected", "good");
  else if (state ? state.link === "down" : everServed) put($("link"), "Link lost", "danger");
  else put($("link"), "Connecting");
  const battery = isLinked() ? state.battery_pct : null;
  $("battery").hidden = battery === null;
  put($("battery"), `Battery ${battery} %`, battery < LOW_BATTERY_PCT ? "caution" : "");
  const device = state?.device;
  if (!device) return;
  put($("device"), device.name);
  put($("versions"), device.versions);
  $("virtual").hidden = !device.virtual;
  $("curve").hidden = false;
  put($("curve"), ...curveChip(device));
  const warning = device.calibrated ? `. ${device.caveat}` : ", uncalibrated: a low value may read too high.";
  put($("formula"), `SpO₂ = ${device.curve}${warning}`, device.flaw ? "danger" : "");
}

function curveChip({ calibrated, checked, flaw }) {
  if (flaw) return [flaw === "forced" ? "Forced curve" : "Doubtful curve", "danger"];
  if (!calibrated) return ["Uncalibrated", "caution"];
  if (!checked) return ["Unchecked curve", "caution"];
  const [low, high] = checked;
  return [`Calibrated ${low === high ? `at ${low}` : `${low}–${high}`} %`, low < alerts.lowLimit ? "" : "caution"];
}

function showAlerts(now) {
  $("low-alert").hidden = !alerts.low;
  $("no-value-alert").hidden = !alerts.noValue;
  let low = `Low SpO₂: below ${alerts.lowLimit} %`;
  if (now?.may_be_low) low = "SpO₂ may be very low";
  else if (now?.spo2 == null) low = "SpO₂ was low when last seen";
  put($("low-alert"), low);
  put($("no-value-alert"), `No ${now?.has_rate ? "SpO₂" : "value"} for over ${alerts.noValueLimit_s} s`);
  sound.follow(sounding());
  if (!sound.enabled) put($("sound"), "Turn sound on", "caution");
  else if (sound.silentFor_s) put($("sound"), `Silenced ${minutes(sound.silentFor_s)}`, "caution");
  else put($("sound"), sounding() ? "Silence 2 min" : "Test sound");
}

function showControls() {
  const recording = state?.recording;
  $("record").disabled = $("mark").disabled = !state?.device;
  put($("record"), recording ? "Stop recording" : "Start recording", recording ? "danger" : "");
  put($("recording"), recording ? `Recording to ${recording.file} (${minutes(recording.seconds)}).` : "");
  put($("notice"), state?.notice ?? "", state?.notice_is_error ? "danger" : "");
}

function show() {
  const now = current();
  if (!now && (reading || !isLinked())) wave.clear();
  showValues(now);
  showSensors(now);
  showDevice();
  showAlerts(now);
  showControls();
  trend.limit = alerts.lowLimit;
  if (!document.hidden) trend.draw(now || !readingAt ? 0 : (Date.now() - readingAt) / 1000);
}

const handlers = {
  state: (message) => {
    state = message;
    if (!isLinked()) reading = null; // or it would come back with the link
  },
  history: ({ rows, markers, age_s }) => {
    Object.assign(trend, { rows, markers });
    readingAt = Date.now() - 1000 * age_s;
    if (!everServed) alerts.resume(rows, readingAt);
  },
  past: ({ row }) => trend.add(row),
  marker: (message) => trend.markers.push(message),
  samples: (message) => wave.addSamples(message),
  reading: (message) => {
    reading = message;
    readingAt = Date.now();
    alerts.add(message);
    wave.addReading(message);
    trend.add([message.t, message.spo2, message.pulse_bpm, message.reference_spo2]);
  },
};

function connect() {
  socket = new WebSocket(`ws://${location.host}/live`);
  socket.onmessage = ({ data }) => {
    const messages = JSON.parse(data);
    for (const message of messages) handlers[message.type](message);
    everServed = true;
    // Hidden tabs get few timer ticks, so the server's own messages drive the alerts too.
    if (messages.some(({ type }) => type !== "samples")) show();
  };
  socket.onclose = () => {
    state = reading = null;
    show();
    setTimeout(connect, RETRY_MS);
  };
}

const send = (command) => socket.readyState === WebSocket.OPEN && socket.send(JSON.stringify(command));

function bindLimit(input, key) {
  const take = () => {
    if (!input.checkValidity()) input.value = alerts[key];
    alerts[key] = input.valueAsNumber;
  };
  try {
    input.value = localStorage.getItem(key) ?? input.value;
  } catch {
    // Storage is switched off: the default serves.
  }
  take();
  input.onchange = () => {
    take();
    show();
    localStorage.setItem(key, input.value);
  };
}

bindLimit($("low-limit"), "lowLimit");
bindLimit($("no-value-limit"), "noValueLimit_s");
$("record").onclick = () => send({ do: state.recording ? "stop" : "record" });
$("mark-form").onsubmit = (event) => {
  event.preventDefault();
  send({ do: "mark", text: $("mark-text").value });
  $("mark-text").value = "";
};
$("sound").onclick = async () => {
  if (!sound.enabled) await sound.enable();
  else if (sounding()) sound.toggleSilence(sounding());
  else sound.play("low");
  show();
};
for (const button of $("spans").children) {
  button.onclick = () => {
    for (const other of $("spans").children) other.ariaPressed = other === button;
    trend.span = Number(button.dataset.seconds);
    show();
  };
}
// Any other use of the page allows sound as well.
for (const kind of ["click", "keydown"]) {
  addEventListener(kind, ({ target }) => target !== $("sound") && sound.enable().then(show));
}
document.addEventListener("visibilitychange", show);
addEventListener("resize", show);

let drawnAt = 0;
function animate(clock_ms) {
  if (clock_ms - drawnAt >= FRAME_MS) wave.draw((drawnAt = clock_ms));
  requestAnimationFrame(animate);
}

setInterval(show, 500);
requestAnimationFrame(animate);
connect();
