"""UnitCommitment.jl files: one that can be checked mentally, and random ones with every key."""

import random
from itertools import accumulate, pairwise

POWERS, COSTS = "Production cost curve (MW)", "Production cost curve ($)"
AT_ONCE = "Allow simultaneous charging and discharging"
STORE = {
    "Bus": "town",
    "Maximum level (MWh)": 40,
    "Charge cost ($/MW)": 0,
    "Discharge cost ($/MW)": 2,
    "Maximum charge rate (MW)": 30,
    "Maximum discharge rate (MW)": 20,
}


def small(**changes):
    """Cheap power reaches the town over two lines, of which one may be lost. The changes are to `peak`."""
    line = {"Source bus": "hill", "Target bus": "town", "Susceptance (S)": 20}
    line |= {"Normal flow limit (MW)": 50, "Emergency flow limit (MW)": 60}
    base = {
        "Bus": "hill",
        POWERS: [0, 200],
        COSTS: [0, 2000],
        "Initial status (h)": 5,
        "Initial power (MW)": 50,
    }
    peak = {"Bus": "town", "Type": "Thermal", POWERS: [10, 30, 50], COSTS: [400, 1000, 1800]}
    peak |= {"Startup costs ($)": [50, 200], "Startup delays (h)": [1, 4], "Reserve eligibility": ["spin"]}
    peak |= {"Initial status (h)": -3, "Initial power (MW)": 0}
    return {
        "Parameters": {"Version": "0.4", "Time horizon (h)": 3},
        "Buses": {"hill": {"Load (MW)": 0}, "town": {"Load (MW)": [50, 80, 40]}},
        "Generators": {"base": base, "peak": peak | changes},
        "Transmission lines": {"east": line, "west": dict(line)},
        "Contingencies": {"storm": {"Affected lines": ["east"]}},
        "Reserves": {"spin": {"Type": "spinning", "Amount (MW)": [0, 5, 0]}},
    }


class RandomFile:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.steps, self.minutes = self.pick([3, 4, 6]), self.pick([60, 60, 30, 15])
        self.buses = [f"b{k}" for k in range(self.pick([1, 2, 4, 4]))]

    def series(self, *values):
        return (
            self.pick(values) if self.pick([True, False]) else [self.pick(values) for _ in range(self.steps)]
        )

    def some(self, keys, share=0.5):
        return {key: value for key, value in keys.items() if self.random.random() < share}

    def named(self, prefix, counts, make):
        return {f"{prefix}{k}": make() for k in range(self.pick(counts))}

    def file(self):
        parameters = {"Version": "0.4", "Time horizon (min)": self.steps * self.minutes}
        parameters |= {"Time step (min)": self.minutes} | self.some({"Power balance penalty ($/MW)": 300})
        loads = [share / len(self.buses) for share in (60, 90, 120, 160)]
        return {
            "Parameters": parameters,
            "Buses": {bus: {"Load (MW)": self.series(*loads)} for bus in self.buses},
            "Generators": self.named("g", [3, 4], self.thermal) | self.named("w", [0, 1], self.profiled),
            "Storage units": self.named("s", [0, 1, 1], self.storage),
            "Price-sensitive loads": self.named("g", [0, 1], self.priced_load),
            "Reserves": {"r1": self.reserve(), "r2": self.reserve()},
        } | self.network()

    def curve(self):
        """Fixed, or with a maximum, prices or a minimum that change over time."""
        count, kind = self.pick([1, 2, 3, 4]), self.pick(["fixed"] * 5 + ["maximum", "prices", "minimum"])
        p_min, slope, rows = self.pick([0, 10, 20] if count > 1 else [15]), self.random.uniform(10, 50), []
        for _ in range(1 if kind == "fixed" else self.steps):
            widths = [self.pick([0, 10, 30]) if kind == "maximum" else 60 / count for _ in range(count - 1)]
            scale = self.random.uniform(0.5, 2) if kind == "prices" else 1
            rises = [scale * (slope + 7 * k) * width for k, width in enumerate(widths)]
            first = self.pick([5, 15]) if kind == "minimum" else p_min
            rows.append(
                (list(accumulate(widths, initial=first)), list(accumulate(rises, initial=scale * 300)))
            )
        powers, costs = (
            [list(point) for point in zip(*side, strict=True)] for side in zip(*rows, strict=True)
        )
        curve = dict(zip((POWERS, COSTS), rows[0] if kind == "fixed" else (powers, costs), strict=True))
        return curve, kind, rows[0][0]

    def thermal(self):
        pick, step = self.pick, self.minutes / 60
        unit, kind, powers = self.curve()
        status, down = pick([-5, -2, -1, 1, 2, 5]), pick([1, 2])
        unit |= {"Bus": pick(self.buses), "Initial status (h)": status * step}
        unit |= {"Initial power (MW)": pick(powers) if status > 0 else 0}
        unit |= {"Minimum uptime (h)": pick([0, 1, 1, 3]) * step, "Minimum downtime (h)": down * step}
        unit |= {"Startup delays (h)": [down * step, (down + 2) * step], "Startup costs ($)": [40, 300]}
        unit["Reserve eligibility"] = pick([[], ["r1"], ["r2"], ["r1", "r2"]])
        if kind != "minimum":
            ramps = {f"Ramp {way} limit (MW)": pick([10, 25, 80]) for way in ("up", "down")}
            limits = {f"{way} limit (MW)": pick([20, 25, 40, 90]) for way in ("Startup", "Shutdown")}
            unit |= self.some(ramps | limits)
        if kind == "fixed" and pick([True, False, False]):
            return unit | {
                "Commitment status": [pick([None, None, None, True, False]) for _ in range(self.steps)]
            }
        return unit | self.some({"Must run?": self.series(False, False, True)}, 0.15)

    def profiled(self):
        unit = {"Bus": self.pick(self.buses), "Type": "Profiled", "Cost ($/MW)": self.series(-20, 0, 25)}
        unit["Maximum power (MW)"] = self.series(10, 40, 150)
        return unit | self.some({"Minimum power (MW)": self.series(0, 10)})

    def priced_load(self):
        load = {"Revenue ($/MW)": self.series(5, 35, 90), "Demand (MW)": self.series(0, 20, 60)}
        return load | {"Bus": self.pick(self.buses)}

    def storage(self):
        at_once = self.pick([True, False])
        rule = self.series if at_once else lambda *values: self.pick(values)
        unit = STORE | {"Bus": self.pick(self.buses), AT_ONCE: at_once}
        unit |= {"Charge cost ($/MW)": self.pick([0, self.series(0, 1, 3)])}
        unit |= {"Discharge cost ($/MW)": self.pick([0, 2, self.series(0, 1, 3)])}
        unit |= self.some(
            {f"Maximum {way} rate (MW)": self.series(0, 4, 25) for way in ("charge", "discharge")}
        )
        unit |= self.some({f"{way} efficiency": rule(0.8, 0.9) for way in ("Charge", "Discharge")})
        if self.pick([True, False]):
            unit["Minimum charge rate (MW)"] = rule(12, 20)
            unit |= self.some({"Minimum discharge rate (MW)": rule(8, 12)})
        unit |= self.some({"Loss factor": 0.05, "Last period maximum level (MWh)": 25})
        if self.pick([True, True, False]):
            unit["Initial level (MWh)"] = 20
            unit |= self.some(
                {"Minimum level (MWh)": self.series(5, 15), "Last period minimum level (MWh)": 12}
            )
        return unit

    def reserve(self):
        product = {"Type": "spinning", "Amount (MW)": self.series(0, 10, 25)}
        return product | self.some({"Shortfall penalty ($/MW)": self.pick([0, 30, 500])}, 0.9)

    def network(self):
        """A ring with its first line doubled, so that any line may be lost, and one pair."""
        if len(self.buses) == 1 or self.random.random() < 0.15:
            return {}
        lines = {}
        for k, ends in enumerate([self.buses[:2], *pairwise([*self.buses, self.buses[0]])]):
            limits = {"Normal flow limit (MW)": self.series(15, 40), "Flow limit penalty ($/MW)": 20}
            limits["Emergency flow limit (MW)"] = self.series(20, 50)
            lines[f"l{k}"] = dict(zip(("Source bus", "Target bus"), ends, strict=True)) | self.some(limits)
            lines[f"l{k}"]["Susceptance (S)"] = self.random.uniform(5, 30)
        outages = {name: {"Affected lines": [name]} for name in lines} | {
            "two": {"Affected lines": ["l0", "l2"]}
        }
        return {"Transmission lines": lines, "Contingencies": self.some(outages)}
