"""Why a problem has no plan: where it first fails, all that the best plan would miss, and what would help."""

from collections.abc import Sequence

from solvers.assets.lowering import Lowered
from solvers.core import budget
from solvers.core.plan import Infeasible, OutOfTime
from solvers.core.run import Run
from solvers.planning.diagnosis.congestion import congestion_of
from solvers.planning.diagnosis.explain import explain, explain_overloads
from solvers.planning.diagnosis.locate import first_failure
from solvers.planning.diagnosis.remedies import overload_fixes, tried_fixes
from solvers.planning.misses import Stage, least_misses, stages_for
from solvers.schema.result import Diagnosis, Failure


class OnlyRounding(Exception):
    """With these stages there is a plan whose misses are all too small to list."""

    def __init__(self, stages: list[Stage]) -> None:
        self.stages = stages


def diagnose(lowered: Lowered, allowed: Sequence[Stage], run: Run) -> Failure:
    """For a problem that has no plan even if the `allowed` stages give way. Raises `OnlyRounding`."""
    system, blank, part = lowered.system, lowered.cost.zeroed(), run.part(budget.DIAGNOSIS)
    stages = stages_for(system, blank, True, replan=False)
    gives_way = {k for stage in allowed for k in stage.limits}
    congestion = congestion_of(system, blank, gives_way, part.part(budget.CONGESTION))
    try:
        best_effort = least_misses(system, stages, part).plan
        if not lowered.misses(best_effort):
            raise OnlyRounding(stages)
        failure = first_failure(system, blank, gives_way, best_effort, part)
    except (OutOfTime, Infeasible) as error:
        if congestion:
            fixes = overload_fixes(lowered, congestion, gives_way, run.part(budget.REMEDIES))
            return explain_overloads(lowered, congestion, fixes, unavoidable=isinstance(error, Infeasible))
        out_of_time = part.expired() or part.tally.cut_short
        advice = "Raise time_limit_seconds" if out_of_time else "Check for a number far out of scale"
        return Failure(
            code="infeasible",
            message=f"No schedule meets every constraint, but the step that fails was not found. {advice}.",
            diagnosis=Diagnosis(step=None, kind="unknown", amount=None, remedies=[advice]),
        )
    if failure is None:
        raise OnlyRounding(stages)
    fixes = tried_fixes(lowered, best_effort, congestion, gives_way, run.part(budget.REMEDIES))
    return explain(lowered, failure, best_effort, congestion, fixes)
