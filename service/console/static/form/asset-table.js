// Adds or updates assets from a spreadsheet's table: a row for each, a column for each field.

import { readRows, readTable } from "../lib/csv.js";
import { openDialog } from "../lib/dialog.js";
import { fill, h, note, notice } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { headingOf, labelOf } from "../lib/labels.js";
import { setAt } from "../lib/patch.js";
import { assetsOf } from "../lib/problem.js";
import { field, toFlag, toList, toNumber } from "./fields.js";

const IN_A_CELL = ["text", "number", "either", "flag", "choice", "series", "pairs"];

/** Headers that people use, by the field that they mean. */
const SYNONYMS = {
  name: ["unit", "id"], p_min: ["min", "minimum"], p_max: ["max", "maximum", "rating", "capacity"], "cost.linear": ["cost", "marginalcost"],
};

/** Every field of an asset that fits in a cell, as `{ path, label, shape }`. */
export function columnsOf(kind, shape, above = []) {
  const columns = Object.entries(shape.fields).flatMap(([name, own]) => {
    const path = [...above, name];
    if (own.kind === "object") return columnsOf(kind, own, path);
    return IN_A_CELL.includes(own.kind) ? [{ path, label: labelOf([kind, ...path]), shape: own }] : [];
  });
  const isShared = (column) => columns.some((other) => other !== column && other.label === column.label);
  return columns.map((column) =>
    (above.length === 0 && column.path.length > 1 && isShared(column) ? { ...column, label: `${labelOf([kind, column.path[0]])}: ${column.label}` } : column));
}

/** A header without its unit, case or punctuation. */
const bare = (header) => header.replace(/\s*[[(].*[\])]\s*$/, "").toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");

function guess(header, columns) {
  const wanted = bare(header);
  const spellings = [({ path }) => [path.join("")], ({ label }) => [label], ({ path }) => SYNONYMS[path.join(".")] ?? [], ({ path }) => [path.at(-1)]];
  return spellings.map((spell) => columns.findIndex((column) => spell(column).map(bare).includes(wanted))).find((index) => index >= 0) ?? -1;
}

function readCell(cell, { kind, item }, decimalComma) {
  if (kind === "text" || kind === "choice") return cell;
  if (kind === "flag") return toFlag(cell);
  const text = decimalComma ? cell.replace(/(?<=\d),(?=\d)/g, ".") : cell;
  if (/^[\d.]+ ?%$/.test(text)) return Number(`${parseFloat(text)}e-2`);
  if (!item && kind !== "pairs") return toNumber(text);
  const values = toList(text, item?.kind === "flag" ? toFlag : toNumber);
  if (kind === "pairs") return values.flatMap((_, i) => (i % 2 ? [] : [values.slice(i, i + 2)]));
  return values.length === 1 ? values[0] : values;
}

/** `kinds` are the problem's lists of assets. */
export function openTableDialog(editor, kinds) {
  const kind = h("select", { onchange: match }, kinds.map((one) => h("option", { value: one }, headingOf(one))));
  const area = h("textarea", { rows: 6, wrap: "off", oninput: match, placeholder: "Name\tMinimum output\tMaximum output\tCost per energy" });
  const file = h("input", { type: "file", accept: ".csv,.tsv,.txt,.xlsx", onchange: load });
  const comma = h("input", { type: "checkbox" });
  const [matching, trouble] = [h("div", { class: "stack" }), h("div")];
  let columns = [], rows = [], choices = [];

  async function load() {
    if (file.files.length === 0) return;
    try {
      area.value = await readTable(file.files[0]);
      match();
    } catch {
      refuse("This is not an xlsx workbook. Copy its cells and paste them here, or save the sheet as CSV.");
    }
  }

  function match() {
    const [header = [], ...body] = readRows(area.value);
    rows = body;
    columns = columnsOf(kind.value, editor.shape.fields.problem.fields[kind.value].item);
    choices = header.map((title) => {
      const chosen = guess(title, columns);
      return h("select", null, h("option", { value: -1 }, "Leave out"),
        columns.map(({ label }, i) => h("option", { value: i, selected: i === chosen }, label)));
    });
    fill(trouble);
    fill(matching, header.length > 0 && [
      note(`${count(rows.length, "row")} below the header. Check what each column holds. Values are taken in the plan's own units.`),
      h("div", { class: "fields" }, choices.map((choice, i) => field(null, header[i] || `Column ${i + 1}`, choice))),
    ]);
  }

  function refuse(message) {
    fill(trouble, notice("error", "The table was not read", h("p", null, message)));
    return false;
  }

  function onsubmit() {
    const chosen = choices.map((choice) => columns[choice.value]);
    const nameAt = chosen.findIndex((column) => column?.path.join() === "name");
    const twice = chosen.find((column, i) => column && chosen.indexOf(column) !== i);
    const long = rows.findIndex((row) => row.slice(chosen.length).some(Boolean));
    if (rows.length === 0) return refuse("Paste a header and at least one row.");
    if (nameAt < 0) return refuse("One column must hold the names.");
    if (twice) return refuse(`Two columns hold “${twice.label}”. Leave one out.`);
    if (long >= 0) return refuse(`Row ${long + 1} has more cells than the header.`);
    const names = rows.map((row) => row[nameAt]);
    const repeated = names.findIndex((name, i) => !name || names.indexOf(name) !== i);
    if (repeated >= 0) return refuse(`Row ${repeated + 1} needs a name of its own.`);

    const assets = assetsOf(editor.document.problem, kind.value);
    const known = new Map(assets.map((asset) => [asset.name, asset]));
    const updated = names.filter((name) => known.has(name)).length;
    dialog.close();
    editor.page.undoable(`${headingOf(kind.value)}: ${rows.length - updated} added, ${updated} updated.`);
    for (const row of rows) {
      const asset = known.get(row[nameAt]) ?? assets[assets.push({}) - 1];
      for (const [i, column] of chosen.entries()) {
        if (column && row[i]) setAt(asset, column.path, readCell(row[i], column.shape, comma.checked));
      }
    }
    return editor.reshape(["problem", kind.value], assets, { focus: ["problem", "assets"] });
  }

  const dialog = openDialog("Assets from a table", [
    field(null, "The rows are", kind),
    field(null, "Paste the table with its header", area, "A row whose name is already in the plan updates that asset."),
    field(null, "Or a file", file, "CSV, or the first sheet of an xlsx workbook."),
    field(null, "Decimals are written with a comma", comma),
    matching, trouble,
  ], { action: "Add to the plan", onsubmit });
}
