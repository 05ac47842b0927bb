"""Reserve products, and which assets may give each."""

from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple

from pydantic import Field

from solvers.schema.asset import Asset
from solvers.schema.base import MAX_ASSETS, Faults, Input, Name, NonNegative, Positive, about, suggest
from solvers.schema.connectivity import joined_to, steps_by_lines_out
from solvers.schema.series import FloorSeries

if TYPE_CHECKING:
    from solvers.schema.problem import Problem

MAX_PRODUCTS = 200
#: The most steps x offers, over all products.
MAX_AWARDS = 10_000_000
#: The problem's lists of assets that can hold reserve.
GIVERS = ("generators", "renewables", "storage")


class ReserveProduct(Input):
    """Power that assets hold ready, beside their output."""

    name: Annotated[Name, about("Unique among the reserves.", "spinning")]
    direction: Annotated[Literal["up", "down"], about("Which way the output could move.", "up")] = "up"
    requirement: Annotated[
        FloorSeries, about("Series: the least sum of awards. A step takes its highest value.", 10, "power")
    ]
    offers: Annotated[
        Annotated[dict[Name, NonNegative], Field(max_length=len(GIVERS) * MAX_ASSETS)] | None,
        about(
            "The assets that may give it, each with its price. Absent: all may, for nothing.",
            {"G1": 2},
            "currency/(power h)",
        ),
    ] = None
    minutes: Annotated[
        Positive | None, about("A unit gives no more than it can ramp in this time.", 10, "min")
    ] = None
    shortfall_cost: Annotated[
        NonNegative | None,
        about("If given, it may fall short at this price.", 1000, "currency/(power h)"),
    ] = None


class Offer(NamedTuple):
    field: str  # one of GIVERS
    index: int  # type: ignore[assignment]
    name: str
    price: float


def offers_of(problem: "Problem", product: ReserveProduct) -> list[Offer]:
    """Of the assets that may and can give a product, in the problem's order."""
    prices, joined = product.offers, problem.joined_buses()
    return [
        Offer(field, i, asset.name, 0.0 if prices is None else prices[asset.name])
        for field in GIVERS
        for i, asset in enumerate(getattr(problem, field))
        if (prices is None or asset.name in prices) and not why_unable(field, asset, product, joined)
    ]


def why_unable(field: str, asset: Asset, product: ReserveProduct, joined: set[str]) -> str | None:
    """Why an asset of GIVERS holds none of a product in any step. None if it can hold some."""
    if (bus := getattr(asset, "bus", None)) is not None and bus not in joined:
        return "no line joins its bus to the main bus"
    if field == "storage" and not getattr(asset, "reserve_hours", None):
        return "it has no reserve_hours"
    if field == "renewables" and product.direction == "up":
        return "a renewable gives only downward reserve"
    if field == "renewables" and not getattr(asset, "curtailable", None):
        return "it is not curtailable"
    return None


def cut_off(problem: "Problem") -> dict[str, list[int]]:
    """The buses that unavailable lines part from the main bus, each with those steps.

    Their assets hold no reserve of any kind then.
    """
    parted: dict[str, list[int]] = {}
    if all(line.available is True for line in problem.lines):
        return parted
    joined = problem.joined_buses()
    for out, steps in steps_by_lines_out(problem.lines, problem.steps).items():
        absent = set(out)
        left = (line for i, line in enumerate(problem.lines) if i not in absent)
        for bus in joined - joined_to(problem.bus, left):
            parted.setdefault(bus, []).extend(steps)
    return {bus: sorted(steps) for bus, steps in parted.items()}


def reserve_faults(problem: "Problem") -> Faults:
    if not problem.reserves:
        return
    fields = {asset.name: field for field, _, asset in problem.assets()}
    givers = [name for name, field in fields.items() if field in GIVERS]
    if problem.grid:
        fields.setdefault("grid", "grid")
    unknown = 0
    for k, product in enumerate(problem.reserves):
        for name in product.offers or ():
            if name not in fields:
                unknown += 1
                hint = suggest(name, givers) if unknown <= 3 else ""  # slow among thousands
                yield ("reserves", k, "offers", name), f"There is no asset '{name}'. {hint}".strip()
            elif fields[name] not in GIVERS:
                yield (
                    ("reserves", k, "offers", name),
                    f"Only generators, stores and renewables hold reserve, and '{name}' is in {fields[name]}",
                )
    offers = sum(len(givers if product.offers is None else product.offers) for product in problem.reserves)
    if (awards := offers * problem.steps) > MAX_AWARDS:
        yield ("reserves",), f"Steps x offers is {awards:,}; the most is {MAX_AWARDS:,}"
