// A row of parts in time, each [start, end] or [start, end, label], which never overlap.

import { make } from "./dom.js";

const SHORTEST = 0.02, DRAG_PIXELS = 3;

const rounded = (seconds) => Math.round(seconds * 1000) / 1000;
const clamped = (value, low, high) => Math.min(Math.max(value, low), high);

// `parts` with another, for which they make way.
export function withPart(parts, part) {
  const sides = parts.flatMap(([a, b, ...label]) => [
    [a, Math.min(b, part[0]), ...label],
    [Math.max(a, part[1]), b, ...label],
  ]);
  return [...sides.filter(([a, b]) => b - a >= SHORTEST), part].sort((p, q) => p[0] - q[0]);
}

export class Track {
  // `page` gives span(), seconds() and hue(label), and hears of choose(track, index).
  // `save` gets the parts after a change; `labelFor` gives what a new part has after its times.
  constructor(element, page, save, labelFor = () => []) {
    Object.assign(this, { element, page, save, labelFor, parts: [], chosen: -1 });
    element.addEventListener("pointerdown", (event) => this.drag(event));
  }

  draw(parts = this.parts, chosen = this.chosen) {
    const [start, end] = this.page.span();
    const percent = (time) => (100 * (clamped(time, start, end) - start)) / (end - start);
    const nodes = parts.flatMap(([a, b, label], index) => {
      if (b <= start || a >= end) return [];
      const node = make("div", { className: "part", title: `${label ?? "kept"}: ${a} to ${b} s` }, label ?? "");
      if (a >= start) node.append(make("i", { className: "start" }));
      if (b <= end + SHORTEST) node.append(make("i", { className: "end" }));
      node.dataset.index = index;
      node.ariaSelected = index === chosen;
      node.style.setProperty("--hue", this.page.hue(label));
      Object.assign(node.style, { left: `${percent(a)}%`, width: `${percent(b) - percent(a)}%` });
      return [node];
    });
    this.element.replaceChildren(...nodes);
  }

  // The parts, with one of them changed or, if its index is -1, added. And where that one now is.
  changed(index, [start, end, ...label]) {
    const seconds = this.page.seconds();
    start = rounded(clamped(start, 0, seconds - SHORTEST));
    const part = [start, rounded(clamped(end, start + SHORTEST, seconds)), ...label];
    const parts = withPart(this.parts.filter((_, at) => at !== index), part);
    return [parts, parts.indexOf(part)];
  }

  put(index, part) {
    const [parts, chosen] = this.changed(index, part);
    this.page.choose(this, chosen, parts);
    return this.save(parts);
  }

  remove(index) {
    const parts = this.parts.filter((_, at) => at !== index);
    this.page.choose(this, -1, parts);
    return this.save(parts);
  }

  drag(down) {
    const box = this.element.getBoundingClientRect(), [start, end] = this.page.span();
    const timeOf = (event) => start + ((event.clientX - box.left) / box.width) * (end - start);
    const index = Number(down.target.closest(".part")?.dataset.index ?? -1), grip = down.target.className;
    const dragged = (event) => {
      const times = [timeOf(down), timeOf(event)], by = times[1] - times[0];
      if (index < 0) return [Math.min(...times), Math.max(...times), ...this.labelFor()];
      const [a, b, ...label] = this.parts[index];
      if (grip === "start") return [Math.min(a + by, b - SHORTEST), b, ...label];
      if (grip === "end") return [a, b + by, ...label];
      const shift = clamped(by, -a, this.page.seconds() - b);
      return [a + shift, b + shift, ...label];
    };
    const listening = new AbortController(), until = { signal: listening.signal };
    this.page.choose(this, index);
    addEventListener("pointermove", (event) => this.draw(...this.changed(index, dragged(event))), until);
    addEventListener("pointercancel", () => listening.abort(), until);
    addEventListener("pointerup", (event) => {
      listening.abort();
      if (Math.abs(event.clientX - down.clientX) > DRAG_PIXELS) this.put(index, dragged(event));
      else this.draw();
    }, until);
  }
}
