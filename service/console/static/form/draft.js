// The request being written. It outlives a reload, and a new tab starts from the last one written on this device.

import { call } from "../lib/api.js";
import { readText } from "../lib/csv.js";
import { parse } from "../lib/json.js";
import { device, keep, tab } from "../lib/memory.js";
import { copyOf, isObject } from "../lib/patch.js";
import { ownZone, stampOf, stampOfWall } from "../lib/time.js";
import { forgetUnfinished } from "./source.js";

const KEY = "gridmerit.draft";
const PAGES = { jobs: "#/plan", studies: "#/compare" };
const DAY = 86_400_000;
const drafts = stored(tab) ?? stored(device) ?? { jobs: {}, studies: { solvers: [] }, latest: "jobs" };
let unsaved = false;

function stored(memory) {
  try {
    const found = parse(memory.getItem(KEY) ?? "null");
    return isObject(found?.jobs) && isObject(found.studies) ? found : null;
  } catch {
    return null;
  }
}

export function markEdited() {
  unsaved = true;
}

/** Says whether the browser had room for the draft. */
export function saveDraft() {
  if (!unsaved) return true;
  const other = drafts.latest === "jobs" ? "studies" : "jobs";
  const text = JSON.stringify({ ...drafts, [other]: { ...drafts[other], problem: undefined } });
  keep(device, KEY, text);
  unsaved = !keep(tab, KEY, text);
  return !unsaved;
}

addEventListener("pagehide", saveDraft);

/** The draft of a job or of a study. The two share their problem and objective. */
export function draftOf(kind) {
  if (kind !== drafts.latest) adoptQuestion(kind, drafts[drafts.latest]);
  return drafts[kind];
}

function adoptQuestion(kind, { problem, objective }) {
  const { problem: _, objective: __, ...rest } = drafts[kind];
  if (problem && kind === "jobs" && problem !== drafts.jobs.problem) delete rest.uncertainty;
  drafts[kind] = { problem, objective, ...rest };
  drafts.latest = kind;
}

export function replaceDraft(kind, request) {
  drafts[kind] = request;
  drafts.latest = kind;
  markEdited();
}

/** Takes a job's or a study's request as the draft, whichever it is, and returns the address of its page. */
export function adopt(request) {
  forgetUnfinished();
  replaceDraft("solvers" in request ? "studies" : "jobs", copyOf(request));
  return PAGES[drafts.latest];
}

/** Tomorrow, in the browser's zone, with nothing in it yet. */
export function emptyRequest() {
  const timezone = ownZone();
  const today = Date.parse(stampOf(Date.now(), timezone).slice(0, 10));
  const midnight = (days) => stampOfWall(new Date(today + days * DAY).toISOString().slice(0, 16), timezone);
  const units = { power: "kW", currency: "EUR", emission: "kg" };
  return { problem: { name: "My site", units, start: midnight(1), end: midnight(2), timezone, step_minutes: 60 }, baseline: true };
}

/** A file's `{ request, notes }`. JSON is read here, even with faults to correct; the service converts YAML, grid cases and gzipped files. */
export async function readRequest(file) {
  let document;
  try {
    document = parse(await readText(file));
  } catch {
    // Not JSON: the service says what is wrong with it, if anything is.
  }
  const request = document?.problem ? document : document?.request;
  if (isObject(request?.problem)) return { request, notes: [] };
  const isGridCase = document?.thermal_generators || document?.Parameters || document?.Buses;
  if (document !== undefined && !isGridCase) throw new Error('Not a request: it has no "problem".');
  const converted = await call(`convert?${new URLSearchParams({ name: file.name })}`, { method: "POST", body: file });
  if (!isObject(converted.request.problem)) throw new Error('Not a request: it has no "problem".');
  converted.request.problem.name ??= file.name.replace(/\.\w+(\.gz)?$/, "");
  return converted;
}
