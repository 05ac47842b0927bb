// The first question about a plan: is everything served? Misses and shed load are never shown as a success.

import { h, notice } from "../lib/dom.js";
import { number, peak, sum, words } from "../lib/format.js";
import { assetsOf, entry, mainBus } from "../lib/problem.js";
import { table } from "../lib/table.js";
import { busesOf } from "./flows.js";

/** Each kind's title and the unit of its amount. */
const KINDS = {
  shortfall: ["Demand not served", "power"], surplus: ["Surplus spilled", "power"], reserve: ["Reserve short", "power"],
  emission_cap: ["Emission cap exceeded", "emission"], final_charge: ["Final charge missed", "energy"],
  charge_target: ["Charge target missed", "energy"], flexible_load: ["Flexible load not fully served", "energy"],
  ramp: ["Ramp limit exceeded", "power"], must_run: ["Off when it must run", "hours"], soc_min: ["Below its lowest charge", "energy"],
  overload: ["Line overloaded", "power"],
};

/** Whether a miss lasts through its step. Any other is due at the step's end. */
const lasts = (kind) => ["power", "hours"].includes(entry(KINDS, kind)?.[1]);

/** Runs of missed steps, `{ kind, name, first, last, amounts }`. What gives way at a price is no miss to the solver, but is one here. */
export function shortcomingsOf({ problem, result, schedule, demand }) {
  const buses = busesOf(schedule, mainBus(problem));
  const noise = 1e-6 * Math.max(1, peak(demand));
  const shed = buses.flatMap(([bus, { unserved }]) =>
    (unserved ?? []).flatMap((amount, step) => (amount > noise ? [{ kind: "shortfall", name: buses.length > 1 ? bus : null, step, amount }] : [])));
  const paidFor = (kind, name, amounts) => amounts.flatMap((amount, step) => (amount > noise ? [{ kind, name, step, amount }] : []));
  const overloads = Object.entries(schedule.overloads ?? {}).flatMap(([line, amounts]) => paidFor("overload", line, amounts));
  const short = assetsOf(problem, "reserves").filter(({ shortfall_cost }) => shortfall_cost != null)
    .flatMap(({ name }) => paidFor("reserve", name, schedule.reserves[name].shortfall));
  return runsOf([...shed, ...overloads, ...short, ...(result.misses ?? []).filter(({ kind }) => kind !== "shortfall" || shed.length === 0)]);
}

export function runsOf(misses) {
  const groups = Map.groupBy(misses, ({ kind, name }) => JSON.stringify([kind, name]));
  const runs = [];
  for (const { kind, name, step, amount } of [...groups.values()].flat()) {
    const run = runs.at(-1);
    const continues = run?.kind === kind && run.name === name && step === run.last + 1 && lasts(kind);
    if (continues) run.amounts.push(amount);
    else runs.push({ kind, name, first: step, amounts: [amount] });
    runs.at(-1).last = step;
  }
  return runs;
}

const energyOf = ({ first, amounts }, clock) => sum(amounts.map((power, i) => power * clock.hours[first + i]));

export function shedEnergy({ shortcomings, clock }) {
  return sum(shortcomings.filter(({ kind }) => kind === "shortfall").map((run) => energyOf(run, clock)));
}

export function missTable(label, runs, { problem, clock, units }) {
  const kindOf = ({ kind }) => entry(KINDS, kind) ?? [words(kind)];
  const loads = new Set(assetsOf(problem, "flexible_loads").map(({ name }) => name));
  const what = (run) => (run.kind === "must_run" && loads.has(run.name) ? "Minimum run time cut short" : kindOf(run)[0]);
  const when = (run) => {
    if (run.first == null || run.kind === "final_charge") return "By the end";
    if (!lasts(run.kind)) return clock.stamps ? `By ${clock.label(run.first + 1)}` : `By the end of step ${run.first}`;
    if (!clock.stamps) return run.last > run.first ? `Steps ${run.first} to ${run.last}` : clock.label(run.first);
    return `${clock.label(run.first)} to ${clock.time(run.last + 1)}`;
  };
  const amount = (run) => {
    const [, dimension] = kindOf(run);
    if (dimension === "hours") return `${number(sum(run.amounts))} h`;
    const most = `${number(peak(run.amounts))} ${units[dimension] ?? ""}`;
    if (dimension !== "power") return most;
    return `${run.amounts.length > 1 ? "up to " : ""}${most}${["shortfall", "surplus"].includes(run.kind) ? `, ${number(energyOf(run, clock))} ${units.energy} in all` : ""}`;
  };
  const element = table(label, [
    { title: "What", value: what },
    runs.some(({ name }) => name) && { title: "Where", text: true, value: ({ name }) => name },
    { title: "When", text: true, value: when },
    { title: "How much", text: true, value: amount },
  ], runs);
  element.classList.add("misses");
  return element;
}

export function serviceNotice(plan, label = "Misses") {
  const { shortcomings, units, problem } = plan;
  if (shortcomings.length === 0) return h("p", { class: "served good" }, h("strong", null, "Everything is served."), " All demand is met, and nothing is missed.");
  const shed = shedEnergy(plan);
  const price = problem.unserved_energy_cost;
  const headline = shed > 0 ? `${number(shed)} ${units.energy} of demand is not served` : "All demand is served, but this plan misses something else";
  return notice(shed > 0 ? "error missed" : "warning missed", headline,
    shed > 0 && price != null && h("p", null, `Shedding load is priced at ${number(price)} ${units.currency}/${units.energy}.`),
    missTable(label, shortcomings, plan));
}
