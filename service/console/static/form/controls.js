// The inputs for any part of a request, chosen by its shape in the schema.

import { button, h, note } from "../lib/dom.js";
import { number, words } from "../lib/format.js";
import { inWords, labelOf, nounOf } from "../lib/labels.js";
import { isObject, pointerOf } from "../lib/patch.js";
import { entry, mainBus } from "../lib/problem.js";
import { isSeriesObject } from "../lib/series.js";
import { daysField } from "./days.js";
import { field, toList, toText } from "./fields.js";
import { instantField } from "./instant.js";
import { seriesField } from "./series.js";

const MOST_ENTRIES = 60;
const BUS_FIELDS = /^(from|to|(\w+_)?bus)$/;

/** Optional fields that are in view even while empty. The rest wait under "More settings". */
const EVERYDAY = {
  problem: ["reserve", "unserved_energy_cost", "best_effort"],
  cost: ["constant", "linear"], emissions: ["linear"], consumption: ["price", "unit"], byproduct: ["constant", "linear"],
  commitment: ["start_cost", "min_up_hours"], renewables: ["curtailable"],
  grid: ["export_price", "import_limit"], demand_charges: ["period", "peak_so_far"], import_tiers: ["period", "used_so_far"],
  storage: ["charge_efficiency", "discharge_efficiency", "soc_min"], ready: ["days"], flexible_loads: ["energy", "daily"],
  buses: ["demand", "spill"], converters: ["efficiency", "reversible"], lines: ["limit"], reserves: ["direction", "offers"],
};

/** Required and everyday fields go without the schema's description; these get a hint instead. So does any "parent.field". */
const HINTS = {
  initial_hours: "Before the plan starts. Enter 3 if on for 3 hours, or -3 if off.",
  best_effort: "Yes: always give a plan, even one that sheds load. No: meet everything or fail.",
  unserved_energy_cost: "Empty: load may not be shed.",
  export_price: "Empty: no export.",
  efficiency: "Above 1 for a heat pump.",
  peak_so_far: "Only a higher peak costs more.",
  used_so_far: "In the billing period in which the plan starts.",
  surcharge: "Added to the import price. Negative for a discount.",
  by: "A time of day, or an instant with its offset: 2027-06-15T07:30+02:00.",
  daily: "In each window of its maximum power, or each day if that is never 0.",
  "flexible_loads.energy": "Empty if it has a power profile.",
  "flexible_loads.profile": "In place of energy: a programme that runs once, without a break.",
  "flexible_loads.prefer": "Early: as soon as it can, if that costs no more.",
  "storage.charge_curve": "The limit falls as it fills, along straight lines between these points.",
  "storage.not_for": "While one of these loads or stores draws, it gives no more than the demand.",
  "reserves.offers": "The assets that may give it, each with its price. If it is left out, all may, for nothing.",
  "problem.contingencies": "After each, every other line must stay within its emergency limit.",
  "problem.holidays": "Wherever days are chosen, these count as “Hol” and not as their weekday.",
};

/** What it means to leave a choice open. */
const UNCHOSEN = { period: "The whole plan", prefer: "At any time" };

/** What the word that may stand in for a list means. */
const WORDS = { contingencies: "The loss of any one line" };

/** The titles and units of a pair's two numbers. */
const PAIRS = {
  cost_points: [["Output", "power"], ["Cost", "currency/h"]],
  points: [["Output", "power"], ["Fuel", "amount/h"]],
  start_costs: [["Off for at least", "h"], ["Cost", "currency"]],
  prohibited_zones: [["From", "power"], ["To", "power"]],
  corners: [["Power", "power"], ["Heat", "power"]],
  profile: [["For", "h"], ["Power", "power"]],
  charge_curve: [["State of charge", "fraction"], ["Charge limit", "power"]],
};

/** The fields of an object: those in use, then the others folded away. `except` are drawn elsewhere. */
export function objectFields(editor, path, shape, except = []) {
  const parent = path.findLast((part, i) => typeof part === "string" && path[i - 1] !== "emissions");
  const isCommon = (name) => shape.fields[name].required || entry(EVERYDAY, parent)?.includes(name);
  const isRelevant = (name) => name === "bus" && editor.document.problem.buses?.length > 0;
  const inUse = (name) => isCommon(name) || isRelevant(name) || editor.get([...path, name]) != null || editor.isOpened([...path, name]);
  const draw = (names) => h("div", { class: "fields" }, names.map((name) => {
    const own = shape.fields[name];
    const isPlain = isCommon(name) || isRelevant(name);
    const usual = isPlain ? entry(HINTS, name) : own.about && inWords(own.about, path);
    return control(editor, [...path, name], { ...own, help: entry(HINTS, `${parent}.${name}`) ?? usual });
  }).sort((a, b) => a.matches("fieldset") - b.matches("fieldset")));
  const names = Object.keys(shape.fields).filter((name) => !except.includes(name));
  const rest = names.filter((name) => !inUse(name));
  const more = h("details", { class: "more", ontoggle: () => more.children.length === 1 && more.append(draw(rest)) },
    h("summary", null, "More settings ", h("small", null, rest.map((name) => labelOf([...path, name]).toLowerCase()).join(" · "))));
  return [draw(names.filter(inUse)), rest.length > 0 && more];
}

export function control(editor, path, shape, text = labelOf(path)) {
  const label = editor.label(path, shape, text);
  const { help, fallback } = shape;
  const common = { help, placeholder: toText(fallback), title: !help && shape.about };
  switch (shape.kind) {
    case "series": return seriesField(editor, path, shape, text);
    case "instant": return instantField(editor, path, label, { help });
    case "choice": return editor.select(path, label, choicesOf(path, shape), { help, fallback });
    case "flag": return shape.nullable
      ? editor.select(path, label, [[undefined, "Default"], [true, "Yes"], [false, "No"]], { help })
      : editor.flag(path, label, { help, fallback });
    case "text": return editor.text(path, label, { ...common, kind: "text", ...busHints(editor, path, shape) });
    case "time": return editor.text(path, label, { ...common, kind: "time" });
    case "days": return daysField(editor, path);
    case "dates": return field(path, label, editor.area(path, "dates", { placeholder: "YYYY-MM-DD, YYYY-MM-DD" }), help);
    case "names": return namesArea(editor, path, label, help);
    case "numbers": return editor.text(path, label, { ...common, kind: "list" });
    case "number": return editor.text(path, label, common);
    case "either": return either(editor, path, shape, text);
    case "wordOrList": return wordOrList(editor, path, shape, text);
    default: return group(editor, path, shape, text);
  }
}

function choicesOf(path, { choices, nullable }) {
  const named = choices.map((choice) => [choice, words(choice)]);
  return nullable ? [[undefined, entry(UNCHOSEN, path.at(-1)) ?? "Default"], ...named] : named;
}

/** A field that names a bus suggests the buses, and if it may be empty, shows where the asset then is. */
function busHints(editor, path, { required }) {
  if (path.length <= 2 || !BUS_FIELDS.test(path.at(-1))) return {};
  return { list: "buses", placeholder: !required && toText(mainBus(editor.document.problem)) };
}

function either(editor, path, shape, text) {
  const value = editor.get(path);
  const isSeries = shape.item && (!isObject(value) || Array.isArray(value) || isSeriesObject(value));
  if (isObject(value) && !isSeries) return group(editor, path, { ...shape.object, help: shape.help }, text);
  const other = button("Work it out instead", () => editor.reshape(path, {}), { class: "quiet" });
  if (isSeries) return seriesField(editor, path, shape, text, other);
  return field(path, editor.label(path, shape, text), editor.input(path, "number", { placeholder: toText(shape.fallback) }), shape.help, other);
}

/** None, the word that stands for a whole list, or a list of one's own. */
function wordOrList(editor, path, shape, text) {
  if (isObject(editor.get(path))) return group(editor, path, { ...shape, kind: "list" }, text);
  const choices = [[undefined, "None"], [shape.word, entry(WORDS, path.at(-1)) ?? words(shape.word)]];
  const element = editor.select(path, text, choices, { help: shape.help });
  element.append(h("div", { class: "ways" }, button("List them instead", () => editor.reshape(path, [{}]), { class: "quiet" })));
  return element;
}

const GROUPS = {
  object: { empty: () => ({}), body: objectFields },
  list: { empty: () => [{}], body: listEntries },
  map: { empty: () => ({}), body: mapEntries },
  pairs: { empty: () => [[null, null], [null, null]], body: pairRows },
  matrix: { empty: () => [], body: matrixArea },
};

/** A part with inputs of its own, or the button that adds it. */
function group(editor, path, shape, text) {
  const { empty, body } = GROUPS[shape.kind];
  if (!isObject(editor.get(path)) && !shape.required) {
    const add = button("Add", () => editor.reshape(path, empty()), { "aria-label": `Add: ${text}` });
    return h("div", { class: "field absent", "data-pointer": pointerOf(path) }, h("span", null, text), add, shape.help && note(shape.help));
  }
  const remove = () => editor.reshape(path, undefined, { focus: path.slice(0, -1), undo: `Removed “${text}”.` });
  return h("fieldset", { class: `group ${shape.kind}`, "data-pointer": pointerOf(path) },
    h("legend", null, text),
    !shape.required && button("Remove", remove, { class: "quiet corner", "aria-label": `Remove: ${text}` }),
    body(editor, path, shape));
}

const itemsAt = (editor, path) => (Array.isArray(editor.get(path)) ? editor.get(path) : []);

function someOf(entries, draw) {
  const hidden = entries.length - MOST_ENTRIES;
  return [entries.slice(0, MOST_ENTRIES).map(draw), hidden > 0 && note(`${number(hidden)} more are under “Edit as JSON”.`)];
}

function listEntries(editor, path, shape) {
  const [items, noun] = [itemsAt(editor, path), nounOf(path.at(-1))];
  return [
    someOf(items, (_, i) => group(editor, [...path, i], shape.item, `${words(noun)} ${i + 1}`)),
    h("div", null, button(`Add a ${noun}`, () => editor.reshape([...path, items.length], {}), { class: "quiet" })),
  ];
}

function mapEntries(editor, path, shape) {
  const keys = Object.keys(editor.get(path) ?? {});
  const item = { ...shape.item, unit: shape.item.unit ?? shape.unit };
  const suggested = Object.keys(shape.example ?? {}).find((name) => !keys.includes(name));
  const key = h("input", { "aria-label": `Name to add to ${labelOf(path)}`, placeholder: "Another name", value: keys.length === 0 && suggested });
  const add = () => {
    const name = key.value.trim();
    if (name && !keys.includes(name)) editor.reshape([...path, name], item.kind === "object" ? {} : 0);
    else key.focus();
  };
  key.addEventListener("keydown", (event) => event.key === "Enter" && (event.preventDefault(), add()));
  return [
    shape.help && keys.length === 0 && note(shape.help),
    h("div", { class: "fields" }, someOf(keys, (name) => control(editor, [...path, name], item, name))),
    h("div", { class: "beside new-key" }, key, button("Add", add, { "aria-label": `Add to ${labelOf(path)}` })),
  ];
}

/** Two columns of numbers. Rows pasted from a spreadsheet replace them all. */
function pairRows(editor, path, shape) {
  const columns = entry(PAIRS, path.at(-1)) ?? [["First"], ["Second"]];
  const rows = itemsAt(editor, path);
  function onpaste(event) {
    const pasted = event.clipboardData.getData("text").trim().split(/\s*\n\s*/).map((line) => toList(line));
    if (pasted.length < 2 || pasted.some((row) => row.length !== 2)) return;
    event.preventDefault();
    editor.reshape(path, pasted, { undo: `Pasted ${pasted.length} rows.` });
  }
  const row = (_, i) => h("div", { class: "pair-row", "data-pointer": pointerOf([...path, i]) },
    columns.map(([title], k) => editor.input([...path, i, k], "number", { "aria-label": `${title}, row ${i + 1}` })),
    button("×", () => editor.reshape([...path, i], undefined, { focus: path }), { class: "quiet", "aria-label": `Remove row ${i + 1}` }));
  return h("div", { class: "pair-rows", onpaste },
    h("div", { class: "pair-row" }, columns.map(([title, unit]) => h("span", null, editor.label(path, { unit }, title)))),
    someOf(rows, row),
    h("div", null, button("Add a row", () => editor.reshape([...path, rows.length], [null, null]), { class: "quiet" })),
    shape.help && note(shape.help));
}

/** A name may hold spaces and commas, so each has a line. */
function namesArea(editor, path, label, help) {
  const oninput = ({ target }) => editor.read(path, "names", target.value);
  const area = h("textarea", { class: "values", rows: 2, placeholder: "One name a line", spellcheck: "false", oninput },
    itemsAt(editor, path).map(toText).join("\n"));
  return field(path, label, area, help);
}

function matrixArea(editor, path, shape) {
  const area = h("textarea", { rows: 4, wrap: "off", oninput: () => editor.read(path, "matrix", area.value) },
    itemsAt(editor, path).map(toText).join("\n"));
  return field(path, editor.label(path, shape, "One row a line"), area, shape.help);
}
