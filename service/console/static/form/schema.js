// The request's JSON Schema, reduced to the few shapes that the forms can draw. A new field needs no change here.

import { call } from "../lib/api.js";
import { HOLIDAY, isSeriesObject } from "../lib/series.js";

const UNSHOWN_UNITS = ["none", "count", "cycles"];
let loading;

/** The shape of a whole request. */
export function requestShape() {
  loading ??= call("../openapi.json")
    .then(({ components: { schemas } }) => shapeOf(schemas.Request, schemas))
    .catch((error) => {
      loading = undefined;
      throw error;
    });
  return loading;
}

/** The alternatives that a schema allows, with references followed. */
function optionsOf(schema, models) {
  if (schema.$ref) return optionsOf(models[schema.$ref.split("/").at(-1)], models);
  const options = schema.anyOf ?? schema.oneOf;
  return options ? options.flatMap((option) => optionsOf(option, models)) : [schema];
}

/**
 * `{ kind, about, unit, example, fallback, nullable, takes }`, and by kind: `choices`; `fields` of an object; the `item` of a
 * list, map or series; whether a series `mayBeHistory`; the `object` that may stand in for a number or a series; and the
 * `word` that may stand in for a list.
 */
function shapeOf(schema, models) {
  const all = optionsOf(schema, models);
  return {
    about: schema.description?.replace(/ Unit: [^.]*\.$/, "").replace(/^Series(?:[.:,] | of )(.)/, (_, first) => first.toUpperCase()),
    unit: UNSHOWN_UNITS.includes(schema["x-unit"]) ? undefined : schema["x-unit"],
    example: schema.examples?.[0],
    fallback: schema.default ?? undefined,
    nullable: all.some(({ type }) => type === "null"),
    takes: [schema, ...(schema.anyOf ?? [])].map((option) => option["x-step-takes"]).find(Boolean),
    ...structureOf(all.filter(({ type }) => type !== "null"), models),
  };
}

function structureOf(options, models) {
  const [first] = options;
  const [list, object] = ["array", "object"].map((type) => options.find((option) => option.type === type));
  if (list && options.length > 1) {
    const item = shapeOf(list.items, models);
    if (item.kind === "object") return { kind: "wordOrList", item, word: options.find((option) => option.const).const };
    const series = { kind: "series", item, mayBeHistory: options.some(({ properties }) => properties?.history) };
    const other = options.find(({ properties }) => properties && !isSeriesObject(properties));
    return other ? { ...series, kind: "either", object: shapeOf(other, models) } : series;
  }
  if (object && options.length > 1) return { kind: "either", object: shapeOf(object, models) };
  if (list) {
    const item = shapeOf(list.items ?? list.prefixItems[0], models);
    if (item.kind === "numbers") return { kind: item.size === 2 ? "pairs" : "matrix" };
    if (item.kind === "object") return { kind: "list", item };
    if (item.choices?.includes(HOLIDAY)) return { kind: "days" };
    if (item.kind === "text") return { kind: list.items?.format === "date" ? "dates" : "names" };
    return { kind: "numbers", size: list.maxItems };
  }
  if (object?.properties) {
    const fields = Object.entries(object.properties).map(([name, field]) =>
      [name, { ...shapeOf(field, models), required: object.required?.includes(name) ?? false }]);
    return { kind: "object", fields: Object.fromEntries(fields) };
  }
  if (object) return { kind: "map", item: shapeOf(object.additionalProperties ?? {}, models) };
  if (options.length === 1 && first.enum) return { kind: "choice", choices: first.enum };
  if (options.length === 1 && first.const) return { kind: "choice", choices: [first.const] };
  if (options.length > 1 && options.some(({ format }) => format === "date-time")) return { kind: "time" }; // of day, or an instant
  if (first.format === "date-time") return { kind: "instant" };
  return { kind: { boolean: "flag", number: "number", integer: "number" }[first.type] ?? "text" };
}

/** The shape at a path below another, or undefined. */
export function shapeAt(shape, path) {
  return path.reduce((outer, part) => {
    const { fields, item } = outer?.object ?? outer ?? {};
    if (fields) return Object.hasOwn(fields, part) ? fields[part] : undefined;
    return ["map", "list", "wordOrList"].includes(outer?.kind) ? { ...item, unit: item.unit ?? outer.unit } : outer;
  }, shape);
}

/** The fields of a problem that hold assets: each list of named things, and the grid. */
export function assetKinds(problemShape) {
  const isAsset = ([name, shape]) => name === "grid" || (shape.kind === "list" && shape.item.fields.name);
  return Object.entries(problemShape.fields).filter(isAsset).map(([name]) => name);
}
