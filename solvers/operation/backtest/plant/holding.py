"""Applying a plan without its control: every asset keeps its setpoint, and one takes up the difference."""

from collections.abc import Iterator

import numpy as np

from solvers.core.arrays import Floats, series
from solvers.operation.backtest.period import Period
from solvers.operation.backtest.plans import PlanInForce
from solvers.operation.backtest.plant.nearest import Nearest
from solvers.operation.backtest.position import Position
from solvers.operation.backtest.stretches import Stretch, judged
from solvers.schema.decisions import Decisions
from solvers.schema.result import Miss

#: Steps that are judged together, once more of them have broken a limit.
_STRETCH = 96
#: A renewable this close to its forecast, as a share of it, was not curtailed.
_UNCURTAILED = 1e-6


class Holding:
    """`seen` is what the plans are made from, unless they forecast it. `absorber` names a setpoint."""

    def __init__(
        self, seen: Period | None, measured: Period, position: Position, absorber: str | None
    ) -> None:
        self._seen, self._measured = seen, measured
        self._position, self._absorber = position, absorber

    def run(self, plan: PlanInForce, last: int) -> Iterator[tuple[Stretch, bool]]:
        """Up to step `last`, each stretch and whether it needed a start that the plan did not have.

        The caller advances the position after each.
        """
        if last - self._position.step > _STRETCH and (stretch := self._as_planned(plan, last)):
            yield stretch, False
        while (first := self._position.step) < last:
            end = min(first + _STRETCH, last)
            if end - first > 1 and (stretch := self._as_planned(plan, end)):
                yield stretch, False
                continue
            for step in range(first, end):
                stretch = self._as_planned(plan, step + 1)
                yield (stretch, False) if stretch else self._balanced(plan)

    def as_foreseen(self, plan: PlanInForce, last: int) -> Stretch | None:
        """The plan itself, if nothing in these steps is a surprise and it still fits."""
        first = self._position.step
        if not self._unsurprising(first, last):
            return None
        return self._judged(last, plan.decided(first, last), plan.missed(first, last))

    def _as_planned(self, plan: PlanInForce, last: int) -> Stretch | None:
        """With only the grid and the renewables off their setpoints; None if that breaks a limit."""
        first = self._position.step
        decisions = plan.decided(first, last)
        if self._unsurprising(first, last):
            return self._judged(last, decisions, plan.missed(first, last))
        if self._absorber != "grid" or any(power.any() for power in decisions["unserved"].values()):
            return None
        expected = np.array(plan.problem.demand[first - plan.first : last - plan.first])
        error, losses = self._measured.values("demand")[first:last] - expected, self._measured.site.losses
        lost = (losses and losses.fraction_of_demand) or 0
        taken = self._renewables_taken(plan, first, last)
        surplus = sum(taken.values()) - sum(decisions["renewables"].values())
        grid = decisions["grid"]["grid"] + error * (1 + lost) - surplus
        return self._judged(last, decisions | {"renewables": taken, "grid": {"grid": grid}}, [])

    def _unsurprising(self, first: int, last: int) -> bool:
        seen, measured = self._seen, self._measured
        return seen is not None and (
            seen is measured or seen.draft(first, last) == measured.draft(first, last)
        )

    def _renewables_taken(self, plan: PlanInForce, first: int, last: int) -> dict[str, Floats]:
        """A source that the plan did not curtail gives all it has. Otherwise its setpoint is a ceiling."""
        taken, steps = {}, slice(first - plan.first, last - plan.first)
        for i, source in enumerate(plan.problem.renewables):
            expected = series(source.forecast, plan.problem.steps)[steps]
            real = self._measured.values("renewables", i, "forecast")[first:last]
            setpoint = plan.decisions["renewables"][source.name][steps]
            free = setpoint >= expected - abs(expected) * _UNCURTAILED
            taken[source.name] = np.where(free, real, np.minimum(setpoint, real))
        return taken

    def _balanced(self, plan: PlanInForce) -> tuple[Stretch, bool]:
        step = self._position.step
        wanted = plan.decided(step, step + 1) | {"renewables": self._renewables_taken(plan, step, step + 1)}
        return Nearest(self._position, wanted, self._absorber).freely()

    def _judged(self, last: int, decisions: Decisions, misses: list[Miss]) -> Stretch | None:
        stretch = judged(self._position.to_run(last, decisions), decisions, misses)
        return stretch if isinstance(stretch, Stretch) else None
