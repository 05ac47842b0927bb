// Demand against what the power limits allow, before or without a schedule. It covers the main bus and those joined to it.

import { peak } from "../lib/format.js";
import { historiesOf } from "../lib/histories.js";
import { demandOf, networksOf } from "../lib/network.js";
import { added, assetsOf, mainBus } from "../lib/problem.js";
import { valuesOf } from "../lib/series.js";
import { Clock } from "./clock.js";
import { Timeline } from "./timeline.js";

function envelope(problem, buses, clock) {
  const isInside = (bus) => buses.has(bus ?? mainBus(problem));
  const assets = (kind) => assetsOf(problem, kind).filter(({ bus }) => isInside(bus));
  const values = (series, absent = 0, takes = "mean") => valuesOf(series ?? absent, clock, takes).map((value) => value || 0);
  const [floor, ceiling] = ["highest", "lowest"].map((takes) => (series, absent) => values(series, absent, takes));
  const product = (one, other) => one.map((value, step) => value * other[step]);
  const whenAvailable = (unit, power) => product(values(unit.available, true), power);
  const crossing = assetsOf(problem, "converters").filter(({ from, to }) => isInside(from) !== isInside(to));
  const grid = problem.grid && isInside(problem.grid.bus) ? problem.grid : null;
  const most = [
    ...assets("generators").map((unit) => whenAvailable(unit, ceiling(unit.max_output ?? unit.p_max))),
    ...assets("cogenerators").map((unit) => values(peak(Array.isArray(unit.corners) ? unit.corners.map((corner) => corner?.[0]) : []))),
    ...assetsOf(problem, "generators").filter(({ byproduct }) => byproduct?.bus && isInside(byproduct.bus))
      .map((unit) => whenAvailable(unit, values((unit.byproduct.constant ?? 0) + (unit.byproduct.linear ?? 0) * unit.p_max))),
    ...assets("renewables").map((source) => values(source.forecast)),
    ...assets("storage").map((store) => values(store.discharge_limit)),
    ...crossing.filter((one) => isInside(one.to) || one.reversible).map((one) => product(values(one.p_max), values(one.efficiency, 1))),
    ceiling(grid?.import_limit),
  ];
  const least = [
    ...assets("generators").filter((unit) => !unit.commitment).map((unit) => whenAvailable(unit, floor(unit.min_output ?? unit.p_min))),
    ...assets("renewables").map((source) => {
      const lowest = floor(source.curtailable ? source.min_output : Infinity);
      return values(source.forecast).map((forecast, step) => Math.min(forecast, lowest[step]));
    }),
  ];
  const outlets = added([
    ...assets("storage").map((store) => values(store.charge_limit)),
    ...[...assets("flexible_loads"), ...assets("priced_loads"), ...crossing.filter((one) => isInside(one.from) || one.reversible)].map((one) => values(one.p_max)),
    grid?.export_price == null ? [] : ceiling(grid.export_limit, Infinity),
  ], clock.steps);
  return {
    most: grid && grid.import_limit == null ? null : added(most, clock.steps),
    least: added(least, clock.steps).map((power, step) => Math.max(0, power - outlets[step])),
  };
}

/** Not if a power is a history, since only a result has its forecast. */
export function drawsLimits(problem) {
  return historiesOf(problem).every(({ path }) => path[0] === "grid");
}

/** `options` are those of a timeline's chart; `bus` chooses another network than the main one. */
export function outlook(problem, { bus, ...options }) {
  const clock = new Clock(problem);
  const networks = networksOf(problem);
  const buses = networks.find((network) => network.has(bus)) ?? networks[0];
  const demand = demandOf(problem, buses, clock);
  const { most, least } = envelope(problem, buses, clock);
  const upward = assetsOf(problem, "reserves").filter(({ direction }) => direction !== "down").map(({ requirement }) => requirement);
  const reserves = [problem.reserve, ...upward].filter((series) => series != null).map((series) => valuesOf(series, clock, "highest"));
  const withReserve = reserves.length > 0 && buses === networks[0] && added([demand, ...reserves], clock.steps);
  const series = [
    peak(least) > 0 && { name: "Least it must supply", values: least, tint: "least", look: "area" },
    most && { name: "Most it can supply", values: most, tint: "series-1", look: "dash" },
    withReserve && { name: "Demand and reserve", values: withReserve, tint: "series-3", look: "dot" },
    { name: "Demand", values: demand, tint: "ink", look: "line" },
  ];
  return new Timeline(clock).chart("Demand against the site's limits", series.filter(Boolean), { ...options, yaxis: { rangemode: "tozero" } });
}
