// A log's signals: a plot for each sensor, over one range of time.

import { make } from "./dom.js";
import { get } from "./requests.js";

const COLOURS = ["#0072b2", "#d55e00", "#009e73"];
const BORDERS = { min_border_left: 64, min_border_right: 12 }; // as the tracks have, in review.css

const numbers = (values) => Float64Array.from(values, (value) => value ?? NaN);

export class Plots {
  constructor(element, height, onMove = () => {}) {
    Object.assign(this, { element, height, asked: 0, layout: "", views: [] });
    this.range = new Bokeh.Range1d({ start: 0, end: 1 });
    this.range.change.connect(() => {
      onMove();
      this.timer ??= setTimeout(() => this.load().catch(() => {}), 60);
    });
  }

  get span() {
    return [this.range.start, this.range.end];
  }

  // Shows these seconds, or as many of them as the log has.
  move(start, end) {
    const width = Math.min(Math.max(end - start, 0.05), this.seconds);
    start = Math.min(Math.max(start, 0), this.seconds - width);
    this.range.setv({ start, end: start + width });
  }

  async show(name, seconds, [start, end]) {
    Object.assign(this, { name, seconds });
    this.range.bounds = [0, seconds];
    this.move(start, end);
    await this.load();
  }

  // With as much again on each side, so that a pan has its samples at once.
  async load() {
    clearTimeout(this.timer);
    this.timer = null;
    const [start, end] = this.span, asked = ++this.asked;
    const start_s = Math.max(2 * start - end, 0), end_s = Math.min(2 * end - start, this.seconds);
    const { time, sensors } = await get("signals", { name: this.name, start_s, end_s });
    if (asked !== this.asked) return;
    const columns = Object.values(sensors).flat().map((values, index) => [`c${index}`, numbers(values)]);
    const data = { time: numbers(time), ...Object.fromEntries(columns) };
    const layout = JSON.stringify(Object.entries(sensors).map(([name, axes]) => [name, axes.length]));
    if (layout === this.layout) this.source.data = data;
    else await this.build(layout, data);
    this.element.dataset.shown = `${start_s} ${end_s}`;
  }

  async build(layout, data) {
    this.views.forEach((view) => view.remove());
    Object.assign(this, { layout, views: [], source: new Bokeh.ColumnDataSource({ data }) });
    const sensors = JSON.parse(layout);
    let column = 0;
    const plots = sensors.map(([, axes]) => {
      const zoom = new Bokeh.WheelZoomTool({ dimensions: "width", maintain_focus: false });
      const plot = Bokeh.Plotting.figure({
        x_range: this.range, height: this.height, sizing_mode: "stretch_width", ...BORDERS,
        tools: ["xpan", zoom], active_scroll: zoom, toolbar_location: null,
      });
      plot.yaxis.minor_tick_line_color = null;
      plot.y_range.min_interval = 1; // so that noise looks like noise
      for (const line_color of COLOURS.slice(0, axes)) {
        plot.line({ field: "time" }, { field: `c${column++}` }, { source: this.source, line_color });
      }
      return plot;
    });
    const place = make("div");
    const names = sensors.map(([name]) => make("div", { className: "sensor" }, name));
    names.forEach((name, index) => (name.style.top = `${index * this.height + 8}px`));
    this.element.classList.add("plots");
    this.element.replaceChildren(place, ...names);
    const all = new Bokeh.Column({ children: plots, sizing_mode: "stretch_width" });
    this.views = [await Bokeh.Plotting.show(all, place)];
  }
}
