"""The arguments that several commands take, and the request that they make together."""

import os
import re
from datetime import datetime
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any

import typer

from solvers import examples
from solvers.files.errors import FileError, quoted
from solvers.files.formats import with_single_outages
from solvers.files.grids.conversion import Conversion
from solvers.files.requests import completed, read_document
from solvers.schema.request import EXACT_METHODS

File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="A request in JSON or YAML, a grid case, - for standard input, or an example's name.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print only the result, or the error, as JSON.")]
Algorithm = Annotated[str | None, typer.Option(metavar="NAME", help="Replaces solver.algorithm.")]
Seed = Annotated[int | None, typer.Option(help="Replaces the seed.")]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Replaces solver.time_limit_seconds.")
]
StateFile = Annotated[
    str | None,
    typer.Option("--state", metavar="FILE", help="Start from this state, or this result's final one."),
]
Report = Annotated[Path | None, typer.Option(metavar="FILE", help="Also write an HTML report with plots.")]
Csv = Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the schedule as CSV.")]
Start = Annotated[
    str | None, typer.Option(metavar="INSTANT", help="Replaces problem.start: an instant, or now.")
]
Baseline = Annotated[
    bool,
    typer.Option("--baseline", help="Also price the site with no store discharging and loads run early."),
]
Control = Annotated[
    bool, typer.Option("--control", help="Also say what the site does when a forecast is wrong.")
]
Contingencies = Annotated[
    bool, typer.Option("--contingencies", help="The plan must survive the loss of any one line.")
]
Url = Annotated[
    str | None, typer.Option(envvar="GRIDMERIT_URL", help="The service. Default: http://127.0.0.1:8000.")
]
ApiKey = Annotated[
    str | None,
    typer.Option(
        metavar="KEY", envvar="GRIDMERIT_API_KEY", help="Prefer the variable, which ps does not show."
    ),
]


def load(
    file: str,
    state_file: str | None = None,
    start: str | None = None,
    *,
    tariffs: bool = False,
    contingencies: bool = False,
) -> dict[str, Any]:
    is_example = file in examples.names() and not os.path.isfile(file)
    if not is_example and re.fullmatch(r"\w[\w-]*", file) and not os.path.exists(file):
        close = "".join(f" Did you mean {name!r}?" for name in get_close_matches(file, examples.names(), 1))
        raise FileError(f"There is no file or example {quoted(file)}.{close}")
    if is_example:
        document = examples.load(file)["request"]
        if contingencies:
            document = with_single_outages(Conversion(request=document)).request
    else:
        document = read_document(file, tariffs=tariffs, contingencies=contingencies)
    if start and isinstance(document.get("problem"), dict):
        instant = datetime.now().astimezone().isoformat(timespec="seconds") if start == "now" else start
        document = document | {"problem": document["problem"] | {"start": instant}}
    return completed(document, Path(file).parent, _state(state_file) if state_file else None)


def _state(file: str) -> dict[str, Any]:
    """From a job, a result, or a state alone."""
    try:
        document = read_document(file)
    except FileError as error:
        raise FileError(f"--state: {error}") from None
    for wrapper in ("result", "final_state"):
        if isinstance(document.get(wrapper), dict):
            document = document[wrapper]
    if document.keys() & {"code", "status"}:
        raise FileError(f"--state: {quoted(file)} holds no state, as its job or solve gave no schedule.")
    return document


def overridden(
    request: dict[str, Any], algorithm: str | None, seed: int | None, time_limit: float | None
) -> dict[str, Any]:
    """Another algorithm does not inherit the settings that only the file's own one has."""
    solver = request.get("solver", {})
    changes = given(algorithm=algorithm, seed=seed, time_limit_seconds=time_limit)
    if not changes or not isinstance(solver, dict):
        return request
    dropped = ["parameters"] if algorithm not in (None, solver.get("algorithm")) else []
    dropped += ["population", "iterations", "evaluations"] if algorithm in EXACT_METHODS else []
    return request | {
        "solver": {name: value for name, value in solver.items() if name not in dropped} | changes
    }


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
