"""`gridmerit setpoints`: what a site's plan asks of each asset."""

from typing import Annotated

import typer

from gridmerit.cli import inputs, terminal
from gridmerit.cli.terminal import BAD_INPUT, UNSOLVED, Stop


def setpoints(
    site: Annotated[str, typer.Argument(metavar="SITE", help="The name under which its plans were sent.")],
    at: Annotated[str, typer.Option(metavar="INSTANT", help="An instant with its offset, or now.")] = "now",
    url: inputs.Url = None,
    api_key: inputs.ApiKey = None,
    as_json: inputs.AsJson = False,
) -> None:
    """Print each asset's power in a site's newest plan. Exits 3 if no plan covers the instant."""
    from gridmerit.cli.remote import connected
    from service.client import Refused

    with terminal.reported(as_json), connected(url, api_key) as client:
        try:
            powers = client.site_setpoints(site, at)
        except Refused as error:
            if error.status not in (404, 422):
                raise
            faults = [f"{'--at' if e.pointer.endswith('/at') else 'SITE'}: {e.detail}" for e in error.errors]
            status = UNSOLVED if error.status == 404 else BAD_INPUT
            raise Stop(status, "\n".join(faults) or error.detail, error.errors) from None
    if as_json:
        terminal.print_json(powers)
    else:
        rows = [(name, terminal.figure(round(power, 9), 6)) for name, power in powers.items()]
        print(terminal.table(("name", "power"), rows))
