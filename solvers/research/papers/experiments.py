"""The five papers' experiments: their systems, rivals and printed figures."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from solvers import examples
from solvers.research.papers.protocols import Document, one_hour

CONTROL = "random"
#: The price penalty factor of the third unit, with which Gholami prices the emission of all three.
G3_FACTOR = 4.675


@dataclass(frozen=True)
class Experiment:
    title: str
    example: str
    #: Each algorithm's figure with the digits printed, or "" where the paper prints none.
    published: dict[str, str]
    without: tuple[str, ...] = ()  # renewables to take out of the example
    objective: Document = field(default_factory=dict)  # in place of the example's
    comparable: bool = True  # false if the figures rest on data that the paper prints only rounded
    hour: int | None = None  # only this one, counted from 1
    extra: bool = False  # one search over the day, for a paper that goes hour by hour; no claim rests on it
    emission_price: float | None = None  # the figure is not an optimum, but a front's compromise so priced

    def question(self) -> Document:
        request = examples.load(self.example)["request"]
        sources = [
            each for each in request["problem"].get("renewables", []) if each["name"] not in self.without
        ]
        problem = request["problem"] | {"renewables": sources}
        if self.hour:
            problem = one_hour(problem, self.hour - 1, len(problem["demand"]))
        return {"problem": problem, "objective": self.objective or request["objective"]}

    def algorithms(self) -> list[str]:
        return [*self.published, CONTROL]


def _figures(algorithms: str, figures: str = "") -> dict[str, str]:
    names = algorithms.split()
    return dict(zip(names, figures.split() or [""] * len(names), strict=True))


def prah() -> Iterator[Experiment]:
    yield Experiment(
        "cost (Table 3)", "grid-microgrid", _figures("mie-ma ima pso da", "11306.6 12875.8 17146.4 12278.0")
    )
    yield Experiment("cost, unsplit day", "grid-microgrid", _figures("mie-ma ima pso da"), extra=True)


def eced(sources: str, mu: float = 0.5) -> Document:
    """Dey 2021's objective, scaled by the extremes that it prints."""
    extremes = {"all": (166792, 167382, 2142, 2602), "thermal": (176165, 176900, 2282, 2805)}[sources]
    names = ("cost_min", "cost_max", "emission_min", "emission_max")
    return {"kind": "eced", "mu": mu, "extremes": dict(zip(names, extremes, strict=True))}


def dey_2021() -> Iterator[Experiment]:
    def pair(hmgwo: str, gwo: str = "") -> dict[str, str]:
        return {"hmgwo": hmgwo, "gwo": gwo}

    free, penalty = "islanded-cost-free-renewables", {"kind": "price_penalty", "factor": "min_max"}
    quoted = _figures("de sos jaya crow", "166815.8024 166793.2985 166794.9367 166792.8781")
    yield Experiment("cost, all sources (Table 4)", free, pair("166792") | quoted)
    yield Experiment("cost, thermal (Table 4)", "islanded-cost-thermal", pair("176165"))
    yield Experiment("penalty, all sources (Table 4)", free, pair("192179"), objective=penalty)
    yield Experiment("penalty, thermal (Table 4)", "islanded-penalty-thermal", pair("202780"))
    yield Experiment("emission, all sources (Table 5)", "islanded-emission-all", pair("2142", "2184.7448"))
    yield Experiment("emission, thermal (Table 5)", "islanded-emission-thermal", pair("2282", "2380.519"))
    yield Experiment("fractional, all sources (Table 7)", "islanded-fractional-all", pair("0.01276"))
    yield Experiment("fractional, thermal (Table 7)", "islanded-fractional-thermal", pair("0.012785"))
    yield Experiment(
        "eced, all sources (Table 8)",
        "islanded-eced-all",
        pair("0.26146", "0.26393"),
        objective=eced("all"),
        comparable=False,
    )
    yield Experiment(
        "eced, thermal (Table 8)",
        "islanded-eced-thermal",
        pair("0.25984", "0.26202"),
        objective=eced("thermal"),
        comparable=False,
    )


def abed() -> Iterator[Experiment]:
    """Table V is said to be without losses, but its dispatch includes them, so it is run with them."""
    tables = {
        "IV": (
            "605.99837 606.02704 606.18296 607.75178 605.99946 606.55556 606.54504 606.46349",
            "0.20661 0.19418 0.1943 0.19418 0.19418 0.19435 0.1945 0.19466",
            "614.14438 612.57267 611.12151 612.23991 612.49164 613.08269 611.6239 611.96971",
            "0.20121 0.20327 0.20484 0.20358 0.20334 0.20345 0.20494 0.20475",
        ),
        "V": (
            "605.99853 605.99895 607.00276 606.00844 606.0746 605.99855 606.00341 606.91365",
            "0.19418 0.19418 0.19674 0.19418 0.19428 0.19419 0.19418 0.19418",
            "612.29454 612.25702 612.25427 612.30821 612.89744 613.23698 612.30972 617.73048",
            "0.20253 0.20357 0.20357 0.20352 0.20331 0.20268 0.20351 0.207",
        ),
    }
    for table, (cost, emission, weighted_cost, weighted_emission) in tables.items():
        # The paper prints the cost and emission of the weighted sum's dispatch, and not the sum itself.
        parts = zip(weighted_cost.split(), weighted_emission.split(), strict=True)
        weighted = " ".join(f"{0.5 * float(c) + 0.5 * 1000 * float(e):.2f}" for c, e in parts)
        for kind, figures in (("cost", cost), ("emission", emission), ("weighted", weighted)):
            published = _figures("ma js dmo tsa rda tso geo bes", figures)
            title = f"{kind} (Table {table})"
            yield Experiment(title, f"ieee30-{kind}-losses", published, comparable=kind == "cost")
    for kind in ("cost", "emission", "weighted"):
        yield Experiment(f"{kind}, truly lossless", f"ieee30-{kind}-lossless", _figures("ma"))


#: Each set of sources: its words, the ending of its examples' names, and the renewables that it lacks.
_SOURCES = (
    ("all sources", "all", ()),
    ("no PV", "no-pv", ("pv",)),
    ("no wind", "no-wind", ("wind",)),
    ("thermal", "thermal", ("pv", "wind")),
)


def dey_2019() -> Iterator[Experiment]:
    tables = {
        ("cost", 3): (
            "299895.7531 299919.4357 299916.0487 299906.3846 299896.6562",
            "203987.5104 204025.1856 204006.9307 204001.6485 203988.3084",
            "272031.0549 272045.2086 272036.3530 272034.5209 272033.5531",
            "176166.5662 176177.9174 176169.0719 176168.04244 176167.8827",
        ),
        ("emission", 4): (
            "2183.9629 2189.6784 2187.4739 2185.2421 2184.7448",
            "2264.9788 2269.4351 2266.6284 2266.3662 2265.6551",
            "2254.2557 2260.4334 2259.5973 2257.9951 2256.9551",
            "2379.4554 2385.7962 2383.2908 2381.9505 2380.519",
        ),
        ("penalty", 6): (
            "325364.4919 325377.3173 325371.3072 325369.7976 325368.4448",
            "230019.0483 230029.0775 230024.3813 230023.7559 230020.3064",
            "297907.5634 297912.8001 297911.5005 297910.2332 297908.2971",
            "202881.7751 202886.6496 202884.8852 202882.0837 202882.6042",
        ),
    }
    for (kind, table), columns in tables.items():
        for (sources, ending, _), figures in zip(_SOURCES, columns, strict=True):
            title = f"{kind}, {sources} (Table {table})"
            yield Experiment(title, f"islanded-{kind}-{ending}", _figures("woa pso de sos gwo", figures))


def gholami() -> Iterator[Experiment]:
    system, front = "islanded-cost-cheap-renewables", {"kind": "pareto"}
    costs = {5: "166940.1", 7: "171163.856", 6: "171934.59", 8: "176197.27"}
    quoted = {5: _figures("aco cuckoo isa", "173343 167044 167012")}
    for (sources, _, without), (table, figure) in zip(_SOURCES, costs.items(), strict=True):
        published = {"sacde": figure} | quoted.get(table, {})
        yield Experiment(f"cost, {sources} (Table {table})", system, published, without)
    compromises = {9: "177936.6", 11: "182495.6", 10: "183676.4", 12: "187935.12"}
    for (sources, _, without), (table, figure) in zip(_SOURCES, compromises.items(), strict=True):
        title = f"priced compromise, {sources} (Table {table})"
        yield Experiment(title, system, {"sacde": figure}, without, front, emission_price=G3_FACTOR)
    with_losses = ("172306.8", "176550.9", "177324.5", "181614.0")
    for (sources, ending, _), figure in zip(_SOURCES, with_losses, strict=True):
        yield Experiment(f"losses, {sources} (Table 13)", f"islanded-losses-{ending}", {"sacde": figure})
    # Figure 20 does not say which hour it shows. This is the hour of greatest demand.
    both = _figures("sacde nsga2")
    yield Experiment("hypervolume, hour 12 (Fig. 20)", system, both, objective=front, hour=12)
    yield Experiment("hypervolume, unsplit day", system, both, objective=front, extra=True)
