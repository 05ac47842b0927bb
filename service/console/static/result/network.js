// Lines and buses. The fullest lines and the highest prices come first, so that a large network stays readable.

import { chartFoot } from "../charts/foot.js";
import { FULL, NAMED_ROWS, heatmap } from "../charts/heatmap.js";
import { plain, plot, titledAxis } from "../charts/plot.js";
import { card, h, heading } from "../lib/dom.js";
import { alike, count, number, peak, percent, sum } from "../lib/format.js";
import { assetsOf, mainBus, objectiveUnit } from "../lib/problem.js";
import { valuesOf } from "../lib/series.js";
import { meter, table } from "../lib/table.js";
import { colour } from "../lib/theme.js";
import { busesOf } from "./flows.js";

const MOST_NAMED = 3;
const MOST_BARS = 30;
const OVERLOADED = 1.005;

/** Each line with its `shares` of its limit, the most loaded first, and the step in which that is `worst`. */
function linesOf({ flows, clock }) {
  const lines = flows.filter((flow) => flow.kind === "lines").map(({ name, asset, power }) => {
    const limits = valuesOf(asset.limit ?? Infinity, clock, "lowest");
    const available = valuesOf(asset.available ?? true, clock);
    const shares = power.map((flow, step) => (limits[step] > 0 ? Math.abs(flow) / limits[step] : available[step]));
    const loads = asset.limit == null ? power.map(Math.abs) : shares;
    const worst = loads.indexOf(peak(loads));
    const hoursFull = clock.energy(shares.map((share) => share >= FULL));
    return { name, asset, power, limits, shares, worst, hoursFull, most: asset.limit == null ? null : shares[worst] };
  });
  return lines.sort((a, b) => b.hoursFull - a.hoursFull || (b.most ?? -1) - (a.most ?? -1));
}

export function linesCard(plan) {
  const { units, clock, timeline } = plan;
  const lines = linesOf(plan);
  if (lines.length === 0) return null;
  const full = lines.filter((line) => line.most >= FULL);
  const limited = lines.filter((line) => line.most !== null).slice(0, NAMED_ROWS / 2);
  const power = alike(lines.map((line) => line.power[line.worst]));
  const isTimed = clock.steps > 1;
  const element = card(
    heading("Lines", isTimed ? "The most loaded first, each at its most loaded step." : "The most loaded first."),
    h("p", null, congestion(full, lines), worstOutage(plan)),
    isTimed && limited.length > 0 && h("div", { class: "chart" }, heatmap("Line loading", limited, timeline, {
      reading: (line, step) => [line.name, `${number(line.power[step])} ${units.power} · ${percent(line.shares[step], 2)}`],
      key: [["Lightly loaded", "output-low"], ["Heavily loaded", "output-high"], ["Full", "series-3"]], tints: { full: "series-3" },
    })),
    table("Lines", [
      { title: "Line", value: ({ name }) => name },
      {
        title: "Loading", value: ({ most }) => most,
        show: (most) => (most === null ? h("span", { class: "off" }, "no limit")
          : meter(Math.min(most, 1), most >= FULL ? h("strong", null, most > OVERLOADED ? `${Math.round(100 * most)}%` : "Full") : `${Math.min(99, Math.round(100 * most))}%`, most >= FULL ? "full" : undefined)),
      },
      { title: "Flow", unit: units.power, value: (line) => line.power[line.worst], show: power },
      { title: "Limit", unit: units.power, value: (line) => line.limits[line.worst], show: power },
      { title: "From", text: true, value: ({ asset }) => asset.from },
      { title: "To", text: true, value: ({ asset }) => asset.to },
      isTimed && [
        { title: "When", text: true, value: ({ worst }) => clock.label(worst) },
        { title: "Full for", unit: "h", value: ({ hoursFull }) => hoursFull, show: (hours) => number(hours) },
      ],
    ], lines));
  element.classList.add("line-loading");
  return element;
}

function congestion(full, lines) {
  if (full.length === 0) return `No line is full${lines[0].most === null ? "" : `. The most loaded is ${lines[0].name}, at ${percent(lines[0].most, 2)}`}.`;
  const consequence = " A full line keeps cheaper power from where it is needed.";
  if (lines.length === 1) return [h("strong", null, `The line ${lines[0].name} is full.`), consequence];
  const more = full.length > MOST_NAMED ? ` and ${full.length - MOST_NAMED} more` : "";
  const names = full.slice(0, MOST_NAMED).map(({ name }) => name).join(", ");
  return [h("strong", null, `${number(full.length)} of ${count(lines.length, "line")} ${full.length === 1 ? "is" : "are"} full: ${names}${more}.`), consequence];
}

/** The loadings are those before any outage, so a line may bind without being full. */
function worstOutage({ result, point }) {
  const [worst] = (point === result.compromise && result.binding_outages) || [];
  return worst && ` Outages limit the plan, most of all that of ${worst.outage}, which would load ${worst.line}.`;
}

export function busesCard({ problem, schedule, flows, units, clock, kind }) {
  if (assetsOf(problem, "buses").length === 0) return null;
  const demands = new Map([[mainBus(problem), problem.demand], ...assetsOf(problem, "buses").map(({ name, demand }) => [name, demand])]);
  const terminals = Map.groupBy(flows.flatMap((flow) => flow.terminals.map(([bus, values]) => ({ bus, flow, values }))), ({ bus }) => bus);
  const buses = busesOf(schedule, mainBus(problem)).map(([name, { marginal_price }]) => {
    const energy = (test) => sum((terminals.get(name) ?? []).filter(({ flow }) => test(flow)).map(({ values }) => clock.energy(values)));
    const prices = (marginal_price ?? []).filter(Number.isFinite).sort((a, b) => a - b);
    return {
      name, demand: clock.energy(valuesOf(demands.get(name) ?? 0, clock)),
      own: energy((flow) => flow.asset && !flow.asset.from), linked: energy((flow) => flow.asset?.from),
      unserved: energy((flow) => flow.kind === "unserved"), spilled: -energy((flow) => flow.kind === "spilled"),
      mean: prices.length > 0 ? sum(prices) / prices.length : null, low: prices[0], high: prices.at(-1),
    };
  });
  const hasLines = problem.lines?.length > 0;
  const priced = buses.filter(({ mean }) => mean !== null).sort((a, b) => b.mean - a.mean);
  const priceUnit = `${objectiveUnit(kind, units) || "objective"}/${units.energy}`;
  const [energy, price] = [alike(buses.flatMap((bus) => [bus.demand, bus.own])), alike(priced.map((bus) => bus.high))];
  const amount = (title, key) => ({ title, unit: units.energy, value: (bus) => bus[key], show: energy });
  const rate = (title, key) => ({ title, unit: priceUnit, value: (bus) => bus[key], show: price });
  const isAny = (key) => buses.some((bus) => /[1-9]/.test(energy(bus[key])));
  return card(
    heading("Buses", hasLines && priced.length > 0 && `The highest price first. A bus's price is what one more ${units.energy} of demand there would add.`),
    hasLines && priced.length > 1 && priceProfile(priced, priceUnit, clock.steps > 1),
    table("Buses", [
      { title: "Bus", value: ({ name }) => name },
      priced.length > 0 && (clock.steps > 1 ? [rate("Mean price", "mean"), rate("Lowest", "low"), rate("Highest", "high")] : rate("Price", "mean")),
      amount("Demand", "demand"), amount("From its assets", "own"), amount("From other buses", "linked"),
      isAny("unserved") && amount("Not served", "unserved"), isAny("spilled") && amount("Spilled", "spilled"),
    ], hasLines ? [...priced, ...buses.filter(({ mean }) => mean === null)] : buses));
}

/** The buses in order of price: flat without congestion, and steepest where lines are full. */
function priceProfile(buses, unit, isMean) {
  const isFew = buses.length <= MOST_BARS;
  const look = isFew ? { type: "bar" } : { type: "scatter", mode: "lines", fill: "tozeroy", line: { shape: "hvh", width: 2 } };
  const chart = plot("Nodal prices", 220, (width) => ({
    data: [{
      ...look, x0: 1, y: buses.map(({ mean }) => mean), marker: { color: colour("series-1") }, fillcolor: colour("least"),
      customdata: buses.map(({ name }) => plain(name)), hovertemplate: "Bus %{customdata}<br>%{y:,.5~r}<extra></extra>",
    }],
    layout: {
      hovermode: "closest", hoverdistance: 60, yaxis: titledAxis(isMean ? `Mean, ${unit}` : unit, { zeroline: true }),
      xaxis: titledAxis("Buses, highest price first", {
        showgrid: false,
        ...(isFew && buses.length * 22 < width && { tickvals: buses.map((_, i) => i + 1), ticktext: buses.map(({ name }) => plain(name.slice(0, 14))) }),
      }),
    },
  }));
  return h("div", { class: "chart" }, chart, chartFoot(chart));
}
