"""A step that breaks a limit: the setpoints change as little as they can, with no regard to cost."""

from collections.abc import Collection

from solvers.errors import Unsolved
from solvers.operation.backtest.plans import nearest_plan, setpoints
from solvers.operation.backtest.position import Position, without_aims
from solvers.operation.backtest.stretches import Stretch, judged
from solvers.schema.decisions import Decisions
from solvers.schema.generator import Generator
from solvers.schema.problem import Problem
from solvers.schema.result import Failure, Miss
from solvers.schema.series import at
from solvers.schema.tolerances import SHARE, site_power


class Nearest:
    """To the `wanted` decisions of the position's step. Only the `absorber`'s setpoint does not count."""

    def __init__(self, position: Position, wanted: Decisions, absorber: str | None) -> None:
        self._position = position
        problem = without_aims(position.to_run(position.step + 1, wanted))
        held = set(problem.setpoint_names()) - {absorber}
        followed = {name: power.tolist() for name, power in setpoints(wanted).items() if name in held}
        self._problem = problem.model_copy(update={"followed_plan": followed or None})
        self._off = {
            unit.name
            for unit in problem.generators
            if wanted["running"][unit.name][0] < 0.5 and _may_be_off(unit)
        }

    def sparing_starts(self) -> tuple[Stretch, bool]:
        """The step, and whether it starts a generator. It does so only to serve more of the demand."""
        without = nearest_plan(_unavailable(self._problem, self._off))
        if self._off and _shed(without[0]):
            free = nearest_plan(self._problem)
            if self._starts(free[0]) and self._serves_more(free[0], without[0]):
                return self._verified(*free), True
        return self._verified(*without), False

    def freely(self) -> tuple[Stretch, bool]:
        """The step, and whether it starts a generator without which it would serve less."""
        free, misses = nearest_plan(self._problem)
        needed = self._starts(free) and self._serves_more(
            free, nearest_plan(_unavailable(self._problem, self._off))[0]
        )
        return self._verified(free, misses), needed

    def _starts(self, decisions: Decisions) -> bool:
        return any(decisions["running"][name][0] > 0.5 for name in self._off)

    def _serves_more(self, one: Decisions, other: Decisions) -> bool:
        return _shed(one) < _shed(other) - SHARE * site_power(self._problem)

    def _verified(self, decisions: Decisions, misses: list[Miss]) -> Stretch:
        return verified(self._position, 1, decisions, [miss for miss in misses if miss.step is not None])


def verified(position: Position, steps: int, decisions: Decisions, misses: list[Miss]) -> Stretch:
    """For decisions that were made within the limits."""
    stretch = judged(position.to_run(position.step + steps, decisions), decisions, misses)
    if isinstance(stretch, Stretch):
        return stretch
    message = f"The verifier rejected the simulated plant's steps. {stretch.message}."
    raise Unsolved(Failure(code="internal", message=message))


def _may_be_off(unit: Generator) -> bool:
    rule, before = unit.commitment, unit.output_before() or 0.0
    if rule is None or at(unit.must_run, 0):
        return False
    can_fall = unit.ramp_down is None and rule.stop_limit is None
    return not unit.was_running() or (
        rule.initial_hours >= rule.min_up_hours and (can_fall or before <= unit.p_min)
    )


def _unavailable(problem: Problem, names: Collection[str]) -> Problem:
    units = [u.model_copy(update={"available": False}) if u.name in names else u for u in problem.generators]
    return problem.model_copy(update={"generators": units})


def _shed(decisions: Decisions) -> float:
    return float(sum(power.sum() for power in decisions["unserved"].values()))
