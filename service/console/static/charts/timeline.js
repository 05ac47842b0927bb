// Charts along the steps. Those of one timeline share their zoom and their cursor.

import { button, fill, h } from "../lib/dom.js";
import { alike } from "../lib/format.js";
import { colour } from "../lib/theme.js";
import { chartFoot } from "./foot.js";
import { plain, plot, stroke, swatch } from "./plot.js";

/** Fixed, so that the charts line up and a pointer's place gives its step. */
export const MARGIN = { l: 54, r: 14, t: 8, b: 28 };

export class Timeline {
  #panes = [];
  #step = null;

  constructor(clock) {
    this.clock = clock;
    this.range = [0, clock.steps];
  }

  /**
   * Each series is `{ name, values, tint, look }`. Areas and hatches stack, away from zero by their sign.
   * A range is shaded from its `low` up to its values.
   * `points` replaces a line's steps by values at the steps' edges. `marked` is a step that fails, and `now` the one in force.
   * `unit` titles the axis of a saved picture; `isSaved: false` offers none.
   */
  chart(label, series, { height = 170, format, yaxis, marked, now, unit, isSaved = true } = {}) {
    const show = format ?? alike(series.flatMap((one) => one.values));
    const figure = (width) => ({
      data: series.map(trace),
      layout: {
        margin: MARGIN, hovermode: false, xaxis: this.axis(width), yaxis: { nticks: Math.ceil(height / 30), minexponent: 4, ...yaxis },
        dragmode: matchMedia("(pointer: fine)").matches && "zoom",
        ...(marked != null && mark(marked, this.clock.steps, "bad", this.clock.stamps ? `Fails at ${this.clock.time(marked)}` : `Step ${marked} fails`)),
        ...(now != null && mark(now, this.clock.steps, "ink", "Now")),
      },
    });
    const read = ({ low, values }, step) => (low ? `${show(low[step])} to ${show(values[step])}` : show(values[step]));
    const rows = (step) => series.map((one) => [[swatch(one), one.name], read(one, step)]).reverse();
    const chart = plot(label, height, figure, {
      plotly_relayout: (to) => "xaxis.range[0]" in to && this.#zoom(to["xaxis.range[0]"], to["xaxis.range[1]"]),
    });
    return [this.pane(label, chart, rows), chartFoot(isSaved && Object.assign(chart, { unit }), series)];
  }

  /** Adds the cursor to anything with a `draw`. `rows(step, event)` gives the read-out's `[name, value]` pairs. */
  pane(label, drawing, rows) {
    const [cursor, readout] = [h("div", { class: "cursor", hidden: true }), h("div", { class: "readout", role: "status" })];
    const point = (event) => {
      const share = (event.clientX - element.getBoundingClientRect().left - MARGIN.l) / inner(element);
      const step = Math.floor(this.range[0] + share * (this.range[1] - this.range[0]));
      this.#point(share >= 0 && share < 1 ? step : null, pane, event);
    };
    const element = h("div", {
      class: "pane", tabindex: 0, role: "group", "aria-label": `${label}. Arrow keys read the steps; plus and minus zoom.`,
      onpointermove: point, onpointerdown: point,
      onpointerleave: (event) => event.pointerType === "mouse" && this.#point(null),
      onblur: () => this.#point(null),
      ondblclick: () => this.#zoom(0, this.clock.steps),
      onkeydown: (event) => this.#key(event, pane),
    }, drawing, cursor, readout);
    const pane = { element, drawing, cursor, readout, rows };
    this.#panes.push(pane);
    return element;
  }

  /** The time axis's `[position, text]` pairs for a chart of this width. */
  ticks(width) {
    return this.clock.ticks(...this.range, Math.max(2, (width - MARGIN.l - MARGIN.r) / 54));
  }

  /** Buttons to zoom and move, for a horizon long enough to need them. */
  controls() {
    const named = (sign, label, act) => button(sign, act, { "aria-label": label, title: label });
    return this.clock.steps > 48 && h("div", { class: "segmented", role: "group", "aria-label": "Zoom" },
      named("‹", "Earlier", () => this.#move(-0.5)), named("−", "Zoom out", () => this.#scale(2)),
      named("+", "Zoom in", () => this.#scale(0.5)), named("›", "Later", () => this.#move(0.5)));
  }

  /** Plotly's time axis for a chart of this width. */
  axis(width) {
    const ticks = this.ticks(width);
    const numbered = (text, i) => (i === 0 && !this.clock.stamps ? `Step ${text}` : text);
    return {
      range: [...this.range], fixedrange: false, showgrid: false, zeroline: false, showline: true,
      ticks: "outside", ticklen: 4, tickangle: 0, ticklabelstandoff: 2,
      tickvals: ticks.map(([at]) => at), ticktext: ticks.map(([, text], i) => numbered(text, i)),
    };
  }

  #zoom(from, to) {
    const { steps } = this.clock;
    const span = Math.min(steps, Math.max(2, Math.round(to - from)));
    const first = Math.min(steps - span, Math.max(0, Math.round(from)));
    this.range = [first, first + span];
    this.#point(null);
    for (const { drawing } of this.#panes) drawing.draw();
  }

  #scale(factor, centre = (this.range[0] + this.range[1]) / 2) {
    const half = (factor * (this.range[1] - this.range[0])) / 2;
    this.#zoom(centre - half, centre + half);
  }

  #move(share) {
    const by = share * (this.range[1] - this.range[0]);
    this.#zoom(this.range[0] + by, this.range[1] + by);
  }

  #key(event, pane) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const [first, end] = this.range;
    const [at, leap] = [this.#step ?? first - 1, Math.ceil((end - first) / 12)];
    const moves = { ArrowLeft: at - 1, ArrowRight: at + 1, PageUp: at - leap, PageDown: at + leap, Home: 0, End: Infinity };
    const factor = { "+": 0.5, "=": 0.5, "-": 2 }[event.key];
    if (event.key === "Escape") this.#point(null);
    if (!factor && !(event.key in moves)) return;
    event.preventDefault();
    const step = Math.min(this.clock.steps - 1, Math.max(0, moves[event.key] ?? at));
    if (factor || step < first || step >= end) this.#scale(factor ?? 1, step + 0.5);
    this.#point(step, pane);
  }

  #point(step, active, event) {
    this.#step = step;
    const span = this.range[1] - this.range[0];
    for (const pane of this.#panes) {
      pane.cursor.hidden = step === null;
      if (step === null || pane !== active) fill(pane.readout);
      if (step === null) continue;
      const width = inner(pane.element) / span;
      const left = MARGIN.l + (step - this.range[0]) * width;
      Object.assign(pane.cursor.style, { left: `${left}px`, width: `${Math.max(width, 1.5)}px` });
      if (pane === active) this.#read(pane, event, left, width);
    }
  }

  #read({ element, readout, rows }, event, left, width) {
    const step = this.#step;
    fill(readout,
      h("strong", null, this.clock.label(step), this.clock.stamps && h("small", null, ` step ${step}`)),
      rows(step, event).map(([name, value]) => h("div", null, h("span", null, name), h("b", null, value))));
    const beside = left > element.clientWidth / 2 ? left - readout.offsetWidth - 10 : left + width + 10;
    readout.style.left = `${Math.max(0, Math.min(beside, element.clientWidth - readout.offsetWidth))}px`;
    const top = event ? event.clientY - element.getBoundingClientRect().top - readout.offsetHeight / 2 : 0;
    readout.style.top = `${Math.max(0, Math.min(top, element.clientHeight - MARGIN.b - readout.offsetHeight))}px`;
  }
}

function inner(element) {
  return element.clientWidth - MARGIN.l - MARGIN.r;
}

/** Plotly's fill for an area or a hatch. */
export function hatching({ tint, look }) {
  return look === "hatch" ? { shape: "/", size: 5, solidity: 0.3, fgcolor: colour(tint), fgopacity: 1, bgcolor: `${colour(tint)}66` } : {};
}

function trace(series) {
  const { values, points, look } = series;
  const common = { type: "scatter", mode: "lines", hoverinfo: "skip", name: plain(series.name) };
  if (points) return { ...common, y: points, line: stroke(series, "linear") };
  // Both ends of every step, so that a step beside a null is still drawn.
  const doubled = (each) => each.flatMap((value) => [value, value]);
  const edges = () => values.flatMap((_, step) => [step, step + 1]);
  if (look === "range") {
    const [x, y] = [[...edges(), ...edges().reverse()], [...doubled(values), ...doubled(series.low).reverse()]];
    return { ...common, x, y, fill: "toself", fillcolor: `${colour(series.tint)}4d`, line: { width: 0 } };
  }
  if (look !== "area" && look !== "hatch") return { ...common, x: edges(), y: doubled(values), line: stroke(series, "linear") };
  return {
    ...common, y: [...values, values.at(-1)], stackgroup: values.some((value) => value < 0) ? "below" : "above",
    line: { width: 0, shape: "hv" }, fillcolor: colour(series.tint), fillpattern: hatching(series),
  };
}

function mark(step, steps, tint, text) {
  const [ink, late] = [colour(tint), step > steps / 2];
  const band = { type: "rect", x0: step, x1: step + 1, yref: "paper", y0: 0, y1: 1 };
  return {
    shapes: [{ ...band, fillcolor: `${ink}26`, line: { color: ink, width: 1.5 } }],
    annotations: [{
      text, x: steps < 3 ? step + 0.5 : step + !late, yref: "paper", y: 1, yanchor: "top",
      xanchor: steps < 3 ? "center" : late ? "right" : "left", showarrow: false, borderpad: 4,
      bgcolor: ink, font: { color: colour("surface"), size: 13 },
    }],
  };
}
