// A series that is a history. The form says what it holds, and leaves it as it is.

import { h, note } from "../lib/dom.js";
import { count, number } from "../lib/format.js";
import { MINUTE, dateText, offsetOf, stampOf } from "../lib/time.js";

/** Such as "96 values of 15 min, from 1 Oct 2026 00:00 to 2 Oct 2026 00:00, with 2 gaps". Null if it is malformed. */
export function extentText(measured, zone) {
  const { start, step_minutes, values } = measured ?? {};
  const edges = [0, values?.length].map((steps) => Date.parse(start) + steps * step_minutes * MINUTE);
  if (!Array.isArray(values) || edges.some((edge) => !(Math.abs(edge) < 2e14))) return null;
  const [from, to] = edges.map((edge) => stampOf(edge, zone, offsetOf(String(start)))).map((stamp) => `${dateText(stamp)} ${stamp.slice(11, 16)}`);
  const gaps = values.filter((value) => value === null).length;
  return `${count(values.length, "value")} of ${number(step_minutes)} min, from ${from} to ${to}${gaps > 0 ? `, with ${count(gaps, "gap")}` : ""}`;
}

export function historySummary({ history, prior }, clock) {
  const line = (title, measured) => {
    const text = extentText(measured, clock.zone);
    const fault = typeof measured?.file === "string"
      ? `it names the file ${measured.file}, which the service does not open. Use “From a file”, or the command line`
      : "it needs a start, a step and values. See “Edit as JSON”";
    return h("p", { class: !text && "note caution" }, h("strong", null, title), `: ${text ?? fault}.`);
  };
  return [
    line("Forecast from its history", history),
    prior != null && line("With your own forecast", prior),
    note(clock.stamps ? "Only the history before the plan's start is read." : "Give the plan a start and an end to use this."),
  ];
}
