"""`gridmerit examples`: ready-made requests to start from."""

import json
import re
from pathlib import Path
from typing import Annotated

import typer

from gridmerit.cli import terminal
from solvers import examples as catalogue
from solvers.files.errors import FileError
from solvers.schema.base import suggest


def examples(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Print this one's request.")] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Write it to a new file: YAML if named .yaml, else JSON."
        ),
    ] = None,
) -> None:
    """List the ready-made requests, or write one out as a start for your own."""
    with terminal.reported():
        if name is None and output is None:
            print(_listing())
            return
        if name is None or name not in catalogue.names():
            raise FileError(f"Name an example. {suggest(name or '', catalogue.names())}")
        if output is None:
            print(_json(name), end="")
        elif output.exists():
            raise FileError(f"{str(output)!r} exists already, and is left as it is.")
        else:
            terminal.check_writable(output)
            terminal.write_file(
                output, _yaml(name) if output.suffix.lower() in (".yaml", ".yml") else _json(name)
            )


def _listing() -> str:
    rows = [[name, catalogue.load(name)["about"]] for name in catalogue.names()]
    room = max(terminal.width() - max(len(name) for name, _ in rows) - 2, 30)
    rows = [[name, text if len(text) <= room else text[: room - 3] + "..."] for name, text in rows]
    return terminal.table(["example", "about"], rows, left=2)


def _json(name: str) -> str:
    """Indented, with each list of numbers on one line."""
    text = json.dumps(catalogue.load(name)["request"], indent=2)
    return re.sub(r'\[\n[^\[\]{}"]*\]', lambda found: json.dumps(json.loads(found[0])), text) + "\n"


def _yaml(name: str) -> str:
    """A starter as it is written, with its comments; any other example under its description."""
    if text := catalogue.commented(name):
        return text
    import yaml

    example = catalogue.load(name)
    body = yaml.safe_dump(example["request"], sort_keys=False, default_flow_style=None, allow_unicode=True)
    return f"# {example['about']}\n\n{body}"
