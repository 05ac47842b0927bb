"""`gridmerit series`: a series from a market or spreadsheet file."""

from typing import Annotated, Any

import typer
from pydantic import ValidationError

from gridmerit.cli import terminal
from gridmerit.cli.inputs import given
from solvers.files.errors import FileError
from solvers.files.requests import read_bytes
from solvers.files.series import FileOptions, SeriesQuery, answer, describe
from solvers.schema.base import field_errors


def _option(field: str, metavar: str | None = None) -> Any:
    """The flag for one of the reader's options, described as it is in the API."""
    flag = "--" + field.replace("_", "-")
    described = SeriesQuery.model_fields[field].description
    return typer.Option(flag, metavar=metavar, help=described, callback=_as_typed)


def _as_typed(value: Any) -> Any:
    """Under an ASCII locale, as in many cron jobs, an argument's UTF-8 arrives as escaped bytes."""
    if isinstance(value, list | tuple):
        return [_as_typed(item) for item in value] or None
    return (
        value.encode(errors="surrogateescape").decode(errors="replace") if isinstance(value, str) else value
    )


def series(
    context: typer.Context,
    file: Annotated[str, typer.Argument(metavar="FILE", help="CSV, TSV or xlsx; - for standard input.")],
    column: Annotated[list[str] | None, _option("column", "HEADER")] = None,
    day: Annotated[str | None, _option("day", "YYYY-MM-DD")] = None,
    timezone: Annotated[str | None, _option("timezone", "ZONE")] = None,
    where: Annotated[list[str] | None, _option("where", "K=V")] = None,
    stamps: Annotated[str | None, _option("stamps", "start|end|inside")] = None,
    step_minutes: Annotated[float | None, _option("step_minutes", "N")] = None,
    days: Annotated[int | None, _option("days", "N")] = None,
    history: Annotated[bool | None, _option("history")] = None,
    scale: Annotated[float | None, _option("scale", "FACTOR")] = None,
    readings: Annotated[bool | None, _option("readings")] = None,
    hold: Annotated[bool | None, _option("hold")] = None,
    fill: Annotated[float | None, _option("fill", "X")] = None,
    date_order: Annotated[str | None, _option("date_order", "dmy|mdy|ymd")] = None,
    decimal: Annotated[str | None, _option("decimal", "point|comma")] = None,
    time_column: Annotated[str | None, _option("time_column", "HEADER")] = None,
    file_timezone: Annotated[str | None, _option("file_timezone", "ZONE")] = None,
    sheet: Annotated[str | None, _option("sheet", "NAME")] = None,
    encoding: Annotated[str | None, _option("encoding", "NAME")] = None,
) -> None:
    """Print days of a market or meter file as a series. Given the file alone, list its columns."""
    typed = {name: context.params[name] for name in SeriesQuery.model_fields}
    options = given(**typed | {"column": column, "where": where})
    with terminal.reported():
        try:
            if options.keys() <= FileOptions.model_fields.keys():
                print(describe(read_bytes(file), FileOptions.model_validate(options)).model_dump_json())
            else:
                found = answer(read_bytes(file), SeriesQuery.model_validate(options))
                for warning in found.warnings:
                    terminal.note(f"Warning: {warning}")
                terminal.print_json(found.model_dump(mode="json", exclude={"warnings"}))
        except ValidationError as error:
            faults = [(fault.pointer.split("/")[1], fault.detail) for fault in field_errors(error.errors())]
            raise FileError(
                "\n".join(f"--{name.replace('_', '-')}: {cause}" for name, cause in faults)
            ) from None
