// Sums over the horizon: cost by source, energy by asset, and their spread under forecast errors.

import { card, facts, heading } from "../lib/dom.js";
import { alike, count, money, moneyAlike, number, peak, percent, sum, words } from "../lib/format.js";
import { entry } from "../lib/problem.js";
import { valuesOf } from "../lib/series.js";
import { meter, table } from "../lib/table.js";

const SOURCES = {
  grid: "Grid, net", storage: "Storage wear", emissions: "Emission prices", unserved: "Unserved demand", stored_energy: "Stored energy used",
  reserves: "Reserve awards",
};

export const sourceName = (source) => entry(SOURCES, source) ?? words(source);

export function costCard({ totals, units }) {
  const most = peak(Object.values(totals.cost_by_source));
  const parts = Object.entries(totals.cost_by_source).filter(([, amount]) => Math.abs(amount) > 1e-7 * most);
  const amountOf = moneyAlike(Object.values(totals.cost_by_source));
  return card(heading("Cost by source"), table("Cost by source", [
    { title: "Source", value: ([source]) => sourceName(source) },
    { title: "Cost", unit: units.currency, value: ([, amount]) => amount, show: (amount, [source]) => (source === "total" ? money(amount) : meter(amount / most, amountOf(amount))) },
  ], [...parts, ["total", totals.cost]]));
}

/** How often a unit starts; null for one that has no say in it. */
export function startsOf({ name, asset: { commitment }, running }, problem) {
  if (!commitment || !running) return null;
  const hours = entry(problem.initial_state?.generators, name)?.initial_hours ?? commitment.initial_hours;
  return sum(running.map((on, step) => on && !(step === 0 ? hours > 0 : running[step - 1])));
}

export function assetCard({ problem, flows, totals, units, clock }) {
  const assets = flows.filter((flow) => flow.asset && flow.kind !== "lines");
  const energies = new Map(assets.map((flow) => [flow, clock.energy(flow.power)]));
  const given = (powers) => clock.energy(powers.map((power) => Math.max(power, 0)));
  const curtailed = (flow) => {
    const available = flow.asset.curtailable && given(valuesOf(flow.asset.forecast, clock));
    return available ? 1 - given(flow.power) / available : null;
  };
  const optional = (column) => assets.some((flow) => column.value(flow) != null) && { ...column, show: (value, flow) => value != null && column.show(value, flow) };
  const columns = [
    { title: "Asset", value: ({ name }) => name },
    { title: "Net energy", unit: units.energy, value: (flow) => energies.get(flow), show: alike([...energies.values()]) },
    { title: "Peak", unit: units.power, value: ({ power }) => peak(power), show: alike(assets.map(({ power }) => peak(power))) },
    optional({ title: "Utilisation", value: ({ name }) => entry(totals.utilisation, name), show: (share) => meter(share, `${Math.round(100 * share)}%`) }),
    optional({ title: "Fuel used", value: ({ name }) => entry(totals.consumption, name)?.amount, show: (amount, { name }) => `${number(amount)} ${totals.consumption[name].unit}` }),
    assets.some((flow) => curtailed(flow) > 1e-6) && optional({ title: "Curtailed", value: curtailed, show: (share) => percent(share, 2) }),
    optional({ title: "Starts", value: (flow) => startsOf(flow, problem), show: String }),
    { title: "Kind", text: true, value: ({ noun }) => noun },
    problem.buses?.length > 0 && { title: "Bus", text: true, value: ({ terminals }) => terminals.map(([bus]) => bus).join(", ") },
  ];
  return assets.length > 0 && card(heading("Energy by asset"), table("Energy by asset", columns, assets));
}

export function riskCard({ risk, units, timeline }) {
  if (!risk) return null;
  const quantile = (title, key) => ({ title, value: ([, values]) => values[key], show: (value, [, , format]) => format(value) });
  const worst = (chances) => {
    const most = peak(chances);
    return most > 0 ? `${percent(most)} at ${timeline.clock.label(chances.indexOf(most))}` : "None in any scenario";
  };
  return card(
    heading("If the forecasts are wrong", `${count(risk.scenarios, "scenario")}, each re-dispatched with the on/off choices held.`),
    table("Cost and emissions under forecast errors",
      [{ title: "Total", value: ([name]) => name }, quantile("Low, 5%", "p05"), quantile("Median", "p50"), quantile("Mean", "mean"), quantile("High, 95%", "p95")],
      [[`Cost, ${units.currency}`, risk.cost, money], [`Emissions, ${units.emission}`, risk.emission, number]]),
    facts([
      ["Highest chance of too little power", worst(risk.shortfall_probability)],
      ["Highest chance of too much", worst(risk.surplus_probability)],
    ]));
}
