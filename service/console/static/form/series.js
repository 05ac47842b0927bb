// A series: one value, a list, periods by the clock, values with times of their own, or a history.

import { spark } from "../charts/spark.js";
import { button, fill, h, note } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { isObject, pointerOf } from "../lib/patch.js";
import { formOf, valuesOf } from "../lib/series.js";
import { daysField } from "./days.js";
import { derived } from "./editor.js";
import { field, toText } from "./fields.js";
import { historySummary } from "./history.js";
import { instantField } from "./instant.js";
import { openSeriesDialog } from "./series-file.js";

/** Series that are seldom one number get a row to themselves from the start. */
const USUALLY_VARIED = ["demand", "forecast", "import_price"];

/** `otherWay` is a button that puts something else in its place. */
export function seriesField(editor, path, shape, name, otherWay) {
  const series = editor.get(path);
  const isFlag = shape.item.kind === "flag";
  const link = (text, onclick, says = text.toLowerCase()) => button(text, onclick, { class: "quiet", "aria-label": `${name} ${says}` });
  const fromFile = !isFlag && link("From a file", () => openSeriesDialog(editor, path, name, shape));
  const plot = derived(h("div"), (element) => fill(element, plotOf(editor, path, isFlag, shape.takes)));
  const label = editor.label(path, shape, name);

  function toClock() {
    const isList = Array.isArray(editor.get(path));
    const otherwise = (isList ? undefined : editor.get(path)) ?? (isFlag ? (shape.fallback ?? false) : undefined);
    const band = { from: "07:00", to: "22:00", value: isFlag ? !otherwise : undefined };
    editor.reshape(path, { default: otherwise, bands: [band] }, { undo: isList && `“${name}” now goes by the clock.` });
  }

  function toValues() {
    const values = valuesOf(series, editor.clock(), shape.takes).map((value) => (isFlag ? Boolean(value) : Number(value.toPrecision(12))));
    const isWhole = values.length > 0 && !values.some(Number.isNaN);
    editor.reshape(path, isWhole ? values : series.default, { undo: `“${name}” is now a plain list.` });
  }

  if (formOf(series) === "history") {
    const toNumbers = () => editor.reshape(path, undefined, { undo: `“${name}” no longer has its history.` });
    return h("fieldset", { class: "group history", "data-pointer": pointerOf(path) },
      h("legend", null, label),
      derived(h("div"), (element) => fill(element, historySummary(series, editor.clock()))),
      h("div", { class: "ways" }, link("Remove the history", toNumbers), fromFile));
  }
  if (formOf(series) === "values") {
    const isLong = Array.isArray(series) || USUALLY_VARIED.includes(path.at(-1));
    const input = editor[isLong ? "area" : "input"](path, isFlag ? "flags" : "series", {
      placeholder: toText(shape.fallback) || (USUALLY_VARIED.includes(path.at(-1)) && "One number, or paste a column from a spreadsheet"),
      title: !shape.help && shape.about,
    });
    const element = field(path, label, input, shape.help, plot, h("div", { class: "ways" }, link("By the clock", toClock), fromFile, otherWay));
    element.classList.toggle("wide", isLong);
    return element;
  }
  return h("fieldset", { class: "group", "data-pointer": pointerOf(path) },
    h("legend", null, label),
    formOf(series) === "clock" ? periods(editor, path, isFlag, name) : stamped(editor, path),
    plot,
    h("div", { class: "ways" }, link("As a list", toValues), fromFile));
}

function plotOf(editor, path, isFlag, takes) {
  const series = editor.get(path);
  if (!isObject(series) || formOf(series) === "history") return null;
  const clock = editor.clock();
  const values = valuesOf(series, clock, takes);
  const plot = spark(values, clock, isFlag ? (value) => toText(Boolean(value)) : undefined);
  const warn = (text) => h("p", { class: "note caution" }, text);
  if (Array.isArray(series) && clock.steps > 0 && series.length !== clock.steps) {
    return [plot, warn(`This has ${count(series.length, "value")}, and the plan has ${count(clock.steps, "step")}.`)];
  }
  if (formOf(series) !== "values" && !clock.stamps) return warn("Give the plan a start and an end to use this.");
  return [plot, formOf(series) === "stamped" && values.some(Number.isNaN) && warn("These values do not cover the whole plan.")];
}

function stamped(editor, path) {
  const values = editor.text([...path, "values"], "Values", { kind: "list" });
  values.classList.add("wide");
  return h("div", { class: "fields" },
    instantField(editor, [...path, "start"], "First value starts"), editor.text([...path, "step_minutes"], "Minutes for each"), values);
}

function periods(editor, path, isFlag, name) {
  const bands = Array.isArray(editor.get([...path, "bands"])) ? editor.get([...path, "bands"]) : [];
  const value = (at, label) => (isFlag ? editor.select(at, label, [[true, "Yes"], [false, "No"]]) : editor.text(at, label));
  const period = (_, i) => {
    const at = [...path, "bands", i];
    return h("fieldset", { class: "period", "data-pointer": pointerOf(at), "aria-label": `${name}, period ${i + 1}` },
      editor.text([...at, "from"], "From", { kind: "time", placeholder: "00:00" }),
      editor.text([...at, "to"], "To", { kind: "time", placeholder: "24:00" }),
      value([...at, "value"], "Value"),
      daysField(editor, [...at, "days"]),
      editor.text([...at, "months"], "Months", { kind: "list", placeholder: "all" }),
      button("×", () => editor.reshape(at, undefined, { focus: path, undo: "Removed a period." }), { class: "quiet", "aria-label": `Remove period ${i + 1}` }));
  };
  const add = () => editor.reshape([...path, "bands", bands.length], isFlag ? { value: true } : {});
  return [
    bands.map(period),
    h("div", { class: "otherwise" }, value([...path, "default"], "At all other times"), button("Add a period", add)),
    bands.length > 1 && note("Where periods overlap, the first applies."),
  ];
}
