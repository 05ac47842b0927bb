// The series of a problem that are histories, and the forecasts that a result made of them.

import { assetsOf, entry, unitsOf } from "./problem.js";
import { formOf } from "./series.js";

const PRICES = { import_price: "Import price", export_price: "Export price" };

/** `{ path, name, title, unit }` of each. `name` is its key in a result's forecasts. */
export function historiesOf(problem) {
  const { power, currency, energy } = unitsOf(problem);
  const others = [
    { path: ["demand"], series: problem.demand, name: "demand", title: "Demand", unit: power },
    ...assetsOf(problem, "buses").map(({ name, demand }, i) =>
      ({ path: ["buses", i, "demand"], series: demand, name: `${name} demand`, title: `Demand at ${name}`, unit: power })),
    ...Object.entries(PRICES).map(([name, title]) =>
      ({ path: ["grid", name], series: problem.grid?.[name], name, title, unit: `${currency}/${energy}` })),
  ];
  const taken = new Set(others.map(({ name }) => name));
  const renewables = assetsOf(problem, "renewables").map(({ name, forecast }, i) =>
    ({ path: ["renewables", i, "forecast"], series: forecast, name: taken.has(name) ? `${name} forecast` : name, title: name, unit: power }));
  return [others[0], ...renewables, ...others.slice(1)].filter(({ series }) => formOf(series) === "history");
}

/** A copy of the problem with each history replaced by the values that were planned on. */
export function asPlannedOn(problem, forecasts) {
  const replaced = (part, [key, ...rest], values) =>
    Object.assign(Array.isArray(part) ? [...part] : { ...part }, { [key]: rest.length > 0 ? replaced(part[key], rest, values) : values });
  return historiesOf(problem).filter(({ name }) => entry(forecasts, name))
    .reduce((planned, { path, name }) => replaced(planned, path, forecasts[name].values), problem);
}
