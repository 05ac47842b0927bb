// An element that keeps a Plotly figure fitted to its size and to the theme.
// Legends and read-outs are plain HTML: Plotly reads markup in its labels, so names stay out of it.

import { h } from "../lib/dom.js";
import { colour } from "../lib/theme.js";

const CONFIG = { displayModeBar: false, showTips: false, showAxisDragHandles: false, doubleClick: false };
let loading;

/** The report has Plotly inline; the console fetches it for its first chart. */
export function library() {
  if (window.Plotly) return window.Plotly;
  loading ??= new Promise((resolve) => {
    const settle = () => resolve(window.Plotly);
    document.head.append(h("script", { src: "console/plotly.min.js", onload: settle, onerror: settle }));
  });
  return loading;
}

/** Calls `draw` whenever its size or the theme changes, for as long as it is on the page. */
export class Fitted extends HTMLElement {
  #redraw = () => this.draw();
  #observer = new ResizeObserver(this.#redraw);

  connectedCallback() {
    this.#observer.observe(this);
    addEventListener("themechange", this.#redraw);
  }

  disconnectedCallback() {
    this.#observer.disconnect();
    removeEventListener("themechange", this.#redraw);
  }
}

class Plot extends Fitted {
  #surface = h("div", { "aria-hidden": "true" });
  #work = Promise.resolve(); // Plotly fails if a figure is purged while it is being drawn, so each waits its turn.
  #due = false;

  disconnectedCallback() {
    super.disconnectedCallback();
    this.#work = this.#work.then(() => window.Plotly?.purge(this.#surface));
  }

  draw() {
    if (!this.#due) this.#work = this.#work.then(library).then((Plotly) => this.#render(Plotly)).catch(reportError);
    this.#due = true;
  }

  async #render(Plotly) {
    this.#due = false;
    if (!Plotly) return this.replaceChildren("The chart library could not be loaded. Reload the page to try again.");
    if (!this.clientWidth) return;
    if (!this.#surface.isConnected) this.append(this.#surface);
    const fresh = !this.#surface.data;
    const { data, layout } = this.figure(this.clientWidth);
    const drawn = Plotly.react(this.#surface, data, styled(layout, this), CONFIG);
    if (fresh) for (const listener of Object.entries(this.events)) this.#surface.on(...listener);
    await drawn;
    this.dataset.drawn = "";
  }
}
customElements.define("gm-plot", Plot);

export function styled(layout, element) {
  const axis = (own) => ({
    gridcolor: colour("grid"), zerolinecolor: colour("rule"), linecolor: colour("rule"), tickcolor: colour("rule"),
    showline: false, ticks: "", fixedrange: true, exponentformat: "SI", minexponent: 6, separatethousands: true, ticklabelstandoff: 6, ...own,
  });
  const family = getComputedStyle(element).fontFamily;
  return {
    width: element.clientWidth, height: element.clientHeight, margin: { l: 8, r: 12, t: 8, b: 8 },
    paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "rgba(0,0,0,0)", showlegend: false, dragmode: false,
    font: { family, size: 12, color: colour("muted") },
    hoverlabel: { bgcolor: colour("surface"), bordercolor: colour("rule"), font: { family, color: colour("ink") } },
    ...layout, xaxis: axis(layout.xaxis), yaxis: axis(layout.yaxis),
  };
}

/** `figure(width)` gives Plotly's `{ data, layout }`; `events` maps Plotly's event names to listeners. */
export function plot(label, height, figure, events = {}) {
  const element = h("gm-plot", { role: "img", "aria-label": label, style: { "--height": `${height}px` } });
  return Object.assign(element, { figure, events });
}

/** Text that Plotly shows as it is, for the few labels that must pass through it. */
export function plain(text) {
  return String(text).replace(/[&<>%]/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function titledAxis(text, own) {
  return { title: { text: plain(text), standoff: 10 }, automargin: true, zeroline: false, ...own };
}

/** A series' mark. `look` is area, hatch, range, line, dash, dot or ring. */
export function swatch({ tint, look }) {
  return h("i", { class: `swatch ${look}`, style: { "--tint": `var(--${tint})` } });
}

export function legend(series) {
  return h("ul", { class: "legend" }, series.map((one) => h("li", { title: one.members }, swatch(one), one.name)));
}

/** Plotly's line for a series. */
export function stroke({ tint, look }, shape = "hv") {
  return { color: colour(tint), width: look === "line" ? 2 : 1.6, dash: { dash: "6px,4px", dot: "2px,3px" }[look], shape };
}
