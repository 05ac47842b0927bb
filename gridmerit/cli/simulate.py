"""`gridmerit simulate`: what re-planning, and each variant of the site, would have saved."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import ValidationError

from gridmerit.cli import backtest_files, inputs, terminal
from gridmerit.cli.terminal import BAD_INPUT, Stop
from solvers.files.errors import FileError
from solvers.schema.base import FieldError, field_errors
from solvers.schema.sizing import BacktestRequest, BacktestResult
from worker.config import usable_cores

_IN_REQUEST = re.compile("^/request(?=/|$)")
_OPTIONS = ("interval_minutes", "horizon_hours", "absorbed_by")


def simulate(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="A request or a whole backtest: a file, - for standard input, or an example's name.",
        ),
    ],
    measured: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="What really happened: a problem's series, in JSON or YAML."),
    ] = None,
    variants: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Changes to compare: a list of {name, patch, investment}."),
    ] = None,
    interval_minutes: Annotated[
        float | None, typer.Option(metavar="N", help="Between re-plans. Default: 60, or one step if longer.")
    ] = None,
    horizon_hours: Annotated[
        float | None, typer.Option(metavar="N", help="How far each plan looks ahead. Default: 24.")
    ] = None,
    absorbed_by: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The asset that takes up errors. Default: the plan's control decides."
        ),
    ] = None,
    monthly_peaks: Annotated[
        bool | None,
        typer.Option("--monthly-peaks/--one-peak", help="When demand charges start anew. Default: monthly."),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Backtests to run at once. Default: one a core.")
    ] = None,
    url: Annotated[
        str | None, typer.Option(help="Run on this service's workers, not on this machine.")
    ] = None,
    api_key: inputs.ApiKey = None,
    as_json: inputs.AsJson = False,
    algorithm: inputs.Algorithm = None,
    seed: inputs.Seed = None,
    time_limit: inputs.TimeLimit = None,
    report: inputs.Report = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write every step as CSV.")] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also draw the variants' savings and paybacks as SVG.")
    ] = None,
) -> None:
    """Re-plan through past days or months, beside simple control, perfect foresight and any variants."""
    flags = inputs.given(
        interval_minutes=interval_minutes,
        horizon_hours=horizon_hours,
        absorbed_by=absorbed_by,
        monthly_peaks=monthly_peaks,
    )
    files = {"request": file} | inputs.given(measured=measured, variants=variants)
    with terminal.reported(as_json):
        terminal.check_writable(report, csv, plot)
        if url and (report or csv):
            raise FileError("A service does not keep each step, which --report and --csv need. Drop --url.")
        try:
            document = backtest_files.read(file, measured, variants) | flags
            document["request"] = inputs.overridden(document["request"], algorithm, seed, time_limit)
            if plot and not document.get("variants"):
                raise FileError("--plot draws the variants, and there are none. Give --variants FILE.")
            result = (
                _run_there(document, url, api_key) if url else _run_here(document, jobs or usable_cores())
            )
        except ValidationError as error:
            raise _refused(field_errors(error.errors()), files) from None
        except Stop as stop:
            raise _refused(stop.errors, files) if stop.errors else stop from None
    _show(result, as_json, csv, report, plot)


def _run_here(document: dict[str, Any], processes: int) -> BacktestResult:
    from gridmerit.cli import side_by_side
    from solvers.operation import backtest
    from solvers.operation.backtest import checking, sizing

    with terminal.progress("simulate") as advance:
        if processes == 1 or not document.get("variants"):
            return backtest.simulate(document, on_progress=advance)
        checking.check(asked := BacktestRequest.model_validate(document))
        return sizing.compared(asked, side_by_side.outcomes(asked, processes, advance))


def _run_there(document: dict[str, Any], url: str, api_key: str | None) -> BacktestResult:
    from gridmerit.cli.remote import connected, finished

    with connected(url, api_key) as client:
        return finished(client, client.submit_backtest(document))


def _show(
    result: BacktestResult, as_json: bool, csv: Path | None, report: Path | None, plot: Path | None
) -> None:
    from gridmerit.cli import backtests, sizing_text
    from solvers.results import sizing_files

    if as_json:
        terminal.print_json(result.model_dump(mode="json"))
    else:
        print(backtests.summary(result, terminal.width()))
        if result.variants:
            print(f"\n{sizing_text.summary(result, terminal.width())}")
    if csv:
        terminal.write_file(csv, backtests.csv_text(result))
    if report:
        page = backtests.report(result)
        terminal.write_file(report, sizing_text.in_report(page, result) if result.variants else page)
    if plot:
        terminal.write_file(plot, sizing_files.plot(result))


def _refused(errors: Sequence[FieldError], files: dict[str, str]) -> Stop:
    """Each error under its flag, or the file that it is in. One in the request points into that."""
    from gridmerit.cli import faults

    errors = [error.model_copy(update={"pointer": _IN_REQUEST.sub("", error.pointer)}) for error in errors]
    lines, of_request = [], []
    for error in errors:
        part, _, rest = error.pointer[1:].partition("/")
        if part in _OPTIONS:
            lines.append(f"--{part.replace('_', '-')}: {error.detail}")
        elif part in files:
            lines.append(": ".join([files[part], *([f"/{rest}"] if rest else []), error.detail]))
        else:
            of_request.append(error)
    lines += [faults.explained(of_request, files["request"])] if of_request else []
    return Stop(BAD_INPUT, "\n".join(lines), errors)
