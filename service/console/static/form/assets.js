// The site's assets. A few of a kind each have a panel; many are a table, from which one is opened.

import { button, h, note } from "../lib/dom.js";
import { count, words } from "../lib/format.js";
import { headingOf, labelOf, nounOf, unitText } from "../lib/labels.js";
import { copyOf, isObject, pointerOf, valueAt } from "../lib/patch.js";
import { assetsOf, entry, unitsOf } from "../lib/problem.js";
import { formOf } from "../lib/series.js";
import { table } from "../lib/table.js";
import { columnsOf, openTableDialog } from "./asset-table.js";
import { objectFields } from "./controls.js";
import { derived } from "./editor.js";
import { toText } from "./fields.js";
import { assetKinds } from "./schema.js";

const MOST_PANELS = 6;

/** What a new asset starts with, beside its name. */
const TEMPLATES = {
  generators: { cost: {}, commitment: { initial_hours: -24 } },
  renewables: { curtailable: true },
  storage: { soc_initial: 0.5, charge_efficiency: 0.95, discharge_efficiency: 0.95 },
};

export function assetFields(editor) {
  const shape = editor.shape.fields.problem;
  const kinds = assetKinds(shape);
  const isList = (kind) => shape.fields[kind].kind === "list";
  const has = (kind) => isObject(editor.get(["problem", kind])) && (!isList(kind) || editor.get(["problem", kind]).length > 0);
  const adder = (kind) => button(`+ ${words(nounOf(kind))}`,
    () => (isList(kind) ? append(editor, kind, { name: nounOf(kind), ...entry(TEMPLATES, kind) }) : editor.reshape(["problem", kind], {})),
    { "aria-label": `Add a ${nounOf(kind)}` });
  const lists = kinds.filter(isList);
  return [
    h("div", { class: "controls adders" },
      kinds.filter((kind) => isList(kind) || !has(kind)).map(adder),
      button("Paste or upload a table", () => openTableDialog(editor, lists))),
    !kinds.some(has) && h("div", { class: "empty" }, note("There are no assets yet. Add what can supply the demand: a generator, a renewable or a grid connection.")),
    kinds.filter(has).map((kind) => (isList(kind) ? kindFields(editor, kind, shape.fields[kind].item) : panel(editor, ["problem", kind], shape.fields[kind]))),
  ];
}

/** Adds an asset under a name that nothing else has, and opens it. */
function append(editor, kind, asset) {
  const { problem } = editor.document;
  const taken = new Set(Object.keys(problem).flatMap((other) => assetsOf(problem, other).map(({ name }) => name)));
  const stem = String(asset.name).replace(/ \d+$/, "");
  let serial = taken.has(stem) ? 2 : 1;
  while (taken.has(`${stem} ${serial}`)) serial++;
  if (!Array.isArray(problem[kind])) problem[kind] = [];
  const path = ["problem", kind, problem[kind].length];
  editor.opened.add(pointerOf(path));
  editor.reshape(path, { ...copyOf(asset), name: `${stem} ${serial}` });
}

function kindFields(editor, kind, shape) {
  const assets = editor.get(["problem", kind]);
  const paths = Array.isArray(assets) ? assets.flatMap((asset, i) => (isObject(asset) ? [["problem", kind, i]] : [])) : [];
  if (paths.length <= MOST_PANELS) return paths.map((path) => panel(editor, path, shape));
  return h("div", { class: "stack fleet", "data-pointer": pointerOf(["problem", kind]) },
    h("h3", null, headingOf(kind), " ", h("small", null, count(paths.length, "row"))),
    overview(editor, kind, shape, paths),
    paths.filter((path) => editor.isOpened(path)).slice(0, MOST_PANELS).map((path) => panel(editor, path, shape)));
}

function overview(editor, kind, shape, paths) {
  const units = unitsOf(editor.document.problem);
  const open = (path) => {
    for (const pointer of editor.opened) if (pointer.startsWith(`/problem/${kind}/`)) editor.opened.delete(pointer);
    editor.opened.add(pointerOf(path));
    editor.page.redraw(pointerOf(path));
  };
  const columns = columnsOf(kind, shape)
    .filter(({ path }) => paths.some((at) => valueAt(editor.get(at), path) != null))
    .map(({ path, label, shape: own }) => ({
      title: label, unit: unitText(own.unit, units), text: own.kind === "text",
      value: (at) => {
        const value = valueAt(editor.get(at), path);
        return Array.isArray(value) ? value.flat().join(" ") : value;
      },
      show: (_, at) => (label === labelOf(["name"])
        ? button(toText(editor.get(at).name), () => open(at), { class: "link", title: "Edit" })
        : brief(valueAt(editor.get(at), path))),
    }));
  return columns.length > 0 && table(headingOf(kind), columns, paths);
}

/** A value as it fits in a cell. */
function brief(value) {
  if (Array.isArray(value)) return count(value.length, "value");
  if (isObject(value)) return formOf(value) === "history" ? "a history" : "by time";
  return toText(typeof value === "number" ? Number(value.toPrecision(8)) : value);
}

function panel(editor, path, shape) {
  const [, kind, index] = path;
  const nameOf = () => toText(editor.get([...path, "name"])) || words(nounOf(kind));
  function remove() {
    editor.opened.clear();
    editor.reshape(path, undefined, { focus: ["problem", "assets"], undo: `Removed “${nameOf()}”.` });
  }
  const title = h("h3");
  const element = h("section", { class: `asset kind-${kind}`, role: "group", "data-pointer": pointerOf(path) },
    h("header", null, title, index !== undefined && h("span", { class: "note" }, words(nounOf(kind))),
      h("div", { class: "controls" },
        index !== undefined && button("Copy", () => append(editor, kind, editor.get(path)), { class: "quiet" }),
        button("Remove", remove, { class: "quiet" }))),
    objectFields(editor, path, shape));
  return derived(element, () => (element.ariaLabel = title.textContent = nameOf()));
}
