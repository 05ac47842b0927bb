// Starts a backtest's report from the data inside it: the whole period by day, and any week by step.

import { Clock } from "./charts/clock.js";
import { Timeline } from "./charts/timeline.js";
import { button, card, fill, h, heading, note, saveJson, segmented, tile, warnings } from "./lib/dom.js";
import { money, peak, percent, sum, words } from "./lib/format.js";
import { table } from "./lib/table.js";
import { themeSwitch } from "./lib/theme.js";

const { backtest, method, verdict, comparison, forecasts, timestamps, runs } = JSON.parse(document.getElementById("data").textContent);
const { currency, power, emission } = backtest.units;
const [baseline, planned, perfect, simple] = runs;

const RUN_LOOKS = [
  { tint: "series-3", look: "dot" }, { tint: "series-1", look: "line" }, { tint: "renewable-2", look: "dash" }, { tint: "series-5", look: "line" },
];
const TINTS = ["series-1", "series-3", "renewable-2", "storage-1", "series-5", "series-4", "series-2", "series-6"];
const MOST_STEPS = 3000;

const seriesOf = (run, quantity) => run.series.filter((one) => one.quantity === quantity);
const valuesOf = (run, quantity, name = "") => seriesOf(run, quantity).find((one) => one.name === name).values;

/** The step with which each local day begins. */
const dayStarts = timestamps.flatMap((stamp, step) => (stamp.slice(0, 10) === timestamps[step - 1]?.slice(0, 10) ? [] : [step]));
const byDay = (values, reduce) => dayStarts.map((first, day) => reduce(values.slice(first, dayStarts[day + 1])));

function timeline(stamps, minutes, timezone) {
  return new Timeline(new Clock({ demand: stamps, step_minutes: minutes, timezone }, stamps));
}

function chart(line, title, about, series, options) {
  return series.length > 0 && h("div", { class: "chart" }, heading(title, about), line.chart(title, series, options));
}

function savingSoFar(run) {
  const [before, after] = [baseline, run].map((one) => byDay(valuesOf(one, "cost"), sum));
  let saved = 0;
  const values = before.map((cost, day) => (saved += cost - after[day]));
  return { name: words(run.title), values, points: [0, ...values], ...RUN_LOOKS[runs.indexOf(run)] };
}

function dailyCharts() {
  // Every day is named by its midnight, in one offset, so that only its date shows.
  const dates = dayStarts.map((step) => `${timestamps[step].slice(0, 10)}T00:00:00+00:00`);
  const line = timeline(dates, Math.max(1440, backtest.step_minutes));
  const eachRun = (quantity, name, reduce) =>
    runs.map((run, i) => ({ name: words(run.title), values: byDay(valuesOf(run, quantity, name), reduce), ...RUN_LOOKS[i] }));
  const highest = (values) => values.reduce((most, value) => Math.max(most, value), 0);
  const unserved = eachRun("unserved", "", (values) => (sum(values) * backtest.step_minutes) / 60);
  return card(
    heading("Day by day", null, line.controls()),
    chart(line, "Saving so far", `Against the baseline, in ${currency}.`, [planned, perfect, simple].map(savingSoFar), { height: 240 }),
    chart(line, "Cost", `${currency} a day.`, eachRun("cost", "", sum)),
    backtest.planned.peak_import !== null && chart(line, "Peak import", `Each day's highest, in ${power}.`, eachRun("power", "grid", highest)),
    Object.keys(backtest.planned.emissions).map((name) =>
      chart(line, `Emission of ${name}`, `${emission} a day.`, eachRun("emission", name, sum))),
    chart(line, "Demand not served", `${power}h a day.`, unserved.some((one) => peak(one.values) > 0) ? unserved : []));
}

/** The largest few, in their own order, each with a colour that it keeps in every week. */
function lines(series) {
  const largest = series.toSorted((a, b) => peak(b.values) - peak(a.values)).slice(0, TINTS.length);
  return series.filter((one) => largest.includes(one)).map((one, i) => ({ ...one, tint: TINTS[i], look: "line" }));
}

function stepCharts() {
  const size = Math.min(MOST_STEPS, Math.ceil((7 * 1440) / backtest.step_minutes));
  const firsts = Array.from({ length: Math.ceil(timestamps.length / size) }, (_, i) => i * size);
  const chosen = { run: planned, first: 0 };
  const body = h("div", { class: "stack" });

  function show(change) {
    const { run, first } = Object.assign(chosen, change);
    const cut = (series) => series.map((one) => ({ ...one, values: one.values.slice(first, first + size) }));
    const line = timeline(timestamps.slice(first, first + size), backtest.step_minutes, backtest.timezone);
    const demand = { name: "Demand", values: valuesOf(run, "demand"), tint: "ink", look: "dash" };
    const setpoints = seriesOf(run, "power");
    const shown = setpoints.length > TINTS.length ? ` The ${TINTS.length} largest of ${setpoints.length} are shown.` : "";
    fill(body,
      chart(line, "Power", `${power}. Import, discharge and a load's draw are positive.${shown}`,
        cut([...lines(setpoints), demand]), { height: 300 }),
      chart(line, "State of charge", "At each step's end.", cut(lines(seriesOf(run, "soc"))),
        { format: percent, yaxis: { tickformat: "~%", range: [-0.03, 1.05], tickvals: [0, 0.5, 1] } }));
  }

  show({});
  const weeks = h("select", { "aria-label": "From", onchange: (event) => show({ first: Number(event.target.value) }) },
    firsts.map((first) => h("option", { value: first }, `From ${timestamps[first].slice(0, 16).replace("T", " ")}`)));
  const choice = segmented("Run", runs.map((run) => [run, words(run.title.split(" ")[0])]), planned, (run) => show({ run }));
  return card(heading("Step by step", null, firsts.length > 1 && weeks, choice), body);
}

function comparisonTable() {
  const columns = [
    { title: "Total", show: (_, [title, unit]) => title.replace(/^ +/, "\u2003") + (unit ? `, ${unit}` : "") },
    ...runs.map((run, i) => ({ title: words(run.title), show: (_, [, , cells]) => cells[i] })),
  ];
  return card(
    heading("Side by side", null, button("Result, JSON", () => saveJson("backtest.json", backtest))),
    table("Side by side", columns, comparison, { search: false, csv: false }));
}

function forecastTable() {
  const columns = forecasts.columns.map((title, i) => ({ title: words(title), show: (_, row) => row[i] }));
  return forecasts.rows.length > 0 && card(
    heading("Forecast errors", "Mean absolute errors over every step of every plan, beside those of repeating the past."),
    table("Forecast errors", columns, forecasts.rows, { search: false, csv: false }));
}

fill(document.getElementById("main"),
  h("header", { class: "title" },
    h("div", null, h("h1", null, backtest.name ?? "Backtest"), note(`gridmerit backtest · ${method}`)),
    themeSwitch()),
  h("div", { class: "stack" },
    h("p", { class: "lead" }, verdict),
    h("div", { class: "tiles" },
      tile("Saving", money(backtest.saving_over_simple_control), currency, "Simple control's cost less the planned one"),
      tile("Planned", money(backtest.planned.cost), currency, "Re-planned from the forecasts"),
      tile("Simple control", money(backtest.simple_control.cost), currency, `${words(backtest.simple_control.name)}, with no forecast`),
      tile("Baseline", money(backtest.baseline.cost), currency, "No store discharges, loads run early"),
      tile("Perfect foresight", money(backtest.perfect_foresight.cost), currency, "Everything known in advance")),
    warnings(backtest.warnings),
    comparisonTable(),
    forecastTable(),
    dailyCharts(),
    stepCharts()));
