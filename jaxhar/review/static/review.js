// The log that is open, and what the controls and the keys do to it.

import { byId, duration, make, offer } from "./dom.js";
import { distinct, drawDoubts, drawList } from "./folder.js";
import { Plots } from "./plots.js";
import { get, post } from "./requests.js";
import { Track, withPart } from "./track.js";

const TYPICAL_S = 30, NUDGE = 0.01; // of the seconds on screen

let folder, log, listed = [], classes = [], chosen = null, lastLabel = "";
let queue = Promise.resolve(), waiting = 0;

// One piece of work at a time, so that each sees what the last one left.
function later(work, doing = "") {
  document.body.ariaBusy = ++waiting > 0;
  queue = queue
    .then(() => (doing && say(doing), work()))
    .catch((error) => say(error instanceof TypeError ? `Is jaxhar review still running? ${error.message}` : error.message, true))
    .finally(() => (document.body.ariaBusy = --waiting > 0));
}

function say(text, isError = false) {
  Object.assign(byId("status"), { textContent: text, className: isError ? "error" : "" });
}

// Whether or not it is saved, the page then shows what the file says.
async function send(route, value, done) {
  try {
    await post(route, value);
    say(done);
  } finally {
    await refresh();
  }
}

const changeAll = (changes) => send("change", { changes, seen: { [log.name]: log } }, "Saved.");
const change = (keys) => changeAll({ [log.name]: keys });

const page = {
  span: () => signals.span,
  seconds: () => log.seconds,
  hue: (label) => (label ? (205 + 137.5 * classes.indexOf(label)) % 360 : 215),
  choose(track, index, parts = track.parts) {
    Object.values(tracks).forEach((other) => (other.chosen = -1));
    Object.assign(track, { chosen: index, parts });
    chosen = index < 0 ? null : track;
    drawTracks();
    drawPart();
  },
};
const newLabel = () => [lastLabel || log.intervals[0]?.[2] || classes[0] || "unnamed"];
const isWhole = (parts) => parts.length === 1 && parts[0][0] === 0 && parts[0][1] >= log.seconds;
const saveLabels = (parts) => change(isWhole(parts) ? { label: parts[0][2] } : { intervals: parts });
const tracks = {
  intervals: new Track(byId("intervals"), page, (parts) => later(() => saveLabels(parts)), newLabel),
  proposals: new Track(byId("proposals"), page, () => {}, newLabel),
  keep: new Track(byId("keep"), page, (parts) => later(() => change({ keep: isWhole(parts) ? null : parts }))),
};
const signals = new Plots(byId("signals"), 140, drawTracks);
const typical = [...byId("typical").children].map((section) => new Plots(section.lastElementChild, 110));

function drawTracks() {
  byId("proposed").hidden = byId("accept-all").hidden = !tracks.proposals.parts.length;
  Object.values(tracks).forEach((track) => track.draw());
}

function drawPart() {
  const form = byId("part"), [start, end, label] = chosen?.parts[chosen.chosen] ?? [];
  form.inert = start === undefined;
  [form.start.value, form.end.value, form.label.value] = [start ?? "", end ?? "", label ?? ""];
  form.label.hidden = chosen === tracks.keep;
  form.label.required = !form.label.hidden;
  form.save.textContent = chosen === tracks.proposals ? "Accept" : "Save";
}

// Beside the log, a typical recording of its label and one of the suggested label.
async function drawTypical(suspect) {
  const labels = [suspect?.label ?? log.intervals[0]?.[2], suspect?.kind === "label" ? suspect.suggestion : null];
  await Promise.all(typical.map(async (plots, index) => {
    const section = plots.element.parentElement, label = labels[index];
    const found = label ? await get("typical", { label, name: log.name }) : {};
    section.hidden = !found.name;
    if (!found.name) return;
    section.firstElementChild.replaceChildren(`A typical ${label} `, make("span", { className: "faint" }, found.name));
    const width = Math.min(found.seconds, log.seconds, TYPICAL_S), start = found.start_s + (found.seconds - width) / 2;
    await plots.show(found.name, found.start_s + found.seconds, [start, start + width]);
  }));
}

function remedyText({ kind, suggestion, remedy }) {
  if (kind === "label") return `Label it ${suggestion}`;
  if (kind === "mounting") return `Turn ${Object.keys(remedy).length} log(s)`;
  return remedy[log.name].ignore ? "Leave it out" : "Trim it";
}

const canMend = (suspect) => log.name in suspect.remedy;
const around = ({ start_s, end_s }) => [start_s - (end_s - start_s) / 2, end_s + (end_s - start_s) / 2];

function suspectRow(suspect) {
  const row = make("li", {}, make("span", {}, suspect.reason));
  if (suspect.end_s - suspect.start_s < 0.9 * log.seconds) {
    const look = () => (signals.move(...around(suspect)), drawTypical(suspect));
    row.append(make("button", { onclick: () => later(look) }, `Show ${Math.round(suspect.start_s)} s`));
  }
  if (canMend(suspect)) row.append(make("button", { onclick: () => later(() => changeAll(suspect.remedy)) }, remedyText(suspect)));
  return row;
}

async function open(name) {
  const isNew = name !== log?.name, earlier = log;
  log = await get("log", { name });
  listed = drawList(folder.logs, name, (other) => later(() => open(other)));
  byId("name").textContent = name;
  byId("about").textContent = [...log.people.slice(0, 8), duration(log.seconds), `${+log.rate_hz.toFixed(1)} Hz`].join(" · ");
  byId("suspects").replaceChildren(...log.suspects.map(suspectRow));
  byId("label").value = log.label ?? "";
  byId("ignore").checked = log.ignore;
  offer(byId("axes"), [...new Set([...folder.turns, log.axes])].map((axes) => [axes, axes]), log.axes);
  [tracks.intervals.parts, tracks.keep.parts] = [log.intervals, log.keep];
  if (isNew) page.choose(tracks.proposals, -1, []);
  if (chosen && !chosen.parts[chosen.chosen]) page.choose(chosen, -1);
  if (isNew) {
    document.querySelector("#logs [aria-current=true]")?.scrollIntoView({ block: "nearest" });
    const [worst] = log.suspects;
    await Promise.all([signals.show(name, log.seconds, worst ? around(worst) : [0, log.seconds]), drawTypical(worst)]);
    if (folder.run_classes && !log.intervals.length) await propose();
  } else if (log.axes !== earlier.axes || log.seconds !== earlier.seconds) {
    await signals.show(name, log.seconds, signals.span);
  }
  drawTracks();
  drawPart();
}

async function refresh() {
  folder = await get("folder");
  classes = [...new Set([...classes, ...distinct(folder.logs, "labels"), ...(folder.run_classes ?? [])])];
  byId("classes").replaceChildren(...classes.map((value) => make("option", { value })));
  document.title = byId("title").textContent = `Review of ${folder.title}`;
  byId("description").textContent = folder.description;
  byId("undo").disabled = !folder.can_undo;
  byId("propose").hidden = !folder.run_classes;
  drawDoubts(folder, (text) => later(() => send("answer", { text }, "Saved, and read again."), "Reading ..."));
  await open((folder.logs.find(({ name }) => name === log?.name) ?? folder.logs[0]).name);
}

async function propose() {
  say("The run is labelling it ...");
  const parts = await get("proposals", { name: log.name });
  page.choose(tracks.proposals, parts.length ? 0 : -1, parts);
  say(`${parts.length} model-labelled interval(s). None is saved until you accept it.`);
}

async function accept(parts, left) {
  await saveLabels(parts.reduce(withPart, log.intervals));
  page.choose(tracks.proposals, Math.min(Math.max(tracks.proposals.chosen, 0), left.length - 1), left);
}

function submitPart(event) {
  event?.preventDefault();
  const form = byId("part"), part = [+form.start.value, +form.end.value], track = chosen;
  if (!track || !form.reportValidity()) return;
  if (track !== tracks.keep) part.push((lastLabel = form.label.value.trim()));
  document.activeElement.blur();
  if (track !== tracks.proposals) return track.put(track.chosen, part);
  const [parts, index] = track.changed(track.chosen, part);
  return later(() => accept([parts[index]], parts.toSpliced(index, 1)));
}

function step(by) {
  const next = listed[Math.max(listed.indexOf(log.name) + by, 0)];
  return next && open(next);
}

function view(shift, scale) {
  const [start, end] = signals.span, middle = (start + end) / 2 + shift * (end - start);
  signals.move(middle - (scale * (end - start)) / 2, middle + (scale * (end - start)) / 2);
}

function chooseNext(track, by) {
  const count = track.parts.length, [start, end] = signals.span;
  if (!count) return;
  page.choose(track, (Math.max(track.chosen + by, -1) + count) % count);
  const [a, b] = track.parts[track.chosen];
  if (b <= start || a >= end) view(((a + b) / 2 - (start + end) / 2) / (end - start), 1);
}

function nudge(side, by) {
  if (!chosen) return;
  const part = [...chosen.parts[chosen.chosen]], [start, end] = signals.span;
  part[side] += by * NUDGE * (end - start);
  chosen.put(chosen.chosen, part);
}

function addInterval() {
  const [start, end] = signals.span;
  tracks.intervals.put(-1, [0.6 * start + 0.4 * end, 0.4 * start + 0.6 * end, ...newLabel()]);
}

const labelTrack = () => (tracks.proposals.parts.length ? tracks.proposals : tracks.intervals);
const undo = () => send("undo", {}, "Undone.");
const remove = () => chosen?.remove(chosen.chosen);
const FIELDS = { l: () => byId("label"), t: () => byId("axes"), e: () => byId("part")[chosen === tracks.keep ? "start" : "label"] };
const KEYS = {
  j: () => step(1),
  k: () => step(-1),
  a: () => log.suspects.some(canMend) && changeAll(log.suspects.find(canMend).remedy),
  x: () => change({ ignore: log.ignore ? null : true }),
  u: undo,
  p: () => folder.run_classes && propose(),
  n: addInterval,
  c: () => chooseNext(tracks.keep, 1),
  ",": () => chooseNext(labelTrack(), -1),
  ".": () => chooseNext(labelTrack(), 1),
  "[": () => nudge(0, -1),
  "]": () => nudge(0, 1),
  "{": () => nudge(1, -1),
  "}": () => nudge(1, 1),
  ArrowLeft: () => view(-0.25, 1),
  ArrowRight: () => view(0.25, 1),
  "+": () => view(0, 0.5),
  "=": () => view(0, 0.5),
  "-": () => view(0, 2),
  0: () => signals.move(0, log.seconds),
  Enter: () => chosen === tracks.proposals && submitPart(),
  Delete: remove,
  Backspace: remove,
};

addEventListener("keydown", (event) => {
  if (event.key === "Escape") return event.target.blur();
  const isTyping = event.target.matches("input:not([type=checkbox]), select");
  if (isTyping || (event.key === "Enter" && event.target.matches("button, summary"))) return;
  const isCommand = (event.ctrlKey || event.metaKey) && !event.getModifierState("AltGraph");
  const key = isCommand ? event.key === "z" && "u" : event.key;
  if (!(key in FIELDS || key in KEYS)) return;
  event.preventDefault();
  if (key in KEYS) return later(KEYS[key]);
  FIELDS[key]().focus();
  FIELDS[key]().select?.();
});

function onChange(id, changesOf) {
  byId(id).onchange = ({ target }) => {
    const name = log.name, changes = changesOf(target); // a click on another log may follow
    if (target.matches("input")) target.blur();
    later(() => changeAll({ [name]: changes }));
  };
}

onChange("label", ({ value }) => ({ label: value.trim() }));
onChange("axes", ({ value }) => ({ axes: value === "x,y,z" ? null : value }));
onChange("ignore", ({ checked }) => ({ ignore: checked || null }));
for (const id of ["class", "person", "order"]) {
  byId(id).onchange = () => later(() => open(log.name).then(() => listed.includes(log.name) || step(0)));
}
byId("undo").onclick = () => later(undo);
byId("judge").onclick = () => later(() => send("judge", {}, "Judged again."), "Reading and judging ...");
byId("propose").onclick = () => later(propose);
byId("accept-all").onclick = () => later(() => accept(tracks.proposals.parts, []));
byId("part").onsubmit = submitPart;
byId("part").drop.onclick = remove;
addEventListener("focus", () => later(refresh)); // the file may have been edited meanwhile
later(refresh);
