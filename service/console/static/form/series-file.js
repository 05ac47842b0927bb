// Fills a series from a market's or a spreadsheet's file, which the service reads.

import { call } from "../lib/api.js";
import { readRows, readTable } from "../lib/csv.js";
import { openDialog } from "../lib/dialog.js";
import { fill, h, note, notice } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { formOf } from "../lib/series.js";
import { MINUTE, ownZone, stampOf } from "../lib/time.js";
import { clearErrors, showErrors } from "./errors.js";
import { Fields, field, refill, toNumber } from "./fields.js";
import { extentText } from "./history.js";

const AS_FILE = [undefined, "As the file shows"];

/** The values go to `path` in the editor's request. Its shape says what a step `takes`, and whether it `mayBeHistory`. */
export function openSeriesDialog(editor, path, name, { takes, mayBeHistory }) {
  const { problem } = editor.document;
  const { start, timezone, step_minutes = 60 } = problem;
  // Resampling would average a floor or a ceiling, so these keep the file's own step, and the plan keeps its own.
  const keepsRows = Boolean(takes) && typeof start === "string";
  const query = { timezone: timezone ?? ownZone(), step_minutes: keepsRows ? undefined : step_minutes };
  if (typeof start === "string") query.day = start.slice(0, 10);
  const options = new Fields({ query });
  const file = h("input", { type: "file", onchange: inspect });
  const pasted = h("textarea", { rows: 3, wrap: "off", onchange: inspect });
  const source = () => file.files[0] ?? (pasted.value.trim() ? new Blob([pasted.value]) : null);
  const [main, trouble] = [h("div", { class: "grid" }), h("div")];
  const moves = h("input", { type: "checkbox", checked: !keepsRows });
  const before = editor.get(path);
  const wasHistory = formOf(before) === "history";
  const asHistory = h("input", { type: "checkbox", checked: wasHistory, onchange: () => show(contents) });
  const moving = h("div");
  let contents;
  const post = (route, given) => call(`${route}?${encoded(given)}`, { method: "POST", body: source() });

  const origin = () => file.files[0]?.name ?? "the pasted rows";

  function show({ columns = [], first_day, last_day } = {}) {
    fill(moving, !asHistory.checked && field(null, "Move the plan to this day, zone and step", moves));
    const day = options.text(["query", "day"], "Day", { kind: "text", type: "date", help: first_day && `The file runs from ${first_day} to ${last_day}.` });
    const step = options.text(["query", "step_minutes"], "Step, minutes", { placeholder: "the file's" });
    refill(main,
      columns.length > 0
        ? options.select(["query", "column"], "Column", [[undefined, "Choose…"], ...columns.map((column) => [column, column])])
        : options.text(["query", "column"], "Column", { kind: "text" }),
      !asHistory.checked && day,
      options.text(["query", "timezone"], "Time zone", { kind: "text", list: "zones" }),
      !asHistory.checked && step);
  }

  async function inspect() {
    clearErrors(dialog);
    if (!source() || await bareColumn(source())) return;
    try {
      contents = await post("series/columns", { sheet: query.sheet, encoding: query.encoding });
      const { columns, first_day, last_day } = contents;
      if (!columns.includes(query.column)) query.column = columns.length === 1 ? columns[0] : undefined;
      if (first_day && !(query.day >= first_day && query.day <= last_day)) query.day = first_day;
      show(contents);
      fill(trouble);
    } catch (error) {
      contents = undefined;
      show();
      refuse(error);
    }
  }

  function refuse(error) {
    const shown = showErrors(dialog, error.errors ?? []);
    fill(trouble, shown.length === 0 && notice("error", "The file was not read", h("p", null, error.message)));
    shown[0]?.go();
    return false;
  }

  async function onsubmit() {
    if (!source()) return refuse({ errors: [{ pointer: "", detail: "Choose a file, or paste its rows below." }] });
    if (asHistory.checked) return readHistory();
    const bare = await bareColumn(source());
    const series = bare ? { values: bare } : await post("series", query).catch(refuse);
    if (!series) return false;
    const { values } = series;
    dialog.close();
    const notes = (series.warnings ?? []).join(" ");
    editor.page.undoable(`${name} now has ${count(values.length, "value")} from ${origin()}${wasHistory ? ", in place of its history" : ""}. ${notes}`);
    if (!bare && moves.checked) movePlan(problem, series, query.timezone);
    // A plan that stays where it is takes each value at its own time.
    editor.reshape(path, bare || moves.checked ? values : { start: series.start, step_minutes: series.step_minutes, values });
  }

  /** All of the file at its own step. The plan stays where it is, and so does a forecast of the user's own. */
  async function readHistory() {
    const series = await post("series", { ...query, history: true, day: undefined, step_minutes: undefined }).catch(refuse);
    if (!series) return false;
    const { warnings = [], ...history } = series;
    dialog.close();
    editor.page.undoable(`${name} is now forecast from ${origin()}: ${extentText(history, query.timezone)}. ${warnings.join(" ")}`);
    return editor.reshape(path, { ...(wasHistory && before), history });
  }

  show();
  const dialog = openDialog(`${name} from a file`, [
    field([], "File", file, "CSV, TSV or xlsx, as the market or the spreadsheet saved it."),
    field(null, "Or paste rows", pasted, "Times and values with their header, or one column of numbers."),
    mayBeHistory && field(null, "Forecast from this history", asHistory, "Reads all the time that the file covers. Gaps are allowed."),
    main,
    moving,
    h("details", null, h("summary", null, "More options"),
      note("If the file is ambiguous, the message names the option that settles it."), h("div", { class: "grid" }, rareOptions(options))),
    trouble,
  ], { action: "Fill the series", onsubmit });
}

function movePlan(problem, { start, step_minutes, values }, timezone) {
  Object.assign(problem, { start, timezone, step_minutes });
  delete problem.first_step_minutes;
  if (problem.end) problem.end = stampOf(Date.parse(start) + values.length * step_minutes * MINUTE, timezone);
}

/** The numbers of a file that has one column and so no times; null for any other. */
async function bareColumn(file) {
  if (file.size > 500_000) return null;
  const rows = readRows(await readTable(file).catch(() => ""));
  const values = rows.map(([cell]) => toNumber(cell));
  if (typeof values[0] === "string") values.shift();
  return values.length > 0 && rows.every((row) => row.length === 1) && values.every(Number.isFinite) ? values : null;
}

function rareOptions(options) {
  const text = (name, label, more) => options.text(["query", name], label, { kind: "text", ...more });
  const select = (name, label, choices) => options.select(["query", name], label, [AS_FILE, ...choices]);
  return [
    text("where", "Only rows where", { placeholder: "Column=Value; Column=Value" }),
    text("scale", "Multiply by", { placeholder: "1; 0.001 turns kW into MW" }),
    text("days", "Days to read", { placeholder: "1" }),
    select("stamps", "A time marks its interval's", [["start", "Start"], ["end", "End"]]),
    select("date_order", "Dates are written", [["dmy", "Day first"], ["mdy", "Month first"], ["ymd", "Year first"]]),
    select("decimal", "Decimal mark", [["point", "Point"], ["comma", "Comma"]]),
    text("time_column", "Column of times"),
    text("file_timezone", "Zone of the file's times", { list: "zones" }),
    text("sheet", "Sheet"),
    text("encoding", "Encoding"),
    text("fill", "Empty cells are", { placeholder: "refused" }),
    options.flag(["query", "readings"], "The column is a cumulative meter"),
    options.flag(["query", "hold"], "Each value holds until the next row"),
  ];
}

function encoded({ where = "", ...options }) {
  const conditions = where.split(";").map((condition) => ["where", condition.trim() || undefined]);
  return new URLSearchParams([...Object.entries(options), ...conditions].filter(([, value]) => value !== undefined));
}
