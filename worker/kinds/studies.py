"""A study: a job for each problem, solver and seed, and then their statistics."""

from solvers import Failure, Request
from solvers.research.study import Trial, summarise
from solvers.schema.study import Case, StudyRequest
from store import reading, summaries
from store.claims import Ending
from store.intake import Draft
from worker.attempt import Attempt
from worker.kinds import plans
from worker.kinds.kind import COMBINING_SECONDS, ShouldStop, compact, validated
from worker.limits import Limits


def split(study: StudyRequest, stored: str, limits: Limits) -> Draft:
    cases = study.cases()
    trials = [trial for k, case in enumerate(cases) for trial in _trials(study, case, k)]
    name = cases[0].name if len(cases) == 1 else f"{len(cases)} problems"
    return Draft(
        stored, name, cases[0].objective.kind, COMBINING_SECONDS, parts=trials, period=trials[0].period
    )


def _trials(study: StudyRequest, case: Case, index: int) -> list[Draft]:
    """A problem is stored once, with the study. If there are several, each trial says which is its own."""
    which, period = {"problem_index": index} if study.problems else {}, summaries.period(case.problem)
    return [
        Draft(
            request=compact({"solver": solver.model_dump(exclude_unset=True)} | which),
            name=case.name,
            objective=case.objective.kind,
            time_limit=solver.time_limit_seconds,
            algorithm=solver.algorithm,
            seed=solver.seed,
            period=period,
        )
        for solver in (request.solver for request in study.requests_for(case))
    ]


def run(attempt: Attempt, should_stop: ShouldStop) -> Ending:
    result = plans.solve(attempt, validated(Request, attempt.claim.request), should_stop)
    return plans.ending(result, trial=Trial.of(result, attempt.sample).model_dump_json())


def combine(attempt: Attempt) -> Ending:
    study = validated(StudyRequest, attempt.claim.request)
    trials = [
        Trial.model_validate_json(part.body)
        if part.body
        else Trial(failure=Failure.model_validate_json(part.error) if part.error else None)
        for part in reading.part_outcomes(attempt.database, attempt.claim.seq, "trial")
    ]
    return Ending("succeeded", documents={"result": summarise(study, trials).model_dump_json()})
