// The schedule in full: a row for each step, and a column for each series that it holds.

import { card, h, heading } from "../lib/dom.js";
import { alike, peak } from "../lib/format.js";
import { headingOf } from "../lib/labels.js";
import { added, assetsOf, mainBus } from "../lib/problem.js";
import { valuesOf } from "../lib/series.js";
import { table } from "../lib/table.js";
import { busesOf, byKind } from "./flows.js";

const MOST_OF_A_KIND = 150;
const MOST_BUSES = 12;

export function scheduleCard({ problem, schedule, flows, units, clock }, downloads, isOwn) {
  const power = alike([peak(flows.map((flow) => peak(flow.power))) || peak(schedule.demand)]);
  const column = (title, unit, values, show = alike(values)) => ({ title, unit, value: (step) => values[step], show });
  const ofFlow = ({ name, power: values, running, soc, heat }) => [
    column(name, units.power, values, (value, step) => (running?.[step] === false ? h("span", { class: "off" }, "off") : power(value))),
    heat && column(name, `${units.power} of heat`, heat, power),
    soc && column(name, "% charged", soc.map((share) => 100 * share), alike([100])),
  ];
  const ofKind = ([kind, own]) => (own.length <= MOST_OF_A_KIND ? own.map(ofFlow)
    : kind !== "lines" && column(`${headingOf(kind)}, all ${own.length}`, units.power, added(own.map((flow) => flow.power), clock.steps), power));
  const demands = assetsOf(problem, "buses").map(({ name, demand }) => [name, valuesOf(demand ?? 0, clock)]).filter(([, values]) => values.some(Boolean));
  const priced = busesOf(schedule, mainBus(problem)).filter(([, own]) => own.marginal_price);
  const columns = [
    clock.stamps && { title: "Start", value: (step) => clock.stamps[step], show: (_, step) => clock.label(step) },
    { title: "Step", value: (step) => step },
    demands.length <= MOST_BUSES
      ? [column("Demand", units.power, schedule.demand, power), demands.map(([name, values]) => column(`Demand: ${name}`, units.power, values, power))]
      : column("Demand, all buses", units.power, added([schedule.demand, ...demands.map(([, values]) => values)], clock.steps), power),
    [...byKind(flows)].map(ofKind),
    Object.entries(schedule.reserves ?? {}).map(([name, { awards, price }]) => [
      column(`Reserve: ${name}`, units.power, added(Object.values(awards), clock.steps), power),
      column(`Reserve price: ${name}`, `per ${units.power} and hour`, price),
    ]),
    column("Cost", units.currency, schedule.cost),
    Object.entries(schedule.emissions).map(([name, values]) => column(name, `${units.emission} emitted`, values)),
    priced.slice(0, priced.length <= MOST_BUSES ? MOST_BUSES : 1)
      .map(([bus, own]) => column(priced.length > 1 ? `Marginal price: ${bus}` : "Marginal price", `per ${units.energy}`, own.marginal_price)),
  ];
  const about = [
    flows.some((flow) => flow.power.some((value) => value < 0)) && "Import and discharge are positive; export and charging negative.",
    flows.some((flow) => flow.asset?.from) && "A line or converter is positive from its first bus to its second.",
    [...byKind(flows).values()].some((own) => own.length > MOST_OF_A_KIND) && "The CSV has a column for every asset.",
  ];
  return card(heading("Schedule", about.filter(Boolean).join(" "), downloads),
    table("Schedule", columns, [...schedule.demand.keys()], { search: false, csv: !isOwn }));
}
