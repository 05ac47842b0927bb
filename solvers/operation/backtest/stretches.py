"""Steps as they really ran, checked and priced by the verifier."""

from typing import NamedTuple

from solvers.results import schedules
from solvers.results.states import state_at
from solvers.schema.decisions import Decisions, awards_field
from solvers.schema.problem import Problem
from solvers.schema.result import Miss, MissKind, Schedule
from solvers.schema.state import State
from solvers.schema.totals import Totals
from solvers.schema.verification import Violation
from solvers.verifier import audit

#: The verifier's rules that are aims and not limits: breaking one is a miss of this kind.
_AIMS: dict[str, MissKind] = {
    "reserve": "reserve",
    "soc_target": "charge_target",
    "soc_final": "final_charge",
}


class Stretch(NamedTuple):
    problem: Problem
    decisions: Decisions
    schedule: Schedule
    totals: Totals
    misses: list[Miss]
    state: State  # at its end


def judged(problem: Problem, decisions: Decisions, misses: list[Miss]) -> Stretch | Violation:
    """The stretch, or the first limit that the decisions break. An aim that they do not reach is a miss."""
    # A load's energy is judged at the end, by what each of its windows really got.
    misses = [miss for miss in misses if miss.kind not in (*_AIMS.values(), "flexible_load")]
    if problem.reserves:  # without a plan's awards, the verifier finds the cheapest that these powers allow
        planned = {awards_field(product.name) for product in problem.reserves}
        decisions = {field: named for field, named in decisions.items() if field not in planned}
    checked, before = audit(problem, decisions, misses), None
    while checked.violations:  # the verifier lists only so many at a time
        for found in checked.violations:
            if found.constraint not in _AIMS or checked.violations == before:
                return found
        misses += [
            Miss(kind=_AIMS[found.constraint], name=found.asset, step=found.step, amount=found.amount)
            for found in checked.violations
        ]
        checked, before = audit(problem, decisions, misses), checked.violations
    schedule = schedules.schedule_of(problem, decisions, checked)
    state = state_at(problem, schedule, problem.steps)
    return Stretch(problem, decisions, schedule, checked.accounts.totals, misses, state)
