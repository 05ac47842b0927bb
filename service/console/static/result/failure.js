// Why there is no plan: where it fails, what would fix it, and the limits that bind.

import { Clock } from "../charts/clock.js";
import { drawsLimits, outlook } from "../charts/outlook.js";
import { button, card, h, heading, list, note, notice } from "../lib/dom.js";
import { historiesOf } from "../lib/histories.js";
import { inWords } from "../lib/labels.js";
import { pointerOf } from "../lib/patch.js";
import { unitsOf } from "../lib/problem.js";
import { missTable, runsOf } from "./misses.js";

const TITLES = {
  infeasible: "No plan can meet this problem",
  no_solution_found: "No plan was found, though one may exist",
  worker_lost: "The solver was lost while it ran",
  timeout: "The solver did not answer in time",
};

/** `onfix(patch)` gives the listener that solves the patched request; without it, fixes are only described. */
export function failureView({ code, message, diagnosis }, problem, onfix) {
  return h("div", { class: "stack failure" },
    notice("error", TITLES[code] ?? "The job failed", h("p", null, inWords(message))),
    diagnosis && diagnosisCards(diagnosis, problem, onfix));
}

function diagnosisCards({ step, limits, remedies, fixes, misses }, problem, onfix) {
  const [units, clock] = [unitsOf(problem), new Clock(problem)];
  const offered = (onfix && fixes) || [];
  const described = remedies.filter((remedy) => !offered.some(({ description }) => description === remedy));
  const replaced = (patch) => historiesOf(problem).filter(({ path }) => patch.some((change) => change.path === pointerOf(["problem", ...path])));
  const caveat = ({ title }) => note(`This puts fixed values in place of the history of “${title}”.`);
  const fix = ({ description, patch }) => h("li", null, h("div", null, inWords(description), replaced(patch).map(caveat)),
    button("Apply and solve", onfix(patch), { class: "primary", "aria-label": `Apply and solve: ${inWords(description)}` }));
  const about = `Power in ${units.power}. The limits drawn leave out ramps, losses, lines and stored energy.`;
  const bus = misses?.find((miss) => miss.step === step && ["shortfall", "surplus"].includes(miss.kind))?.name;
  return [
    offered.length + described.length > 0 && card(
      heading("What would fix it", offered.length > 0 && "Each of these was tried, and gives a plan. Applying one starts a new job."),
      offered.length > 0 && h("ul", { class: "fixes" }, offered.map(fix)), described.length > 0 && list(described.map((text) => inWords(text)))),
    misses?.length > 0 && card(heading("What would be missed", "The least that any plan would have to miss."),
      missTable("What would be missed", runsOf(misses), { problem, clock, units })),
    drawsLimits(problem) && card(heading(step === null ? "Demand against the site's limits" : "Where it fails", about),
      outlook(problem, { height: 300, marked: step, bus, unit: units.power })),
    limits.length > 0 && card(heading("The limits that bind"), list(limits.map((text) => inWords(text)))),
  ];
}
