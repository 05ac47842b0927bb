// Turns a schedule's flows into the few bands that a stacked chart can show.

import { count, peak, sum } from "../lib/format.js";
import { nounOf } from "../lib/labels.js";
import { added } from "../lib/problem.js";
import { byKind, givenTo } from "./flows.js";

const GENERATOR_TINTS = ["series-1", "series-2", "series-3", "series-4", "series-5", "series-6"];
const TIER_TINTS = ["tier-1", "tier-2", "tier-3", "tier-4"];
const NAMED_SHARE = 0.08; // in a large fleet, a unit with this share of the energy keeps its own band

/** In stacking order. `gives` and `takes` follow a band's name, for kinds that do both. Any other kind looks like a converter. */
const LOOKS = {
  generators: {},
  cogenerators: { tints: ["series-6", "series-5"] },
  renewables: { tints: ["renewable-1", "renewable-2", "renewable-3"] },
  converters: { tints: ["converter-1", "converter-2"], takes: ", input" },
  storage: { tints: ["storage-1", "storage-2"], gives: ", discharging", takes: ", charging" },
  flexible_loads: { tints: ["load-1", "load-2", "load-3"] },
  priced_loads: { tints: ["load-3", "load-2"] },
  grid: { tints: ["link"], gives: " import", takes: " export" },
  lines: { tints: ["tier-3", "tier-1", "tier-4"], gives: ", in", takes: ", out" },
  unserved: { tints: ["bad"], look: "hatch" },
  spilled: { tints: ["warn"] },
  losses: { tints: ["muted"] },
};
const ORDER = Object.keys(LOOKS);

/** The bands of a set of buses, in stacking order; those below zero are negative and hatched. */
export function bandsOf(flows, buses) {
  const rank = ([kind]) => (ORDER.includes(kind) ? ORDER.indexOf(kind) : ORDER.length);
  const kinds = [...byKind(flows)].sort((a, b) => rank(a) - rank(b));
  const given = new Map(flows.map((flow) => [flow, givenTo(buses, flow) ?? []]));
  const noise = 1e-7 * Math.max(peak([...given.values()].map(peak)), 1e-3);
  const side = (sign) => kinds.flatMap(([kind, own]) => {
    const { tints, gives = "", takes = "", look = "area" } = LOOKS[kind] ?? LOOKS.converters;
    const parts = own.map((flow) => ({ name: flow.name, values: given.get(flow).map((value) => (sign * value > noise ? value : 0)) }));
    return (tints ? few(parts, tints, nounOf(kind)) : fleet(parts))
      .map((band) => ({ ...band, name: band.name + (sign > 0 ? gives : takes), look: sign > 0 ? look : "hatch" }));
  });
  return [...side(1), ...side(-1)].filter((band) => band.values.some(Boolean));
}

/** One band each if there are tints enough; else the largest keep theirs and the rest share the last. */
function few(assets, tints, noun) {
  const energy = ({ values }) => Math.abs(sum(values));
  if (assets.length > tints.length) assets = assets.filter(energy).sort((a, b) => energy(b) - energy(a));
  const least = NAMED_SHARE * sum(assets.map(energy));
  const large = assets.filter((asset) => energy(asset) >= least).length;
  const kept = assets.length <= tints.length ? assets.length : Math.min(large, tints.length - 1);
  const rest = assets.slice(kept);
  const bands = assets.slice(0, kept);
  if (rest.length > 0) bands.push(grouped(count(rest.length, kept ? `other ${noun}` : noun), rest));
  return bands.map((band, i) => ({ ...band, tint: tints[i] }));
}

/** A small fleet unit by unit. Of a large one the few big producers, then tiers of about equal energy. */
function fleet(units) {
  if (units.length <= GENERATOR_TINTS.length) return few(units, GENERATOR_TINTS);
  const ranked = units.map((unit) => ({ ...unit, energy: sum(unit.values) }))
    .filter((unit) => unit.energy > 0).sort((a, b) => b.energy - a.energy);
  const total = sum(ranked.map((unit) => unit.energy));
  if (ranked.length <= GENERATOR_TINTS.length || (ranked[0].energy >= NAMED_SHARE * total && ranked.length <= 20)) {
    return few(ranked, GENERATOR_TINTS, "unit");
  }
  const named = ranked.filter((unit) => unit.energy >= NAMED_SHARE * total).slice(0, 2);
  return [...few(named, ["series-3", "series-5"]), ...tiers(ranked.slice(named.length), named.length > 0)];
}

function tiers(ranked, follows) {
  const each = sum(ranked.map((unit) => unit.energy)) / TIER_TINTS.length;
  const groups = TIER_TINTS.map(() => []);
  let before = 0;
  for (const unit of ranked) {
    groups[Math.min(groups.length - 1, Math.floor(before / each))].push(unit);
    before += unit.energy;
  }
  return groups.filter((group) => group.length > 0).map((group, i, all) => {
    const rank = i === 0 && !follows ? "Largest" : i === all.length - 1 ? "Smallest" : "Next";
    return { ...grouped(`${rank} ${group.length} units`, group), tint: TIER_TINTS[i] };
  });
}

function grouped(name, assets) {
  if (assets.length === 1) return assets[0];
  const values = added(assets.map((asset) => asset.values), assets[0].values.length);
  return { name, values, members: assets.map((asset) => asset.name).join(", ") };
}
