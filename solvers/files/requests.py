"""Request files, in which a series or a tariff may name a file. Only commands and clients read these."""

import logging
import os
import sys
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from solvers.files.errors import FileError
from solvers.files.formats import convert
from solvers.schema.base import refuse_all
from solvers.schema.state import State

logger = logging.getLogger(__name__)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """`-` is standard input."""
    try:
        return sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
    except (OSError, ValueError) as error:
        raise FileError(f"Cannot read {str(path)!r}: {getattr(error, 'strerror', None) or error}.") from None


def read_document(
    path: str | os.PathLike[str], *, tariffs: bool = False, contingencies: bool = False
) -> dict[str, Any]:
    """A JSON or YAML file or a grid case, gzipped or not. What a conversion leaves out is logged as warnings.

    With `tariffs` it may also be a URDB rate, which gives `{"grid": ...}`.
    """
    data, name = read_bytes(path), "Standard input" if path == "-" else str(path)
    try:
        conversion = convert(data, name, tariffs=tariffs, contingencies=contingencies)
    except FileError as error:
        raise FileError(f"{name}: {error}") from None
    for note in conversion.notes:
        logger.warning("%s: %s", Path(name).name, note)
    return conversion.request


def read_request(
    path: str | os.PathLike[str], state: State | dict[str, Any] | None = None, *, contingencies: bool = False
) -> dict[str, Any]:
    """A request or study file, with every series filled in, ready to solve or post.

    A MATPOWER, pglib-uc or UnitCommitment.jl case and a grid's `tariff` are converted. What is left out is
    logged as warnings. The file may be gzipped. With `contingencies`, any one line or branch may be lost.
    With a `state` the plan begins from it, in place of the file's own start and initial state.
    Raises `FileError`, or Pydantic's `ValidationError` with the place of a series that cannot be read.
    """
    if isinstance(state, State):
        state = state.model_dump(mode="json")
    return completed(read_document(path, contingencies=contingencies), Path(path).parent, state)


def completed(request: dict[str, Any], folder: Path, state: dict[str, Any] | None) -> dict[str, Any]:
    if isinstance(cases := request.get("problems"), list):
        request = request | {"problems": [_completed_case(case, folder, k) for k, case in enumerate(cases)]}
    problem = request.get("problem")
    if not isinstance(problem, dict):
        return request
    if state is not None:
        problem = problem | {"initial_state": state}
    if isinstance(problem.get("grid"), dict) and "tariff" in problem["grid"]:
        from solvers.files.tariffs.reference import with_tariff

        problem = with_tariff(problem, partial(_beside, folder))
    if _names_a_file(problem):
        from solvers.files.references import References

        problem = References(problem, partial(_beside, folder)).filled()
    if state and state.get("start"):
        problem.pop("start", None)
    return request | {"problem": problem}


def _completed_case(case: Any, folder: Path, k: int) -> Any:
    """One of a study's problems. A fault points into it."""
    try:
        return completed(case, folder, None) if isinstance(case, dict) else case
    except ValidationError as error:
        refuse_all((("problems", k, *fault["loc"]), fault["msg"]) for fault in error.errors())


def _names_a_file(value: Any) -> bool:
    if isinstance(value, dict):
        return isinstance(value.get("file"), str) or any(map(_names_a_file, value.values()))
    return isinstance(value, list) and any(_names_a_file(item) for item in value if isinstance(item, dict))


def _beside(folder: Path, name: str) -> bytes:
    """A request written on Windows may part its folders with backslashes."""
    return read_bytes(folder / os.path.expanduser(name.replace("\\", "/")))
