// The smaller charts under the dispatch: prices, state of charge and the chance of a miss.

import { h, heading } from "../lib/dom.js";
import { count, peak, percent, sum } from "../lib/format.js";
import { added, entry, mainBus, objectiveUnit } from "../lib/problem.js";
import { valuesOf } from "../lib/series.js";
import { busesOf } from "./flows.js";

const STORE_LOOKS = [["storage-1", "line"], ["storage-2", "dash"], ["series-1", "dot"], ["series-5", "dash"]];
const BUS_TINTS = ["accent", "storage-1", "series-5", "ink"];
const SHARES = { format: percent, yaxis: { tickformat: "~%", rangemode: "tozero" }, height: 140 };

function signal(name, timeline, title, about, series, options) {
  return series.length > 0 && h("div", { class: `chart ${name}` }, heading(title, about), timeline.chart(title, series, options));
}

/** The grid's prices, with the marginal price if the objective is money; else that has its own chart. */
export function priceCharts({ problem, schedule, units, timeline, kind }) {
  const tariff = [["Import price", problem.grid?.import_price, "series-3", "dash"], ["Export price", problem.grid?.export_price, "renewable-2", "dot"]]
    .filter(([, series]) => series != null)
    .map(([name, series, tint, look]) => ({ name, values: valuesOf(series, timeline.clock), tint, look }));
  const marginal = marginalPrices(problem, schedule);
  const unit = objectiveUnit(kind, units);
  const [inMoney, other] = unit === units.currency ? [marginal, []] : [[], marginal];
  const meaning = inMoney.length > 0 ? ` The marginal price is what one more ${units.energy} of demand would add.` : "";
  return [
    signal("prices", timeline, "Prices", `${units.currency}/${units.energy}.${meaning}`, [...tariff, ...inMoney], { unit: `${units.currency}/${units.energy}` }),
    signal("marginal", timeline, "Marginal value",
      `What one more ${units.energy} of demand would add to the objective${unit && `, in ${unit}`}.`, other),
  ];
}

/** A line for each of a few buses. Of many, the lowest, middle and highest price in each step. */
function marginalPrices(problem, schedule) {
  const buses = busesOf(schedule, mainBus(problem)).filter(([, own]) => own.marginal_price?.some((value) => value !== null));
  const line = (name, values, i) => ({ name, values, tint: BUS_TINTS[i], look: "line" });
  if (buses.length <= BUS_TINTS.length) {
    return buses.map(([bus, own], i) => line(schedule.buses && Object.keys(schedule.buses).length > 0 ? `Marginal price: ${bus}` : "Marginal price", own.marginal_price, i));
  }
  const sorted = schedule.demand.map((_, step) => buses.map(([, own]) => own.marginal_price[step]).filter(Number.isFinite).sort((a, b) => a - b));
  return [["Median bus", 0.5], ["Highest bus", 1], ["Lowest bus", 0]]
    .map(([name, share], i) => line(name, sorted.map((prices) => prices[Math.round(share * (prices.length - 1))] ?? null), i));
}

export function chargeChart({ problem, flows, timeline }) {
  let stores = flows.filter((flow) => flow.soc).map(({ name, soc, asset: { capacity, soc_initial } }) => ({
    name, capacity, points: [Math.min(Math.max(entry(problem.initial_state?.storage, name)?.soc_initial ?? soc_initial, 0), 1), ...soc],
  }));
  if (stores.length > STORE_LOOKS.length) {
    const whole = sum(stores.map((store) => store.capacity));
    const weighted = stores.map((store) => store.points.map((share) => (share * store.capacity) / whole));
    stores = [{ name: `${count(stores.length, "store")} together`, points: added(weighted, timeline.clock.steps + 1) }];
  }
  const series = stores.map((store, i) => ({ ...store, values: store.points.slice(1), tint: STORE_LOOKS[i][0], look: STORE_LOOKS[i][1] }));
  return signal("charge", timeline, "State of charge", null, series, {
    ...SHARES, yaxis: { tickformat: "~%", range: [-0.03, 1.05], tickvals: [0, 0.5, 1], zeroline: false },
  });
}

export function missChart({ risk, timeline }) {
  const series = [
    { name: "Too little power", values: risk?.shortfall_probability ?? [], tint: "series-3", look: "line" },
    { name: "Too much power", values: risk?.surplus_probability ?? [], tint: "series-1", look: "dash" },
  ];
  return signal("misses", timeline, "Chance of a miss", "The share of forecast errors that re-dispatch cannot absorb.",
    series.filter((one) => peak(one.values) > 0), SHARES);
}
