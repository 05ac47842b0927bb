// A series in any of its forms as one value a step, for plots. The service does its own arithmetic for the plan.

import { MINUTE, dateOf, minutesOf } from "./time.js";

export const WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
export const HOLIDAY = "hol";
const DAY_MINUTES = 1440;

/** "values" for one value or a list, "clock" for bands, "history", or "stamped". */
export function formOf(series) {
  if (series === null || typeof series !== "object" || Array.isArray(series)) return "values";
  if ("history" in series || "prior" in series) return "history";
  return "bands" in series || "default" in series ? "clock" : "stamped";
}

/** Whether an object has the fields of a series, and so is no annuity. */
export const isSeriesObject = (object) => ["start", "values", "default", "bands", "history", "prior"].some((field) => field in object);

/** NaN stands for whatever a draft does not yet say, or the service will forecast. True and false are 1 and 0. A step `takes` the "mean", "highest" or "lowest". */
export function valuesOf(series, clock, takes = "mean") {
  const numeric = (value) => (typeof value === "number" || typeof value === "boolean" ? Number(value) : NaN);
  const form = formOf(series);
  if (form === "values") return clock.hours.map((_, step) => numeric(Array.isArray(series) ? series[step] : series));
  if (!clock.stamps || form === "history") return clock.hours.map(() => NaN);
  const pieceAt = form === "stamped" ? stampedPiece : clockPiece;
  return clock.hours.map((_, step) => {
    const [start, end] = clock.edges.slice(step, step + 2);
    let [mean, highest, lowest] = [0, -Infinity, Infinity];
    for (let at = start; at < end && !Number.isNaN(mean);) {
      const { value, until } = pieceAt(series, at, clock);
      const next = Math.min(end, Math.max(until, at + 1));
      mean += (numeric(value) * (next - at)) / (end - start);
      [highest, lowest] = [Math.max(highest, numeric(value)), Math.min(lowest, numeric(value))];
      at = next;
    }
    return typeof series.default === "boolean" ? lowest : { mean, highest, lowest }[takes];
  });
}

/** The value at an instant, and until when it is sure to hold. */
function stampedPiece({ start, step_minutes, values }, instant) {
  const [origin, length] = [Date.parse(start), step_minutes * MINUTE];
  const index = Math.floor((instant - origin) / length);
  return { value: values?.[index], until: origin + (index + 1) * length };
}

function clockPiece(series, instant, clock) {
  const stamp = clock.stamp(instant);
  const [date, minute] = [dateOf(stamp), minutesOf(stamp.slice(11))];
  const day = clock.holidays.has(stamp.slice(0, 10)) ? HOLIDAY : WEEKDAYS[(date.getUTCDay() + 6) % 7];
  const bands = (Array.isArray(series.bands) ? series.bands : []).map((band) =>
    ({ ...band, from: minutesOf(String(band?.from ?? "00:00").padStart(5, "0")), to: minutesOf(String(band?.to ?? "24:00").padStart(5, "0")) }));
  const band = bands.find(({ from, to, days, months }) =>
    (from < to ? minute >= from && minute < to : minute >= from || minute < to)
    && (days?.includes?.(day) ?? true)
    && (months?.includes?.(date.getUTCMonth() + 1) ?? true));
  // The next full hour is an edge too, since the clocks may change there.
  const edges = [60 * Math.floor(minute / 60) + 60, DAY_MINUTES, ...bands.flatMap(({ from, to }) => [from, to])];
  const next = Math.min(...edges.filter((edge) => edge > minute));
  return { value: band ? band.value : series.default, until: instant - (instant % MINUTE) + (next - minute) * MINUTE };
}
