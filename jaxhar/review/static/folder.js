// The list of logs, and the reader's doubts.

import { byId, duration, make, offer } from "./dom.js";

const KINDS = { label: "label?", mounting: "turned?", edges: "ends?", copy: "copy", sensor: "sensor" };
const NONE = { labels: "unlabelled", people: "nobody named" };

const few = (names) => (names.length > 3 ? `${names.slice(0, 2).join(", ")} and ${names.length - 2} more` : names.join(", "));
const inOrder = (a, b) => a.localeCompare(b, undefined, { numeric: true });

export const distinct = (logs, key) => [...new Set(logs.flatMap((log) => log[key]))].sort(inOrder);

function row(log, current, open) {
  const tags = log.kinds.map((kind) => make("span", { className: "tag" }, KINDS[kind]));
  if (log.changed) tags.unshift(make("span", { className: "tag changed" }, "changed"));
  const about = [few(log.labels) || NONE.labels, few(log.people), duration(log.seconds)];
  return make(
    "li",
    { title: log.name, className: log.ignore ? "ignored" : "", ariaCurrent: log.name === current, onclick: () => open(log.name) },
    make("div", {}, log.name),
    make("div", { className: "faint" }, ...tags, about.filter(Boolean).join(" · ")),
  );
}

function filtered(logs, id, key, all) {
  const count = (name) => logs.filter((log) => log[key].includes(name)).length;
  offer(byId(id), [["", all], ...distinct(logs, key).map((name) => [name, `${name} (${count(name)})`])]);
  return (log) => !byId(id).value || log[key].includes(byId(id).value);
}

// Gives the names in the order in which they are listed.
export function drawList(logs, current, open) {
  const tests = [filtered(logs, "class", "labels", "All classes"), filtered(logs, "person", "people", "All people")];
  const shown = logs.filter((log) => tests.every((test) => test(log))), key = byId("order").value;
  const groupOf = (log) => (key ? few(log[key]) || NONE[key] : "");
  shown.sort((a, b) => inOrder(groupOf(a), groupOf(b)));
  byId("logs").replaceChildren(...shown.flatMap((log, index) => {
    const isFirst = key && (!index || groupOf(shown[index - 1]) !== groupOf(log));
    return [...(isFirst ? [make("li", { className: "group" }, groupOf(log))] : []), row(log, current, open)];
  }));
  return shown.map((log) => log.name);
}

function answerButton(text, answer) {
  const [meaning, ...blocks] = text.trim().split("\n");
  return make("button", { onclick: () => answer(text) }, meaning.replace(/^# /, ""), make("pre", {}, blocks.join("\n")));
}

export function drawDoubts({ doubts, warnings }, answer) {
  const box = byId("doubts");
  box.hidden = !doubts.length && !warnings.length;
  const counts = [[doubts.length, "doubt"], [warnings.length, "warning"]].filter(([count]) => count);
  const words = counts.map(([count, what]) => `${count} ${what}${count > 1 ? "s" : ""}`);
  box.firstElementChild.textContent = `The reader has ${words.join(" and ")}`;
  box.lastElementChild.replaceChildren(
    ...doubts.flatMap((doubt) => [
      make("p", {}, doubt.question, " ", make("span", { className: "faint" }, few(doubt.files))),
      ...doubt.answers.map((text) => answerButton(text, answer)),
    ]),
    ...warnings.map((warning) => make("p", {}, warning)),
  );
}
