"""`gridmerit gateway` and `gridmerit demo`: a site that runs itself."""

from pathlib import Path
from typing import Annotated

import typer

from gridmerit_client.gateway import command


def gateway(
    config: Annotated[Path, typer.Argument(metavar="CONFIG", help="The gateway's YAML file.")],
    check: Annotated[bool, typer.Option("--check", help=command.CHECK_HELP)] = False,
) -> None:
    """Run a site's devices by its plans, over Modbus TCP and MQTT."""
    raise typer.Exit(command.run(config.expanduser(), check))


def demo(
    port: Annotated[int, typer.Option(min=0, max=65_535, help="The service's. 0 picks a free one.")] = 0,
    modbus_port: Annotated[int, typer.Option(min=0, max=65_535, help="The plant's. 0 picks a free one.")] = 0,
    no_gateway: Annotated[
        bool, typer.Option("--no-gateway", help="Leave the plant to a gateway that you start.")
    ] = False,
) -> None:
    """Start a service, a simulated plant on Modbus TCP and the gateway, with a site to watch."""
    from gridmerit.demo.running import CannotRun, run

    try:
        run(port, modbus_port, with_gateway=not no_gateway)
    except CannotRun as error:
        typer.echo(str(error), err=True)
        raise typer.Exit(command.FAILED) from None
