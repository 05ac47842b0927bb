"""`--check`: what the gateway reads and would write. It writes, publishes, posts and keeps nothing."""

import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing

from gridmerit_client.errors import Refused, ServiceError
from gridmerit_client.gateway.command import FAILED
from gridmerit_client.gateway.config import Config
from gridmerit_client.gateway.fields import BadConfig
from gridmerit_client.gateway.plans import explained, fetch, site_path
from gridmerit_client.gateway.protocols.device import Device, Reading
from gridmerit_client.gateway.readings.meters import fresh
from gridmerit_client.gateway.rule.controller import Controller
from gridmerit_client.gateway.rule.wiring import Outline, mismatches
from gridmerit_client.gateway.timetable import Timetable

_PAUSE_SECONDS = 0.1


def check(config: Config) -> int:
    """Returns the exit status, or raises `BadConfig` if the file does not suit the site."""
    plan, outline, said = _ask_the_service(config)
    with ExitStack() as stack:
        devices = [
            stack.enter_context(closing(device.open(name, config.site, read_only=True)))
            for name, device in config.devices.items()
        ]
        _listen(config, devices)
        readings = fresh(config, devices, time.monotonic())
    status = Controller(config).decide(plan, readings, time.time(), time.monotonic())
    print(f"Site    {config.site}\nPlan    {said}")
    print(f"Would   {'follow the plan' if status.job else 'write safe values'}: {status.words}\n")
    _print_readings(config, devices, readings)
    rows = [("point", "value", "device", "would write")]
    for device, settings in config.devices.items():
        for name, point in settings.write.items():
            value = status.setpoints.get(point.setpoint or name)
            shown = f"{point.within_limits(value):.6g}{' (safe)' if value is None else ''}"
            rows.append((name, shown, device, settings.shown(name, value)))
    _print_table(rows)
    if outline and (faults := list(mismatches(config, outline))):
        raise BadConfig("\n".join(faults))
    all_read = readings.keys() >= set(config.channels())
    return 0 if outline and all_read and not any(_is_away(device) for device in devices) else FAILED


def _ask_the_service(config: Config) -> tuple[Timetable | None, Outline | None, str]:
    """A stored site's request has its names before there is a plan."""
    with closing(config.service.connect()) as connection:
        try:
            try:
                plan = fetch(config, connection)
            except Refused as error:
                if error.status != 404:
                    raise
                site = connection.call("GET", site_path(config), "request")
                alarms = [alarm["message"] for alarm in site.get("alarms") or ()]
                return None, Outline.of_problem(site["request"]["problem"]), " ".join(["none yet.", *alarms])
        except ServiceError as error:
            return None, None, f"none. {explained(error)}"
    said = f"job {plan.job}, in {plan.power_unit}, until {plan.edges[-1].isoformat()}"
    return plan, Outline.of_plan(plan), said


def _is_away(device: Device) -> bool:
    return device.trouble.cause("connection") is not None


def _listen(config: Config, devices: Sequence[Device]) -> None:
    """Until every channel has a reading, or one that came so rarely would be stale."""
    longest = max([config.stale_seconds, *(point.stale_seconds or 0 for _, _, point in config.reads())])
    deadline = time.monotonic() + longest
    for device in devices:
        device.ask()
    for device in devices:
        device.await_readings(deadline)
    while time.monotonic() < deadline:
        time.sleep(_PAUSE_SECONDS)
        if not any(device.is_listening() for device in devices):
            break
    for device in devices:  # those that are asked must not have gone stale while others were awaited
        device.ask()
    for device in devices:
        device.await_readings(time.monotonic() + config.stale_seconds / 2)


def _print_readings(config: Config, devices: Sequence[Device], readings: Mapping[str, Reading]) -> None:
    def shown(channel: str) -> str:
        return f"{readings[channel].value:.6g}" if channel in readings else "none"

    rows = [("channel", "value", "device", "note")]
    for device in devices:
        away = device.trouble.cause("connection")
        for channel in config.devices[device.name].read:
            silent = None if channel in device.readings else "nothing has come"
            rows.append(
                (channel, shown(channel), device.name, away or device.trouble.cause(channel) or silent or "")
            )
        if away and not config.devices[device.name].read:
            rows.append(("", "", device.name, away))
    rows += [(channel, shown(channel), "", "a sum") for channel in config.sums]
    _print_table(rows)


def _print_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
    print()
