// The problem at a glance, beside the form.

import { Clock } from "../charts/clock.js";
import { drawsLimits, outlook } from "../charts/outlook.js";
import { heading, note } from "../lib/dom.js";
import { count, number } from "../lib/format.js";
import { headingOf, nounOf } from "../lib/labels.js";
import { demandOf, networksOf } from "../lib/network.js";
import { assetsOf, unitsOf } from "../lib/problem.js";

/** `kinds` are the problem's fields that hold assets. */
export function preview(problem, kinds) {
  const clock = new Clock(problem);
  const [buses] = networksOf(problem);
  const demand = demandOf(problem, buses, clock);
  if (clock.steps > 0 && !drawsLimits(problem)) {
    return [heading("At a glance", `${clock.span()}.`), note("The forecasts are made from the histories when the plan is solved.")];
  }
  if (clock.steps === 0 || problem.demand == null || !demand.every(Number.isFinite)) {
    return [heading("At a glance"), note("The chart appears once the plan has a demand for each step.")];
  }
  const size = (kind) => assetsOf(problem, kind).length + (kind === "buses" ? 1 : 0); // the main bus is not in the list
  const counts = kinds.filter((kind) => assetsOf(problem, kind).length > 0)
    .map((kind) => count(size(kind), nounOf(kind), kind === "storage" ? "storage units" : headingOf(kind).toLowerCase()));
  const units = unitsOf(problem);
  return [
    heading("At a glance", `${clock.span()}. Power in ${units.power}.`),
    outlook(problem, { height: 210, isSaved: false }),
    note([...counts, problem.grid ? "grid-connected" : "no grid connection"].join(", "), `. Demand is ${number(clock.energy(demand))} ${units.energy}.`),
  ];
}
