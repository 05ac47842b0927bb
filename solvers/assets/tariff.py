"""The grid's demand charges and tiers: each of their periods is a surcharge on the link's flow."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from solvers.assets.allowances import energy_by_period, used_since
from solvers.assets.moment import Handover, Moment
from solvers.core.specs import SurchargeSpec, WindowSum
from solvers.schema.grid import BILL_FIELDS, DemandCharge, Grid, Tier
from solvers.schema.horizon import DAY, SAME_INSTANT, Horizon, overlaps
from solvers.schema.periods import metered_edges, period_began, period_edges
from solvers.schema.problem import Problem
from solvers.schema.series import at
from solvers.schema.state import DemandChargeState, GridState, State, TierState


class _Mean(NamedTuple):
    """The mean import between two instants:  earlier + the sum of weight x import  over some steps."""

    begins: float
    ends: float
    steps: list[int]
    weights: list[float]
    earlier: float


class Peak(NamedTuple):
    """One period of one demand charge."""

    charge: int
    begins: float  # in seconds from the start
    ends: float
    paid_for: float
    spec: SurchargeSpec

    def steps(self) -> list[int]:
        """Those that count for it."""
        return [step for each in self.spec.sums for step in each.steps]


def peaks(problem: Problem, grid: Grid) -> list[Peak]:
    """Those that count some step of the horizon."""
    if not grid.demand_charges:
        return []
    horizon = problem.horizon()
    return [
        peak
        for k, charge in enumerate(grid.demand_charges)
        for peak in _of_charge(k, charge, horizon, period_edges(horizon, charge.period, grid.billing_day))
        if peak.spec.sums
    ]


def tiers(problem: Problem, grid: Grid) -> list[SurchargeSpec]:
    if not grid.import_tiers:
        return []
    horizon, specs = problem.horizon(), []
    for tier in grid.import_tiers:
        specs += _of_tier(tier, horizon, period_edges(horizon, tier.period, grid.billing_day))
    return specs


def _of_charge(k: int, charge: DemandCharge, horizon: Horizon, periods: list[float]) -> list[Peak]:
    by_period: list[list[WindowSum]] = [[] for _ in periods[1:]]
    paid_for = [charge.peak_so_far] + [0.0] * len(periods)
    for mean in _means(charge, horizon, horizon.edges, periods):
        period = bisect_right(periods, mean.begins + SAME_INSTANT, 1, len(by_period)) - 1
        by_period[period].append(WindowSum(mean.steps, mean.weights, paid_for[period] - mean.earlier))
    return [
        Peak(k, periods[period], periods[period + 1], paid_for[period], SurchargeSpec(charge.price, sums))
        for period, sums in enumerate(by_period)
    ]


def _means(
    charge: DemandCharge, horizon: Horizon, edges: Sequence[float], periods: Sequence[float]
) -> Iterator[_Mean]:
    """Time outside the window, or beyond the steps' `edges`, is left out of an interval's mean."""
    metered = metered_edges(horizon, edges, periods, charge.interval_minutes)
    parts: dict[int, dict[int, float]] = {}
    for interval, step, seconds in overlaps(metered, edges):
        if at(charge.window, step):
            parts.setdefault(interval, {})[step] = seconds
    for interval, seconds_of in parts.items():
        continues = charge.mean_so_far is not None and interval == 0 and 0 in seconds_of
        before = max(-metered[0], 0.0) if continues else 0.0
        length = before + sum(seconds_of.values())
        weights = [seconds / length for seconds in seconds_of.values()]
        earlier = (charge.mean_so_far or 0.0) * before / length
        yield _Mean(metered[interval], metered[interval + 1], list(seconds_of), weights, earlier)


def _of_tier(tier: Tier, horizon: Horizon, periods: list[float]) -> list[SurchargeSpec]:
    sums = energy_by_period(horizon, periods, tier.above, tier.used_so_far, tier.window)
    return [SurchargeSpec(tier.surcharge, [each]) for each in sums]


def record_state(moment: Moment, state: State) -> None:
    grid = moment.problem.grid
    if not grid or not (grid.demand_charges or grid.import_tiers):
        return
    horizon, imports = moment.problem.horizon(), [max(power, 0.0) for power in moment.schedule.grid]
    state.grid = GridState(demand_charges=[], import_tiers=[])
    for charge in grid.demand_charges:
        began = period_began(horizon, charge.period, grid.billing_day, moment.seconds)
        state.grid.demand_charges.append(_charge_state(charge, moment, horizon, imports, began))
    for tier in grid.import_tiers:
        began = period_began(horizon, tier.period, grid.billing_day, moment.seconds)
        counted = [power * at(tier.window, step) for step, power in enumerate(imports)]
        used = used_since(moment, began, tier.used_so_far, counted)
        state.grid.import_tiers.append(TierState(used_so_far=used))


def _charge_state(
    charge: DemandCharge, moment: Moment, horizon: Horizon, imports: list[float], began: float
) -> DemandChargeState:
    """An interval that is not over has a mean, but sets no peak yet."""
    if not moment.elapsed:
        return DemandChargeState(peak_so_far=charge.peak_so_far, mean_so_far=charge.mean_so_far)
    peak, mean_so_far = charge.peak_so_far if began <= SAME_INSTANT else 0.0, None
    goes_on = not moment.unfinished or at(charge.window, moment.step)
    for begins, ends, steps, weights, earlier in _means(charge, horizon, moment.edges, [began]):
        mean = earlier + sum(weight * imports[step] for step, weight in zip(steps, weights, strict=True))
        if ends > moment.seconds + SAME_INSTANT and goes_on:
            mean_so_far = mean
        elif begins >= began - SAME_INSTANT:
            peak = max(peak, mean)
    return DemandChargeState(peak_so_far=peak, mean_so_far=mean_so_far)


def hand_over(handover: Handover, state: State) -> None:
    earlier, later, recorded = handover.earlier.grid, handover.later.grid, state.grid
    state.grid = None
    if not (earlier and recorded and later):
        return
    charges = _carried(earlier.demand_charges, recorded.demand_charges, later.demand_charges, ("price",))
    tiers = _carried(earlier.import_tiers, recorded.import_tiers, later.import_tiers, ("above", "surcharge"))
    for charge, values in zip(later.demand_charges, charges, strict=True):
        if charge.interval_minutes is None:
            values.pop("mean_so_far", None)
    if charges or tiers:
        state.grid = GridState.model_validate({"demand_charges": charges, "import_tiers": tiers})


def _carried(
    earlier: Sequence[Any], recorded: Sequence[Any], later: Sequence[Any], known_by: tuple[str, ...]
) -> list[dict[str, float]]:
    """Entries pair by position or, if their number changed, by these fields. A new figure stands."""
    known, carried = list(zip(earlier, recorded, strict=True)), []
    for index, item in enumerate(later):
        if len(known) == len(later):
            pairs = [known[index]]
        else:
            pairs = [pair for pair in known if all(getattr(pair[0], f) == getattr(item, f) for f in known_by)]
        values: dict[str, float] = {}
        for was, figures in reversed(pairs):
            if item.period != "day" or was.period == "day":  # a longer period's figure is not today's
                values |= {field: figure for field, figure in figures if was.own(field) == item.own(field)}
        carried.append(values)
    return carried


def warnings(problem: Problem) -> Iterator[str]:
    grid = problem.grid
    if not grid:
        return
    items = [(field, k, item) for field in BILL_FIELDS for k, item in enumerate(getattr(grid, field))]
    if grid.billing_day != 1 and not any(item.period == "month" for _, _, item in items):
        yield "grid.billing_day has no effect, because no demand charge or tier has period: month."
    unperiodic = [(field, k) for field, k, item in items if item.period is None]
    if not unperiodic or problem.start is None:
        return
    horizon = problem.horizon()
    months, length = period_edges(horizon, "month", grid.billing_day), horizon.edges[-1]
    for field, k in unperiodic:
        what = "peak" if field == "demand_charges" else "amount used"
        if len(months) > 2:
            crossing = f"is carried across the end of a month, at {horizon.timestamp(months[1])}"
        elif -months[0] < max(length, DAY) and _has_a_carried_figure(problem, field, k):
            crossing = f"in the state may be from the month that ended at {horizon.timestamp(months[0])}"
        else:
            continue
        yield (
            f"grid.{field}[{k}] has no period, so its {what} {crossing}. "
            "If the utility bills it by the month, give it period: month."
        )


def _has_a_carried_figure(problem: Problem, field: str, k: int) -> bool:
    figures = getattr(problem.initial_state and problem.initial_state.grid, field, None)
    return bool(figures and any(figure for _, figure in figures[k]))
