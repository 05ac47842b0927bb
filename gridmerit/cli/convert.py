"""`gridmerit convert`: the request that a file stands for, or the grid that a rate does."""

import json
from typing import Annotated, Any

import typer

from gridmerit.cli import inputs, terminal
from solvers.files.errors import FileError

File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="A request, a grid case, a URDB rate, - for standard input, or an example's name.",
    ),
]


def convert(file: File, contingencies: inputs.Contingencies = False) -> None:
    """Print as JSON a MATPOWER, pglib-uc or UnitCommitment.jl case, a request in full, or a rate's grid."""
    with terminal.reported():
        request = inputs.load(file, tariffs=True, contingencies=contingencies)
        try:
            print(_indented(request))
        except ValueError:
            raise FileError(f"{file}: A number is not finite, such as NaN or 1e999.") from None


def _indented(value: Any, margin: str = "") -> str:
    """JSON with one line for each asset, bus and line, which is easy to search and to edit."""
    inner = margin + "  "
    if isinstance(value, dict) and value:
        members = [f"{inner}{json.dumps(key)}: {_indented(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(members) + f"\n{margin}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        items = [inner + json.dumps(item, allow_nan=False) for item in value]
        return "[\n" + ",\n".join(items) + f"\n{margin}]"
    return json.dumps(value, allow_nan=False)
