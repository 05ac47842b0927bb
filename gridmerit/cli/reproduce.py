"""`gridmerit reproduce`: the papers' experiments and claims, under their own protocols and under ours."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from gridmerit.cli import terminal
from solvers.files.errors import FileError
from solvers.files.requests import read_bytes
from solvers.research.papers.catalogue import PAPERS
from solvers.research.papers.report import Block, report
from solvers.research.papers.trials import Trials
from solvers.schema.base import suggest


def reproduce(
    paper: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help=f"Of {', '.join(PAPERS)}; may be repeated. Default: all."),
    ] = None,
    trials: Annotated[
        int | None, typer.Option(min=1, max=1000, help="Seeds for each algorithm. Default: the paper's.")
    ] = None,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print the tables as Markdown.")] = False,
    update: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also put each table between its markers in this page."),
    ] = None,
    processes: Annotated[int, typer.Option(min=1, max=256, help="Run this many trials at a time.")] = 1,
    cache: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Keep finished trials here, and reuse those of the same code."),
    ] = None,
) -> None:
    """Repeat the papers' experiments and check their claims. It takes minutes; --trials 1 is quicker."""
    with terminal.reported():
        names = [_paper_named(name) for name in paper or PAPERS]
        for name in names if update else ():
            _replaced(read_bytes(str(update)).decode(errors="replace"), name, "")
        if cache:
            terminal.make_folder(cache, "--cache")
        done = Trials(processes, cache)
        for name in names:
            source = PAPERS[name]
            with terminal.progress(source.name) as advance:
                blocks = report(name, trials or source.trials, done, lambda share: advance(share, ""))
            print(f"{'## ' * markdown}{source.name}\n\n{_text(blocks, markdown)}\n", flush=True)
            if update:
                page = read_bytes(update).decode()
                terminal.write_file(update, _replaced(page, name, _text(blocks, markdown=True)))


def _text(blocks: Sequence[Block], markdown: bool) -> str:
    return "\n\n".join(each if isinstance(each, str) else terminal.table(*each, markdown) for each in blocks)


def _paper_named(name: str) -> str:
    """By its name, its algorithm's, or the start of just one name."""
    wanted = name.lower()
    found = [key for key, paper in PAPERS.items() if wanted == paper.favourite]
    found = found or [key for key in PAPERS if key.startswith(wanted)]
    if len(found) != 1:
        raise FileError(f"--paper: {name!r} names no one paper. {suggest('', PAPERS)}")
    return found[0]


def _replaced(page: str, name: str, text: str) -> str:
    begin, end = f"<!-- reproduce {name} -->", f"<!-- end {name} -->"
    found = re.search(f"{re.escape(begin)}.*?{re.escape(end)}", page, re.DOTALL)
    if not found:
        raise FileError(f"--update: the page lacks the markers {begin} and {end}.")
    return f"{page[: found.start()]}{begin}\n\n{text}\n\n{end}{page[found.end() :]}"
