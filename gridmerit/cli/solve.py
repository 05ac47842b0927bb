"""`gridmerit solve` and `gridmerit submit`: one request, in this process or through a service."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import solvers
from gridmerit.cli import inputs, plugins, terminal
from gridmerit.cli.summary import result_text
from solvers import Request, Result, TracePoint
from solvers.errors import Unwritable
from solvers.schema.problem import Problem
from solvers.schema.request import EXACT_METHODS, Solver

if TYPE_CHECKING:
    from solvers.planning.model_file import ModelFile


def solve(
    file: inputs.File,
    as_json: inputs.AsJson = False,
    algorithm: inputs.Algorithm = None,
    seed: inputs.Seed = None,
    time_limit: inputs.TimeLimit = None,
    state: inputs.StateFile = None,
    start: inputs.Start = None,
    baseline: inputs.Baseline = False,
    control: inputs.Control = False,
    contingencies: inputs.Contingencies = False,
    report: inputs.Report = None,
    csv: inputs.Csv = None,
    plugin: plugins.Plugins = None,
    write_model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="First write the model as an MPS file.")
    ] = None,
    solver_log: Annotated[
        bool, typer.Option("--solver-log", help="Show HiGHS's and Clarabel's logs on standard error.")
    ] = False,
) -> None:
    """Solve a request in this process. Exits 0 if solved, 2 on bad input and 3 if there is no schedule."""
    with terminal.reported(as_json, file) as subject:
        plugins.load(plugin)
        document = inputs.load(file, state, start, contingencies=contingencies)
        document = inputs.overridden(document, algorithm, seed, time_limit)
        document |= inputs.given(baseline=baseline or None, control=control or None)
        request = Request.model_validate(document)
        problem = subject.problem = request.problem
        terminal.check_writable(report, csv, write_model)
        iterations = _planned_iterations(request.solver)
        trace: list[TracePoint] = []
        model_file = _write_model(request, write_model) if write_model else None
        logged = terminal.solver_log() if solver_log else nullcontext()
        with logged, terminal.progress(request.solver.algorithm) as advance:

            def on_progress(point: TracePoint) -> None:
                if report:
                    trace.append(point)
                advance(_share(point, request.solver, iterations), _standing(point))

            result = solvers.solve(request, on_progress)
        if model_file:
            with _writing(model_file.path):
                for remark in model_file.reconcile(result):
                    terminal.note(remark)
    _deliver(document, problem, result, trace, as_json, report, csv)


def submit(
    file: inputs.File,
    url: inputs.Url = None,
    api_key: inputs.ApiKey = None,
    site: Annotated[str | None, typer.Option(metavar="NAME", help="The site that the plan is for.")] = None,
    follows: Annotated[
        str | None, typer.Option(metavar="JOB", help="Take the state from this job's plan, or from latest.")
    ] = None,
    as_json: inputs.AsJson = False,
    algorithm: inputs.Algorithm = None,
    seed: inputs.Seed = None,
    time_limit: inputs.TimeLimit = None,
    state: inputs.StateFile = None,
    start: inputs.Start = None,
    baseline: inputs.Baseline = False,
    control: inputs.Control = False,
    contingencies: inputs.Contingencies = False,
    report: inputs.Report = None,
    csv: inputs.Csv = None,
) -> None:
    """Solve a request through a service, and wait for it. Exits as solve does, or 1 if the service fails."""
    from gridmerit.cli.remote import connected, finished

    with terminal.reported(as_json, file) as subject:
        document = inputs.load(file, state, start, contingencies=contingencies)
        document = inputs.overridden(document, algorithm, seed, time_limit)
        document |= inputs.given(
            site=site, follows=follows, baseline=baseline or None, control=control or None
        )
        terminal.check_writable(report, csv)
        with connected(url, api_key) as client:
            job = client.submit(document)
            if document.get("follows"):
                document = client.request(job)
            problem = subject.problem = Problem.model_validate(document["problem"])
            result: Result = finished(client, job)
            trace = client.trace(job) if report else []
            if report and result.front:
                result.front_schedules = [client.front_point(job, k) for k in range(len(result.front))]
    _deliver(document, problem, result, trace, as_json, report, csv)


def _write_model(request: Request, path: Path) -> "ModelFile":
    from solvers.planning.model_file import ModelFile

    model_file = ModelFile(request, path)
    with _writing(path):
        for remark in model_file.write():
            terminal.note(remark)
    return model_file


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except Unwritable as error:
        raise terminal.Stop(terminal.BAD_INPUT, f"--write-model: {error}") from None
    except OSError as error:
        raise terminal.Stop(terminal.TROUBLE, f"Cannot write {str(path)!r}: {error.strerror}.") from None


def _planned_iterations(solver: Solver) -> int | None:
    if solver.algorithm in EXACT_METHODS or solver.iterations or solver.evaluations:
        return solver.iterations
    from solvers.methods.metaheuristics import registry

    return registry.load(solver.algorithm).iterations


def _share(point: TracePoint, solver: Solver, iterations: int | None) -> float:
    """Of whichever budget will run out first."""
    used = (point.seconds, point.iteration, point.evaluations)
    budgets = (solver.time_limit_seconds, iterations, solver.evaluations)
    return max(spent / budget for spent, budget in zip(used, budgets, strict=True) if budget)


def _standing(point: TracePoint) -> str:
    bound = "" if point.bound is None else f", bound {terminal.figure(point.bound)}"
    return f"{point.stage}: best {terminal.figure(point.best)}{bound}"


def _deliver(
    request: dict[str, Any],
    problem: Problem,
    result: Result,
    trace: list[TracePoint],
    as_json: bool,
    report: Path | None,
    csv: Path | None,
) -> None:
    if as_json:
        terminal.print_json(result.model_dump(mode="json"))
    else:
        print(result_text(result, problem, bool(request.get("baseline")), terminal.width()))
    if csv:
        from solvers.results import schedule_csv

        terminal.write_file(csv, schedule_csv.text(result))
    if report:
        from service.console.report import render

        terminal.write_file(report, render(request, result, trace))
