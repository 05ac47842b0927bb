// What a plan does about its forecasts' errors: its control in words, what it holds back, and the forecasts with their ranges.

import { card, h, heading, list, note } from "../lib/dom.js";
import { count, number, percent } from "../lib/format.js";
import { inWords } from "../lib/labels.js";
import { entry } from "../lib/problem.js";
import { table } from "../lib/table.js";

const MOST_CHARTS = 12;
const MOST_NAMES = 6;

/** `{ step, until, words }` for each run of steps with the same words. */
function stretchesOf(words) {
  const starts = [...words.keys()].filter((step) => words[step] !== words[step - 1]);
  return starts.map((step, i) => ({ step, until: starts[i + 1] ?? words.length, words: words[step] }));
}

function orderText(order) {
  if (order.length === 0) return "No asset moves from its setpoint.";
  const rest = order.length > MOST_NAMES ? ` and ${count(order.length - MOST_NAMES, "other")}` : "";
  return `What follows the rule, in place of its setpoint: ${order.slice(0, MOST_NAMES).join(", then ")}${rest}.`;
}

export function controlCard({ control, result, clock }) {
  if (!control?.words?.length && !result.held_back) return null;
  const element = card(heading("If the forecast is wrong", control && orderText(control.order)),
    control?.words?.length > 0 && table("Control", [
      { title: "From", value: ({ step }) => clock.stamps?.[step] ?? step, show: (_, { step }) => clock.label(step) },
      { title: "Until", text: true, value: ({ until }) => clock.label(until) },
      { title: "The rule", text: true, value: ({ words }) => words },
    ], stretchesOf(control.words), { search: false }),
    result.held_back && heldBack(result.held_back));
  element.classList.add("control");
  return element;
}

function heldBack({ summary }) {
  return h("div", { class: "held-back" }, h("h3", null, "Held back"),
    summary.length > 0 ? list(summary.map((text) => inWords(text))) : note("Nothing is held back for the forecasts' errors."));
}

export function forecastsCard({ histories, result, timeline }) {
  const made = histories.filter(({ name }) => entry(result.forecasts, name));
  const chart = ({ name, title, unit }) => {
    const { values, low, high, coverage, history_days } = result.forecasts[name];
    const series = [
      { name: `Range, ${percent(coverage)} of outcomes`, values: high, low, tint: "series-1", look: "range" },
      { name: "Planned on", values, tint: "ink", look: "line" },
    ];
    return h("div", { class: "chart forecast" },
      heading(`Forecast: ${title}`, `${unit}, from ${number(history_days, 2)} ${history_days === 1 ? "day" : "days"} of history.`),
      timeline.chart(`Forecast: ${title}`, series, { unit, yaxis: { rangemode: "tozero" } }));
  };
  return made.length > 0 && card(made.slice(0, MOST_CHARTS).map(chart),
    made.length > MOST_CHARTS && note(`The result's JSON has ${count(made.length - MOST_CHARTS, "more forecast")}.`));
}
