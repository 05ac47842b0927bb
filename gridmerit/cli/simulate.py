"""`gridmerit simulate`: what re-planning would have saved over days or months."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import ValidationError

from gridmerit.cli import inputs, terminal
from gridmerit.cli.terminal import BAD_INPUT, Stop
from solvers.files.errors import FileError, quoted
from solvers.files.requests import completed, read_document
from solvers.schema.base import FieldError, field_errors, refuse_all

_OPTIONS = ("interval_minutes", "horizon_hours", "absorbed_by")
_TABLE_FILES = (".csv", ".tsv", ".txt", ".xlsx")


def simulate(
    file: inputs.File,
    measured: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="What really happened: a problem's series, in JSON or YAML."),
    ] = None,
    interval_minutes: Annotated[
        float | None, typer.Option(metavar="N", help="Between re-plans. Default: 60, or one step if longer.")
    ] = None,
    horizon_hours: Annotated[float, typer.Option(metavar="N", help="How far each plan looks ahead.")] = 24,
    absorbed_by: Annotated[
        str | None, typer.Option(metavar="NAME", help="The asset that takes up errors. Default: the grid.")
    ] = None,
    monthly_peaks: Annotated[
        bool, typer.Option("--monthly-peaks/--one-peak", help="When demand charges start anew.")
    ] = True,
    as_json: inputs.AsJson = False,
    algorithm: inputs.Algorithm = None,
    seed: inputs.Seed = None,
    time_limit: inputs.TimeLimit = None,
    report: inputs.Report = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write every step as CSV.")] = None,
) -> None:
    """Re-plan through past days or months, and compare with no planning and with perfect foresight."""
    from gridmerit.cli import backtests
    from solvers.operation import backtest

    with terminal.reported(as_json):
        terminal.check_writable(report, csv)
        try:
            request = inputs.overridden(inputs.load(file), algorithm, seed, time_limit)
            series = _measured(measured, request) if measured else None
            with terminal.progress("simulate") as advance:
                found = backtest.simulate(
                    request,
                    series,
                    interval_minutes=interval_minutes,
                    horizon_hours=horizon_hours,
                    absorbed_by=absorbed_by,
                    monthly_peaks=monthly_peaks,
                    on_progress=advance,
                )
        except ValidationError as error:
            errors = field_errors(error.errors())
            raise Stop(BAD_INPUT, _explained(errors, file, measured), errors) from None
    if as_json:
        terminal.print_json(found.model_dump(mode="json"))
    else:
        print(backtests.summary(found, terminal.width()))
    if csv:
        terminal.write_file(csv, backtests.csv_text(found))
    if report:
        terminal.write_file(report, backtests.report(found))


def _measured(file: str, request: dict[str, Any]) -> dict[str, Any]:
    """Its series may name files, which are read for the request's period."""
    from solvers.operation.backtest.reading import read_forecast

    if file.lower().endswith(_TABLE_FILES):
        raise FileError(
            f"--measured takes a JSON or YAML file that says which column is which series, such as: "
            f"demand: {{file: {quoted(Path(file).name)}, column: load}}"
        )
    try:
        document = read_document(file)
    except FileError as error:
        raise FileError(f"--measured: {error}") from None
    problem = document.get("problem", document)
    if not isinstance(problem, dict):
        return document
    period = read_forecast(request.get("problem"))
    times = {
        "start": period.instant(0).isoformat(),
        "end": period.instant(period.steps).isoformat(),
        "step_minutes": period.horizon.step_minutes,
        "timezone": request["problem"].get("timezone"),
    }
    try:
        return completed({"problem": times | problem}, Path(file).parent, None)
    except ValidationError as error:
        refuse_all((("measured", *fault["loc"][1:]), fault["msg"]) for fault in error.errors())


def _explained(errors: Sequence[FieldError], file: str, measured: str | None) -> str:
    """Each error under its flag, or the file that it is in."""
    from gridmerit.cli import faults

    lines, of_request = [], []
    for error in errors:
        part, _, rest = error.pointer[1:].partition("/")
        if part in _OPTIONS:
            lines.append(f"--{part.replace('_', '-')}: {error.detail}")
        elif part == "measured":
            lines.append(f"{measured}: /{rest}: {error.detail}" if rest else f"{measured}: {error.detail}")
        else:
            of_request.append(error)
    return "\n".join([*lines, faults.explained(of_request, file)] if of_request else lines)
