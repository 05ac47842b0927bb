// The problem's own fields: its name and units, the time it covers, its demand, and its rules.

import { fill, h } from "../lib/dom.js";
import { isObject } from "../lib/patch.js";
import { assetsOf, mainBus } from "../lib/problem.js";
import { MINUTE, isZone } from "../lib/time.js";
import { control, objectFields } from "./controls.js";
import { derived } from "./editor.js";
import { instantField, stampAt, wallOf } from "./instant.js";
import { assetKinds } from "./schema.js";

const BASICS = ["name", "units", "start", "end", "timezone", "step_minutes", "demand"];

/** `isJob` adds what only a job has: the site under which its plans gather, and the plan it follows. */
export function siteFields(editor, isJob) {
  const { problem } = editor.document;
  const { fields } = editor.shape.fields.problem;
  const own = (name) => control(editor, ["problem", name], fields[name]);
  const unit = (name) => control(editor, ["problem", "units", name], fields.units.fields[name]);
  const buses = () => [mainBus(problem), ...assetsOf(problem, "buses").map(({ name }) => name)];
  return [
    h("div", { class: "fields thirds" },
      h("div", { class: isJob ? "double" : "wide" }, own("name")),
      isJob && editor.text(["site"], "Site", { kind: "text", placeholder: "optional", title: "Plans with the same site gather on its page." }),
      Object.keys(fields.units.fields).map(unit)),
    h("div", { class: "fields horizon" },
      instantField(editor, ["problem", "start"], "Start", { onset: (before) => moveEnd(editor, before) }),
      instantField(editor, ["problem", "end"], "End", { implied: () => editor.clock().end() }),
      zoneField(editor), own("step_minutes")),
    h("div", { class: "fields" }, own("demand")),
    h("datalist", { id: "zones" }, ["UTC", ...Intl.supportedValuesOf("timeZone")].map((value) => h("option", { value }))),
    derived(h("datalist", { id: "buses" }), (list) => fill(list, buses().map((value) => h("option", { value })))),
  ];
}

/** The end moves with the start, by the wall clock, so a day stays a day when the clocks change. */
function moveEnd(editor, startBefore) {
  const { problem } = editor.document;
  const [before, start, end] = [startBefore, wallOf(problem.start, problem), wallOf(problem.end, problem)].map((wall) => Date.parse(`${wall}Z`));
  if (Number.isFinite(end + start - before)) editor.set(["problem", "end"], stampAt(new Date(end + start - before).toISOString().slice(0, 16), problem));
}

/** Another zone keeps the start and the end at the same time on the clock. */
function zoneField(editor) {
  const { problem } = editor.document;
  let inForce = { timezone: problem.timezone, start: problem.start };
  const element = editor.text(["problem", "timezone"], "Time zone", { kind: "text", list: "zones" });
  element.addEventListener("input", () => {
    if (!isZone(problem.timezone)) return;
    for (const name of ["start", "end"]) {
      if (problem[name]) editor.set(["problem", name], stampAt(wallOf(problem[name], inForce), problem) ?? problem[name]);
    }
    inForce = { timezone: problem.timezone };
  });
  return element;
}

/** A list of demand sets the number of steps; any other demand needs an end. Call after the demand is edited. */
export function fitHorizon(problem, clockBefore) {
  if (Array.isArray(problem.demand)) {
    const steps = Math.ceil((Date.parse(problem.end) - Date.parse(problem.start)) / MINUTE / (problem.step_minutes ?? 60) - 1e-9);
    if (steps !== problem.demand.length) delete problem.end;
  } else if (!problem.start) {
    if (problem.demand != null && !isObject(problem.demand)) problem.demand = [problem.demand];
  } else if (!problem.end) {
    problem.end = clockBefore.end();
  }
}

export function ruleFields(editor) {
  const shape = editor.shape.fields.problem;
  return objectFields(editor, ["problem"], shape, [...BASICS, "followed_plan", ...assetKinds(shape)]);
}

/** What a job has beside its problem, objective and method. */
export function jobFields(editor) {
  return h("div", { class: "grid" },
    editor.flag(["baseline"], "Work out the saving", { help: "Against the same day with stores that never discharge and charge only as they need, and flexible loads run as early as possible." }),
    editor.flag(["control"], "Say what to do if a forecast is wrong", { help: "A plan for a site, or with a history, says so anyway." }),
    editor.text(["follows"], "Follow an earlier plan", {
      kind: "text", placeholder: "no", help: "A job's id, or “latest” for this site's newest. Its state at the start carries over.",
    }));
}
