"""Seeded small networks and fleets with outages, reserve products, priced loads and hourly offers."""

from tests.cases.random_mixes import Mix
from tests.oracles.reference_network import islands, without


def random_grid(seed, power_unit="kW", *, curved=False, steps=None):
    """A meshed network with a fleet on it. Most have a plan."""
    return Grid(seed, power_unit, curved, steps).problem()


def random_secure_mix(seed, power_unit="kW", *, curved=False, steps=None):
    """The same, among every other field of a site."""
    return SecureMix(seed, power_unit, curved, steps).problem()


class SecureMix(Mix):
    def problem(self):
        return self.with_market(super().problem())

    def with_market(self, problem):
        problem["priced_loads"] = self.several(self.priced_load, "bid", [0, 0, 1, 2])
        products = range(self.rng.choice([0, 1, 1, 2, 3]))
        problem["reserves"] = [{"name": f"product{i}"} | self.product(problem) for i in products]
        return problem

    def network(self):
        """A tree, and then lines that close loops or double others."""
        names, ends = ["main"], []
        for i in range(self.rng.choice([0, 1, 2, 2, 3, 4])):
            ends.append([f"bus{i}", self.rng.choice(names)])
            names.append(f"bus{i}")
            self.buses.append({"name": names[-1], **self.some(0.6, demand=self.series(self.power, -2, 15))})
        if not self.buses:
            return {}
        ends += [self.rng.sample(names, 2) for _ in range(self.rng.randint(1, len(names)))]
        lines = [{"name": f"line{k}", "from": a, "to": b} | self.line() for k, (a, b) in enumerate(ends)]
        network = {"buses": self.buses, "lines": lines}
        if self.maybe(0.15):
            origin, end = self.rng.sample(names, 2)
            network["converters"] = [{"name": "link", "from": origin, "to": end} | self.converter()]
        if contingencies := self.rng.choice([None, "lines", "lines", self.outages(lines, names)]):
            network["contingencies"] = contingencies
        return network

    def line(self):
        line = {"reactance": 0}
        if not self.maybe(0.12):
            line = {"reactance": self.per_power(0.005, 0.03)}
            line |= self.some(0.1, shift=self.number(-0.05, 0.05))
        if self.rng.random() < 0.75:
            line["limit"] = self.series(self.power, 6, 30)
        line |= self.some(0.4, emergency_limit=self.series(self.power, 30, 45))
        if "limit" in line:
            line |= self.some(0.35, overload_cost=self.per_power(0.01, 0.5))
        return line | self.some(0.15, available=self.flags(0.6))

    def outages(self, lines, buses):
        """Of up to three lines each. None of them splits the network."""
        names = [line["name"] for line in lines]
        drawn = [self.rng.sample(names, self.rng.randint(1, min(3, len(names)))) for _ in range(4)]
        whole = [lost for lost in drawn if len(islands(without(lines, lost), buses)) == 1]
        return [{"name": f"outage{k}", "lines": lost} for k, lost in enumerate(whole)]

    def generator(self):
        unit = super().generator()
        if "cost" in unit:
            unit["cost"] |= self.some(
                0.4, constant=self.each_step(self.number, 0, 3), linear=self.each_step(self.per_power, 0, 0.5)
            )
        return unit

    def renewable(self):
        return super().renewable() | self.some(0.3, cost=self.each_step(self.per_power, -0.05, 0.3))

    def store(self):
        return super().store() | self.some(0.5, reserve_hours=self.rng.choice([0.25, 1, 4]))

    def priced_load(self):
        most = self.series(self.power, 3, 25, zeros=0.15)
        return {"p_max": most, "value": self.series(self.per_power, -0.05, 0.6)}

    def product(self, problem):
        direction = self.rng.choice(["up", "up", "down"])
        product = {"direction": direction, "requirement": self.series(self.power, 1, 12, zeros=0.2)}
        able = problem["generators"] + [store for store in problem["storage"] if "reserve_hours" in store]
        if direction == "down":
            able += [source for source in problem["renewables"] if source["curtailable"]]
        if able and self.rng.random() < 0.65:
            zone = self.rng.sample(able, self.rng.randint(1, len(able)))
            product["offers"] = {asset["name"]: self.per_power(0, 0.1) * self.maybe(0.7) for asset in zone}
        if not able or self.rng.random() < 0.55:
            product["shortfall_cost"] = self.per_power(0.02, 1)
        return product | self.some(0.4, minutes=self.rng.choice([5, 10, 30, 90]))


class Grid(SecureMix):
    def problem(self):
        problem = {
            "units": {"power": self.power_unit},
            "step_minutes": self.minutes,
            "demand": self.each_step(self.power, 15, 60),
            **self.some(0.3, first_step_minutes=self.minutes * self.rng.choice([1 / 3, 0.5, 0.9])),
            **self.network(),
            "generators": self.several(self.generator, "G", [2, 3, 4]),
            "renewables": self.several(self.renewable, "wind", [0, 1]),
            "storage": self.several(self.store, "store", [0, 1]),
            "reserve_rule": self.rng.choice(["headroom", "ramp_limited"]),
            "best_effort": False,
            **self.some(0.3, reserve=self.series(self.power, 0, 10, zeros=0.2)),
        }
        if self.rng.random() < 0.75:
            problem["unserved_energy_cost"] = self.per_power(1, 4)
        return self.with_market(problem)

    def generator(self):
        """It can be off at once, so that the network, and not a surplus, decides whether there is a plan."""
        kept = ("p_min", "p_max", "cost", "emissions", "ramp_up", "ramp_down", "min_output", "max_output")
        unit = {field: value for field, value in super().generator().items() if field in kept}
        unit.setdefault("cost", self.curve(0.1, 0.4))
        if self.rng.random() < 0.35:
            return unit | {"p_min": 0, "min_output": 0}
        return unit | {"commitment": self.commitment(unit["p_min"], unit["p_max"] - unit["p_min"])}

    def store(self):
        hard_to_meet = ("soc_final", "soc_final_max", "soc_targets", "usage", "min_charge")
        store = {field: value for field, value in super().store().items() if field not in hard_to_meet}
        return store | {"soc_initial": self.number(0.2, 0.9)}
