// Every power that a schedule holds, in one form. Charts and tables are drawn from this, and name no kind of asset.

import { nounOf } from "../lib/labels.js";
import { words } from "../lib/format.js";
import { added, assetsOf, entry, mainBus } from "../lib/problem.js";
import { valuesOf } from "../lib/series.js";

const negated = (values) => values.map((value) => -value);
const draws = ({ bus }, { power }, { main }) => [[bus ?? main, negated(power)]];

/** Lists of a problem that a schedule has too, but that hold no flows. */
const NO_FLOWS = ["buses", "reserves"];

/**
 * What each kind gives to which bus, as `[bus, powers]` pairs. A kind that is not listed supplies its own bus.
 * `site` is `{ main, clock, schedule }`.
 */
const TERMINALS = {
  generators: ({ name, bus, byproduct }, { power }, { main, schedule }) =>
    [[bus ?? main, power], ...(byproduct ? [[byproduct.bus, schedule.byproducts[name]]] : [])],
  cogenerators: ({ bus, heat_bus }, { power, heat }, { main }) => [[bus ?? main, power], [heat_bus, heat]],
  flexible_loads: draws,
  priced_loads: draws,
  converters({ from, to, efficiency }, { power }, { clock }) {
    const ratios = valuesOf(efficiency ?? 1, clock);
    return [
      [from, power.map((flow, step) => (flow > 0 ? -flow : -flow * ratios[step]))],
      [to, power.map((flow, step) => (flow > 0 ? flow * ratios[step] : flow))],
    ];
  },
  lines: ({ from, to }, { power }) => [[from, negated(power)], [to, power]],
};

/** Each is `{ kind, noun, name, asset, power, terminals }`, with `running`, `soc` and the like where the schedule has them. */
export function flowsOf(problem, schedule, clock) {
  const site = { main: mainBus(problem), clock, schedule };
  const flow = (kind, asset, held) => {
    const series = Array.isArray(held) ? { power: held } : held;
    const terminals = entry(TERMINALS, kind)?.(asset, series, site) ?? [[asset.bus ?? site.main, series.power]];
    return { ...series, kind, noun: words(nounOf(kind)), name: asset.name, asset, running: entry(schedule.running, asset.name), terminals };
  };
  const kinds = Object.keys(schedule).filter((kind) => !NO_FLOWS.includes(kind));
  const assets = kinds.flatMap((kind) => assetsOf(problem, kind).map((asset) => flow(kind, asset, schedule[kind][asset.name])));
  const grid = problem.grid ? [flow("grid", { ...problem.grid, name: "Grid" }, schedule.grid)] : [];
  return [...assets, ...grid, ...imbalances(schedule, site)];
}

/** The main bus's series are at the top of a schedule, and the other buses' under their names. */
export function busesOf(schedule, main) {
  return [[main, schedule], ...Object.entries(schedule.buses ?? {})];
}

/** Demand shed, power spilled and losses, each summed over the buses, where there is any. */
function imbalances(schedule, { main, clock }) {
  const kinds = [["unserved", "Unserved demand", (values) => values], ["spilled", "Spilled", negated], ["losses", "Losses", negated]];
  return kinds.flatMap(([kind, name, signed]) => {
    const parts = busesOf(schedule, main).filter(([, own]) => own[kind]?.some(Boolean)).map(([bus, own]) => [bus, own[kind]]);
    const terminals = parts.map(([bus, values]) => [bus, signed(values)]);
    return parts.length > 0 ? [{ kind, name, power: added(parts.map(([, values]) => values), clock.steps), terminals }] : [];
  });
}

/** What a flow gives to a set of buses; negative where it takes. Null if it does not touch them. */
export function givenTo(buses, { terminals, power }) {
  const inside = terminals.filter(([bus]) => buses.has(bus));
  return inside.length > 0 ? added(inside.map(([, values]) => values), power.length) : null;
}

/** The flows by kind, in the schedule's order. */
export function byKind(flows) {
  return Map.groupBy(flows, (flow) => flow.kind);
}
