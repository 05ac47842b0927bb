"""The operator's commands: `serve`, `worker`, `backup` and `compact`."""

import math
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer


@contextmanager
def _explained() -> Iterator[None]:
    from service.runtime.launch import CannotStart

    try:
        yield
    except CannotStart as error:
        typer.echo(str(error), err=True)
        raise typer.Exit(2) from None


def serve(
    host: Annotated[str, typer.Option(help="Any but a loopback address needs API keys.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65_535, help="0 picks a free one.")] = 8000,
    workers: Annotated[
        int | None,
        typer.Option(min=0, help="Solver processes, without a broker.", show_default="one a core, up to 4"),
    ] = None,
) -> None:
    """Migrate the database, then serve the API and the console. Without a broker, also run the jobs."""
    from service.runtime import launch

    with _explained():
        launch.serve(host, port, workers)


def worker(
    concurrency: Annotated[
        int | None, typer.Option(min=1, help="Solver processes.", show_default="one a core")
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Start nothing; exit 0 if a worker is alive on this host.")
    ] = False,
) -> None:
    """Run jobs as a Celery worker, for a service that has GRIDMERIT_BROKER_URL set."""
    from service.runtime import launch

    with _explained():
        raise typer.Exit(launch.check_worker() if check else launch.work(concurrency))


def backup(
    file: Annotated[Path, typer.Argument(dir_okay=False, help="Where to write the copy.")],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
) -> None:
    """Copy the service's SQLite database. Safe while the service runs."""
    from service.runtime import launch

    with _explained():
        source = launch.back_up(file.expanduser(), overwrite)
    typer.echo(f"Copied {source} to {file}.")


def compact(
    older_than: Annotated[
        float | None,
        typer.Option(
            min=0,
            metavar="DAYS",
            help="First delete what ended over this many days ago, but no site's plan that is in force.",
            show_default="delete nothing",
        ),
    ] = None,
) -> None:
    """Compress the service's database and give its free space back. Works on a full disk."""
    from service.runtime import launch

    if older_than is not None and not math.isfinite(older_than):
        raise typer.BadParameter("Must be a number of days.", param_hint="--older-than")
    for name in {"SIGTERM", "SIGHUP"} & set(dir(signal)):  # so that they wait for a commit, as Ctrl-C does
        signal.signal(getattr(signal, name), signal.default_int_handler)
    with _explained():
        for line in launch.compact(older_than):
            typer.echo(line)
