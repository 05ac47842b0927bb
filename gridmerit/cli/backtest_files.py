"""A backtest's document from its files, with every series that names a file filled in."""

import logging
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from gridmerit.cli import inputs
from solvers.files import formats
from solvers.files.errors import FileError, quoted
from solvers.files.requests import completed, read_bytes, read_document
from solvers.schema.base import Location, refuse_all
from solvers.schema.sizing import BacktestRequest, is_backtest

logger = logging.getLogger("solvers.files")

Document = dict[str, Any]
_TABLE_FILES = (".csv", ".tsv", ".txt", ".xlsx")


def read(file: str, measured_file: str | None, variants_file: str | None) -> Document:
    """`file` is a request or a whole backtest. The other two replace its parts."""
    document = _request_or_backtest(file)
    if measured_file:
        document["measured"] = _measured(measured_file)
    if variants_file:
        document["variants"] = _variants(variants_file)
    times = cache(lambda: _times(document["request"]))
    measured = document.get("measured")
    if isinstance(measured, dict) and isinstance(problem := measured.get("problem", measured), dict):
        document["measured"] = _filled(times() | problem, Path(measured_file or file).parent, ("measured",))
    for k, variant in _objects(document.get("variants")):
        for i, step in _objects(variant.get("patch")):
            _fill_value(step, times, Path(variants_file or file).parent, ("variants", k, "patch", i, "value"))
    return document


def _request_or_backtest(file: str) -> Document:
    if file != "-" and not os.path.isfile(file):
        return {"request": inputs.load(file)}
    data, name = read_bytes(file), "Standard input" if file == "-" else file
    try:
        conversion = formats.convert(data, name, tariffs=False)
    except FileError as error:
        raise FileError(f"{name}: {error}") from None
    for note in conversion.notes:
        logger.warning("%s: %s", Path(name).name, note)
    return _beside_the_request(data, name) | {
        "request": completed(conversion.request, Path(file).parent, None)
    }


def _beside_the_request(data: bytes, name: str) -> Document:
    """A worked case also holds a `request`, but beside fields that are not a backtest's."""
    with suppress(FileError):
        written = formats.parse(data, name)
        if isinstance(written, dict) and is_backtest(written):
            is_case = written.keys() & {"about", "expected"}
            return {
                key: written[key] for key in written if key in BacktestRequest.model_fields or not is_case
            }
    return {}


def _measured(file: str) -> Document:
    if file.lower().endswith(_TABLE_FILES):
        raise FileError(
            f"--measured takes a JSON or YAML file that says which column is which series, such as: "
            f"demand: {{file: {quoted(Path(file).name)}, column: load}}"
        )
    try:
        return read_document(file)
    except FileError as error:
        raise FileError(f"--measured: {error}") from None


def _variants(file: str) -> Any:
    try:
        written = formats.parse(read_bytes(file), file)
    except FileError as error:
        raise FileError(f"--variants: {error}") from None
    return written.get("variants", written) if isinstance(written, dict) else written


def _objects(items: Any) -> list[tuple[int, Document]]:
    """What is malformed is passed over, for validation to refuse."""
    return [
        (k, item) for k, item in enumerate(items if isinstance(items, list) else ()) if type(item) is dict
    ]


def _times(request: Document) -> Document:
    """The request's period, for which every other file is read."""
    from solvers.operation.backtest.reading import read_forecast

    period = read_forecast(request.get("problem"))
    return {
        "start": period.instant(0).isoformat(),
        "end": period.instant(period.steps).isoformat(),
        "step_minutes": period.horizon.step_minutes,
        "timezone": request["problem"].get("timezone"),
    }


def _filled(problem: Document, folder: Path, place: Location, depth: int = 0) -> Document:
    """`place` is where the user wrote what is at that depth in the problem."""
    try:
        return completed({"problem": problem}, folder, None)["problem"]
    except ValidationError as error:
        refuse_all(((*place, *fault["loc"][1 + depth :]), fault["msg"]) for fault in error.errors())


def _fill_value(step: Document, times: Callable[[], Document], folder: Path, place: Location) -> None:
    """How a file is read depends on the field that it fills, so the value is first put in its place."""
    path, value = step.get("path"), step.get("value")
    if not (isinstance(value, dict | list) and isinstance(path, str) and path.startswith("/problem/")):
        return
    keys: list[Any] = [0 if key == "-" or key.isdecimal() else key for key in path.split("/")[2:]]
    if keys[0] in (0, *times()) or "tariff" in keys:
        return
    for key in reversed(keys):
        value = [value] if key == 0 else {key: value}
    value = _filled(times() | dict(value), folder, place, len(keys))
    for key in keys:
        value = value[key]
    step["value"] = value
