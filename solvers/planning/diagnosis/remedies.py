"""Changes to the request that make it solvable. The assets propose them, and each is tried."""

import copy
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

from pydantic import ValidationError

from solvers.assets.base import Change, Remedy
from solvers.assets.lowering import Lowered
from solvers.core import budget
from solvers.core.network import INTACT
from solvers.core.plan import Infeasible, OutOfTime, Plan
from solvers.core.run import Run
from solvers.methods import exact
from solvers.planning.diagnosis.congestion import Congestion, lines_of
from solvers.planning.misses import stages_for
from solvers.schema.base import json_pointer
from solvers.schema.problem import Problem
from solvers.schema.result import Fix, PatchOperation

_MOST_TRIED = 8
_MOST_NAMED = 4  # of the changes that make up one approach
#: The order in which to offer approaches to a trouble that has several. Any other comes after these.
_PREFERRED = ("curtail", "spill", "grid", "lines", "converters", "shed", "commitment", "ramps")


def tried_fixes(
    lowered: Lowered, best_effort: Plan, congestion: Congestion | None, gives_way: Collection[int], run: Run
) -> list[Fix]:
    """An overload at a price comes first if an outage is to blame, and else after the changes to the site."""
    priced = overload_fixes(lowered, congestion, gives_way, run) if congestion else []
    combinations = _combinations(lowered, _troubles(best_effort, gives_way), run)
    fixes = _those_that_work(lowered, islice(combinations, _MOST_TRIED), run)
    by_an_outage = congestion and any(overload.outage != INTACT for overload in congestion.overloads)
    fixes = priced + fixes if by_an_outage else fixes + priced
    # The best-effort plan is in hand, so this one needs no trial.
    return [
        *fixes,
        _fix("Set best_effort to true, for the plan that misses least", [(("best_effort",), True)]),
    ]


def overload_fixes(
    lowered: Lowered, congestion: Congestion, gives_way: Collection[int], run: Run
) -> list[Fix]:
    """The first that works, with a remedy for each trouble that overloads leave."""
    remedy, troubles = (
        lines_of(lowered).overload_remedy(congestion.overloads),
        _troubles(congestion.plan, gives_way),
    )
    if not lowered.misses(troubles):  # the plan in hand shows that it works
        return [_fix(remedy.description, remedy.changes)]
    others = islice(_combinations(lowered, troubles, run), _MOST_TRIED)
    return _those_that_work(lowered, ([remedy, *remedies] for remedies in others), run, most=1)


def _troubles(plan: Plan, gives_way: Collection[int]) -> Plan:
    return replace(plan, slack={k: slack for k, slack in plan.slack.items() if k not in gives_way})


def _those_that_work(
    lowered: Lowered, combinations: Iterable[list[Remedy]], run: Run, most: int = _MOST_TRIED
) -> list[Fix]:
    """Each trial validates and lowers the whole problem again, which cannot be interrupted."""
    written = lowered.problem.model_dump(mode="json", by_alias=True)
    fixes: list[Fix] = []
    with suppress(OutOfTime):
        for remedies in combinations:
            if run.expired() or len(fixes) == most:
                break
            changes = [change for remedy in remedies for change in remedy.changes]
            if _is_solvable(_patched(written, changes), run.part(budget.REMEDY)):
                later = (r.description[0].lower() + r.description[1:] for r in remedies[1:])
                fixes.append(_fix("; and ".join([remedies[0].description, *later]), changes))
    return fixes


def _combinations(lowered: Lowered, plan: Plan, run: Run) -> Iterator[list[Remedy]]:
    """One approach for every trouble: the first of each, then each alternative in its turn."""
    misses = lowered.misses(plan)
    options: dict[str, dict[str, list[Remedy]]] = {}
    for asset in lowered.assets:
        run.check()
        for remedy in asset.remedies(misses, lowered.system, plan):
            options.setdefault(remedy.trouble, {}).setdefault(remedy.approach, []).append(remedy)
    ranked = [[_as_one(group[name]) for name in sorted(group, key=_preference)] for group in options.values()]
    if not ranked:
        return
    yield [approaches[0] for approaches in ranked]
    # The last approaches are the bluntest and the surest, so they are also tried together.
    if sum(len(approaches) > 1 for approaches in ranked) > 1:
        yield [approaches[-1] for approaches in ranked]
    for changed in ranked:
        for alternative in changed[1:]:
            yield [alternative if approaches is changed else approaches[0] for approaches in ranked]


def _preference(approach: str) -> int:
    return _PREFERRED.index(approach) if approach in _PREFERRED else len(_PREFERRED)


def _as_one(remedies: list[Remedy]) -> Remedy:
    descriptions = list(dict.fromkeys(remedy.description for remedy in remedies))
    words = ", ".join(
        [descriptions[0], *(text[0].lower() + text[1:] for text in descriptions[1:_MOST_NAMED])]
    )
    if len(descriptions) > _MOST_NAMED:
        words += f", and likewise for {len(descriptions) - _MOST_NAMED} more"
    changes = {place: value for remedy in remedies for place, value in remedy.changes}
    return remedies[0]._replace(description=words, changes=list(changes.items()))


def _patched(problem: dict[str, Any], changes: list[Change]) -> dict[str, Any]:
    problem = dict(problem)
    for place, value in changes:
        parent: Any = problem
        for key in place[:-1]:
            parent[key] = copy.copy(parent[key])
            parent = parent[key]
        parent[place[-1]] = value
    return problem


def _is_solvable(document: dict[str, Any], run: Run) -> bool:
    try:
        problem = Problem.model_validate(document)
        lowered = Lowered(problem)
        blank = lowered.cost.zeroed()
        stages = stages_for(lowered.system, blank, problem.best_effort, replan=problem.is_replan())
        system = replace(lowered.system, elastic={k: 0 for stage in stages for k in stage.limits})
        return exact.minimise(system, blank, run, 1.0).plan is not None
    except (ValidationError, Infeasible):
        return False


def _fix(description: str, changes: list[Change]) -> Fix:
    patch = [
        PatchOperation(op="add", path=json_pointer(("problem", *place)), value=value)
        for place, value in changes
    ]
    return Fix(description=description, patch=patch)
