"""`gridmerit setpoints` and `gridmerit control`: what a site's plan asks of each asset."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from gridmerit.cli import inputs, terminal
from gridmerit.cli.terminal import BAD_INPUT, UNSOLVED, Stop

if TYPE_CHECKING:
    from service.client import Client
    from service.control_step import ControlStep

Site = Annotated[str, typer.Argument(metavar="SITE", help="The name under which its plans were sent.")]
At = Annotated[str, typer.Option(metavar="INSTANT", help="An instant with its offset, or now.")]


def setpoints(
    site: Site,
    at: At = "now",
    url: inputs.Url = None,
    api_key: inputs.ApiKey = None,
    as_json: inputs.AsJson = False,
) -> None:
    """Print each asset's power in a site's newest plan. Exits 3 if no plan covers the instant."""
    with _asking(url, api_key, as_json) as client:
        powers = client.site_setpoints(site, at)
    if as_json:
        terminal.print_json(powers)
    else:
        print(_power_table(powers, {}))


def control(
    site: Site,
    at: At = "now",
    url: inputs.Url = None,
    api_key: inputs.ApiKey = None,
    as_json: inputs.AsJson = False,
) -> None:
    """Print a site's setpoints, and what it does if the forecast was wrong. Exits as setpoints does."""
    with _asking(url, api_key, as_json) as client:
        step = client.site_control(site, at)
    if as_json:
        terminal.print_json(step.model_dump(mode="json"))
    else:
        print("\n".join(f"{label:<11}{text}" for label, text in _described(step)), end="\n\n")
        print(_power_table(step.setpoints, step.running))


@contextmanager
def _asking(url: str | None, api_key: str | None, as_json: bool) -> Iterator["Client"]:
    from gridmerit.cli.remote import connected
    from service.client import Refused

    with terminal.reported(as_json), connected(url, api_key) as client:
        try:
            yield client
        except Refused as error:
            if error.status not in (404, 422):
                raise
            faults = [f"{'--at' if e.pointer.endswith('/at') else 'SITE'}: {e.detail}" for e in error.errors]
            status = UNSOLVED if error.status == 404 else BAD_INPUT
            raise Stop(status, "\n".join(faults) or error.detail, error.errors) from None


def _power(power: float) -> str:
    return terminal.figure(round(power, 9), 6)


def _power_table(powers: dict[str, float], running: dict[str, bool]) -> str:
    rows = [(name, _power(power) if running.get(name, True) else "off") for name, power in powers.items()]
    return terminal.table(("name", "power"), rows)


def _described(step: "ControlStep") -> Iterator[tuple[str, str]]:
    made = step.made_at.isoformat(timespec="seconds")
    yield "Plan", f"job {step.job}, made at {made}"
    if step.from_time and step.until and step.expires:
        yield "Step", f"{step.from_time.isoformat()} to {step.until.isoformat()}"
        yield "Expires", step.expires.isoformat()
    if step.words:
        yield "Control", step.words
    bounds = {"at least": step.grid_min, "at most": step.grid_max, "curtail below": step.curtail_below}
    said = [f"{words} {_power(bound)}" for words, bound in bounds.items() if bound is not None]
    yield "Grid flow", ", ".join(said) or "no bound"
    yield "Moved by", ", then ".join(step.order) or "nothing"
