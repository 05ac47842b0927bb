"""Refusing a request that would take more than the operator allows."""

from datetime import datetime
from typing import Any

from service.api.problems import invalid
from service.settings import PREFIX, Settings
from solvers.planning.memory import solve_bytes
from solvers.schema.base import MAX_ASSETS, MAX_STEPS
from solvers.schema.horizon import count_back, seconds_between
from solvers.schema.network import MAX_BUSES, MAX_LINES
from solvers.schema.problem import ASSET_FIELDS
from solvers.schema.request import EXACT_METHODS, Question, Request, Solver
from solvers.schema.series import MAX_BANDS
from solvers.schema.study import StudyRequest
from solvers.schema.verification import MAX_MISSES

#: A front's schedules are all kept as documents, which weigh several times a population's arrays.
FRONT_POINT_WEIGHT = 5
#: So many products of a power and a shift factor count as one value of a population.
LINE_PRODUCTS_PER_VALUE = 5
#: In all of a problem's series by the clock together.
MOST_BANDS = 50_000
_LONGEST = dict.fromkeys(ASSET_FIELDS, MAX_ASSETS) | {"buses": MAX_BUSES, "lines": MAX_LINES}


def _within(settings: Settings, setting: str, pointer: str, what: str, amount: float) -> None:
    if amount > (limit := getattr(settings, setting)):
        raise invalid(
            pointer, f"{what} is {amount:,.12g}; the limit is {limit:,.12g} ({PREFIX}{setting.upper()})"
        )


def check_unvalidated(document: dict[str, Any], settings: Settings) -> None:
    """Validating tens of thousands of assets takes seconds, so what is plainly too large is refused first."""
    if isinstance(misses := document.get("misses"), list) and len(misses) > MAX_MISSES:
        raise invalid("/misses", f"Has {len(misses):,} entries; the most is {MAX_MISSES:,}")
    cases = document["problems"] if isinstance(document.get("problems"), list) else []
    for place, part in [("", document), *((f"/problems/{k}", case) for k, case in enumerate(cases))]:
        if isinstance(part, dict) and isinstance(part.get("problem"), dict):
            _check_unvalidated_problem(part["problem"], settings, place)


def _check_unvalidated_problem(problem: dict[str, Any], settings: Settings, place: str) -> None:
    lengths = {field: len(problem[field]) for field in _LONGEST if isinstance(problem.get(field), list)}
    if (steps := _steps(problem)) <= MAX_STEPS:  # else validation says so, and points to the field
        _check_size(steps * sum(lengths.values()), settings, place)
    for field, length in lengths.items():
        if length > _LONGEST[field]:
            detail = f"List should have at most {_LONGEST[field]} items, not {length}"
            raise invalid(f"{place}/problem/{field}", detail)
    if (bands := _bands(problem)) > MOST_BANDS:
        raise invalid(
            f"{place}/problem", f"Its series have {bands:,} bands in all; the most is {MOST_BANDS:,}"
        )


def _steps(problem: dict[str, Any]) -> int:
    """Of a problem that is not validated yet; 0 if that cannot be told."""
    if isinstance(problem.get("demand"), list):
        return len(problem["demand"])
    try:
        seconds = seconds_between(*(datetime.fromisoformat(problem[edge]) for edge in ("start", "end")))
        return count_back(seconds, float(problem.get("step_minutes", 60)))[0]
    except (ArithmeticError, LookupError, TypeError, ValueError):
        return 0


def _bands(problem: dict[str, Any]) -> int:
    """A series with too many of its own counts as full, since validation refuses it by name."""
    count, objects = 0, [problem]
    while objects:
        members: list[Any] = []
        for part in objects:
            if "default" in part and isinstance(part.get("bands"), list):
                count += min(len(part["bands"]), MAX_BANDS)
            else:
                members += part.values()
        objects = [member for member in members if type(member) is dict]
        for member in members:
            if type(member) is list and member and type(member[0]) is dict:
                objects += [item for item in member if type(item) is dict]
    return count


def _check_size(size: int, settings: Settings, place: str) -> None:
    _within(settings, "max_problem_size", f"{place}/problem", "Steps x assets, buses and lines", size)


def check_question(question: Question, settings: Settings, place: str = "") -> None:
    size = question.problem.size()
    _check_size(size, settings, place)
    if points := question.objective.points:
        what = f"{FRONT_POINT_WEIGHT} x points x steps x assets"
        _within(
            settings, "max_search_size", f"{place}/objective/points", what, FRONT_POINT_WEIGHT * points * size
        )


def check_request(request: Request, settings: Settings) -> None:
    check_question(request, settings)
    size = request.problem.size()
    _check_one_solve(request, request.solver, settings, "")
    _check_solver(request.solver, "/solver", size, settings)
    if request.uncertainty:
        work = request.uncertainty.scenarios * size
        _within(settings, "max_search_size", "/uncertainty/scenarios", "Scenarios x steps x assets", work)


def check_study(study: StudyRequest, settings: Settings) -> None:
    cases = study.cases()
    for k, case in enumerate(cases):
        place = f"/problems/{k}" if study.problems else ""
        check_question(case, settings, place)
        for solver in {solver.algorithm in EXACT_METHODS: solver for solver in study.solvers}.values():
            _check_one_solve(case, solver, settings, place)
    sizes, jobs = [case.problem.size() for case in cases], len(study.solvers) * study.trials
    what = "Problems x solvers x trials" if study.problems else "Solvers x trials"
    _within(settings, "max_study_jobs", "/trials", what, study.size())
    _within(settings, "max_search_size", "/trials", f"{what} x steps x assets", jobs * sum(sizes))
    for i, solver in enumerate(study.solvers):
        _check_solver(solver, f"/solvers/{i}", max(sizes), settings, study.evaluations)


def _check_one_solve(question: Question, solver: Solver, settings: Settings, place: str) -> None:
    _check_memory(question, solver, settings, place)
    problem = question.problem
    if solver.algorithm not in EXACT_METHODS and problem.lines:
        # Judging one candidate cannot be interrupted, and weighs every power against every line.
        sheds = problem.unserved_energy_cost is not None
        powers = problem.width() - len(problem.lines) - (0 if sheds else len(problem.buses))
        work = problem.steps * len(problem.lines) * powers // LINE_PRODUCTS_PER_VALUE
        what = f"For a metaheuristic, steps x lines x assets / {LINE_PRODUCTS_PER_VALUE}"
        _within(settings, "max_search_size", f"{place}/problem/lines", what, work)


def _check_memory(question: Question, solver: Solver, settings: Settings, place: str) -> None:
    needed = solve_bytes(question.problem, solver.algorithm)
    if needed > settings.max_solve_bytes:
        raise invalid(
            f"{place}/problem",
            f"Solving it would take about {needed / 1e6:,.0f} MB of memory; the limit is "
            f"{settings.max_solve_bytes / 1e6:,.0f} MB ({PREFIX}MAX_SOLVE_BYTES). Plan fewer steps at once, "
            "or merge assets that are alike",
        )


def _check_solver(
    solver: Solver, place: str, size: int, settings: Settings, shared_budget: int | None = None
) -> None:
    seconds = solver.time_limit_seconds
    _within(settings, "max_time_limit_seconds", f"{place}/time_limit_seconds", "The time limit", seconds)
    if solver.algorithm in EXACT_METHODS:
        return
    from solvers.methods.metaheuristics import registry

    algorithm = registry.load(solver.algorithm)
    population, budget = solver.population or algorithm.population, shared_budget or solver.evaluations
    what = "Population x steps x assets"
    _within(settings, "max_search_size", f"{place}/population", what, population * size)
    if budget and not solver.iterations:
        pointer = "/evaluations" if shared_budget else f"{place}/evaluations"
        _within(settings, "max_iterations", pointer, "Evaluations / population", budget // population)
    else:
        iterations = solver.iterations or algorithm.iterations
        _within(settings, "max_iterations", f"{place}/iterations", "The number of iterations", iterations)
