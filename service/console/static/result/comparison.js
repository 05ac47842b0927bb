// Two plans side by side: what differs in their requests, and what comes of it.

import { card, h, heading, note } from "../lib/dom.js";
import { count, money, number, peak, sum } from "../lib/format.js";
import { labelOf, nounOf } from "../lib/labels.js";
import { networksOf } from "../lib/network.js";
import { isObject, valueAt } from "../lib/patch.js";
import { added, entry } from "../lib/problem.js";
import { formOf } from "../lib/series.js";
import { table } from "../lib/table.js";
import { actionTable } from "./actions.js";
import { bandsOf } from "./bands.js";
import { dispatch } from "./dispatch.js";
import { serviceNotice, shedEnergy } from "./misses.js";
import { emittedIn, savingOf } from "./summary.js";
import { sourceName, startsOf } from "./totals.js";

const LETTERS = ["A", "B"];

const isHistory = (value) => formOf(value) === "history";

/** Each side is `{ request, plan, actions, link }`. */
export function comparisonView(sides) {
  const plans = sides.map(({ plan }) => plan);
  const isAlike = JSON.stringify(plans[0].units) === JSON.stringify(plans[1].units);
  const range = isAlike ? powerRange(plans) : undefined;
  const both = (draw) => h("div", { class: "pair even" }, sides.map((side, i) => draw(side, `Plan ${LETTERS[i]}`)));
  const changes = differences(sides[0].request, sides[1].request);
  return h("div", { class: "stack comparison" },
    both(({ plan, link }, name) => card(heading(name, plan.clock.span()), h("p", null, link), serviceNotice(plan, `Misses of ${name}`))),
    h("p", { class: "lead" }, isAlike ? verdict(plans) : "These plans use different units, so their figures cannot be subtracted."),
    h("div", { class: "pair even top" },
      card(heading("Figures"), figureTable(plans, isAlike)),
      card(heading("What was changed"), changeTable(changes))),
    both(({ plan }, name) => {
      const { about, chart } = dispatch(plan, networksOf(plan.problem)[0], name, { height: 280, range });
      return card(h("div", { class: "chart dispatch" }, heading(`Dispatch of ${name}`, about), chart));
    }),
    both(({ plan, actions }, name) => card(heading(`What to do in ${name}`), actionTable(`What to do in ${name}`, actions, plan.clock))));
}

function verdict([a, b]) {
  const change = (from, to) => (Math.abs(to - from) > 1e-6 * Math.max(Math.abs(from), Math.abs(to)) ? to - from : 0);
  const [cost, emission] = [change(a.totals.cost, b.totals.cost), change(emittedIn(a.totals), emittedIn(b.totals))];
  const more = (amount) => (amount > 0 ? "more" : "less");
  const costs = cost ? `${money(Math.abs(cost))} ${a.units.currency} ${more(cost)} than` : "the same as";
  const emits = emission ? `, and emits ${number(Math.abs(emission))} ${a.units.emission} ${more(emission)}` : "";
  const isSameSpan = a.clock.span() === b.clock.span();
  return `Plan B costs ${costs} plan A${emits}.${isSameSpan ? "" : " They do not cover the same time."}`;
}

/** One power axis that holds both dispatch charts. */
function powerRange(plans) {
  const heights = plans.flatMap(({ flows, problem, clock, demand }) => {
    const bands = bandsOf(flows, networksOf(problem)[0]).map(({ values }) => values);
    return [...demand, ...[1, -1].flatMap((sign) => added(bands.filter((values) => values.some((value) => sign * value > 0)), clock.steps))];
  });
  return [Math.min, Math.max].map((extreme) => 1.05 * heights.reduce((a, b) => extreme(a, b), 0));
}

function figureTable(plans, isAlike) {
  const row = (name, unit, read, show = number) => ({ name, unit: isAlike && plans[0].units[unit], values: plans.map(read), show });
  const keys = (read) => [...new Set(plans.flatMap((plan) => Object.keys(read(plan))))];
  const rows = [
    row("Cost", "currency", ({ totals }) => totals.cost, money),
    row("Saving against its baseline", "currency", savingOf, money),
    row("Demand not served", "energy", shedEnergy),
    row("Emissions", "emission", ({ totals }) => emittedIn(totals)),
    row("Highest import", "power", ({ schedule }) => peak(schedule.grid.filter((power) => power > 0))),
    row("Starts", null, ({ flows, problem }) => sum(flows.filter((flow) => flow.asset).map((flow) => startsOf(flow, problem)))),
    ...keys(({ totals }) => totals.cost_by_source).map((source) =>
      row(`Cost: ${sourceName(source).toLowerCase()}`, "currency", ({ totals }) => totals.cost_by_source[source], money)),
    ...keys(({ totals }) => totals.energy).map((name) => row(`Energy: ${name}`, "energy", ({ totals }) => entry(totals.energy, name))),
  ].filter(({ values }, i) => i === 0 || peak(values) > 1e-6);
  const difference = ({ values: [a, b] }) => (Math.abs(b - a) > 1e-6 * peak([a, b]) ? b - a : 0);
  return table("Figures of both plans", [
    { title: "Figure", value: ({ name, unit }) => (unit ? `${name}, ${unit}` : name) },
    LETTERS.map((letter, i) => ({ title: `Plan ${letter}`, value: ({ values }) => values[i], show: (value, { show }) => show(value) })),
    isAlike && {
      title: "Change", value: (one) => (one.values.every(Number.isFinite) ? difference(one) : null),
      show: (value, { show }) => (value ? h("strong", null, value > 0 && "+", show(value)) : h("span", { class: "off" }, value === 0 ? "same" : "–")),
    },
  ], rows);
}

function changeTable(changes) {
  if (changes.length === 0) return note("The two requests are the same.");
  const element = table("What was changed", [
    { title: "Field", value: ([place]) => place },
    ...LETTERS.map((letter, i) => ({ title: `Plan ${letter}`, value: (change) => brief(change[i + 1]) })),
  ], changes);
  element.classList.add("changes");
  return element;
}

/** `[place, a, b]` for each value that differs. Assets are matched by name, so adding one is one change. */
function differences(a, b, path = [], place = []) {
  if (JSON.stringify(a ?? null) === JSON.stringify(b ?? null)) return [];
  const isPlainList = (value) => Array.isArray(value) && !value.some((item) => isObject(item) && !Array.isArray(item));
  if (!isObject(a) || !isObject(b) || isPlainList(a) || isPlainList(b) || Array.isArray(a) !== Array.isArray(b) || isHistory(a) !== isHistory(b)) {
    return [[place.join(" › "), ...changedPart(a, b)]];
  }
  const isList = Array.isArray(a);
  const keyed = (value) => (isList ? Object.fromEntries(value.map((item, i) => [item.name ?? `${nounOf(path.at(-1))} ${i + 1}`, item])) : value);
  const [one, other] = [keyed(a), keyed(b)];
  return [...new Set([...Object.keys(one), ...Object.keys(other)])].flatMap((key) => {
    const [from, to] = [valueAt(one, [key]), valueAt(other, [key])];
    const isSilent = key === "problem" || (Array.isArray(from) && Array.isArray(to) && !isPlainList(from) && !isPlainList(to));
    return differences(from, to, isList ? path : [...path, key], isSilent ? place : [...place, isList ? key : labelOf([...path, key])]);
  });
}

/** Of two series of one length, only the steps that differ. */
function changedPart(a, b) {
  if (!Array.isArray(a) || !Array.isArray(b) || a.length !== b.length) return [a, b];
  const steps = [...a.keys()].filter((step) => String(a[step]) !== String(b[step]));
  return [a, b].map((values) => (steps.length === 1 ? `value ${steps[0] + 1}: ${brief(values[steps[0]])}` : steps.map((step) => values[step])));
}

function brief(value) {
  if (value == null) return "–";
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "number") return number(value, 8);
  if (Array.isArray(value) && value.length > 3 && value.every(Number.isFinite)) return `${count(value.length, "value")}, mean ${number(sum(value) / value.length)}`;
  if (Array.isArray(value)) return value.length > 3 ? count(value.length, "value") : value.map((item) => item?.name ?? brief(item)).join(", ");
  return isObject(value) ? (value.rawJSON ?? (isHistory(value) ? "a history" : value.bands ? "by the clock" : "given")) : value;
}
