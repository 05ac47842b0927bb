"""The readings that are fresh enough to use."""

from collections.abc import Iterable
from math import isfinite

from gridmerit_client.gateway.config import Config
from gridmerit_client.gateway.protocols.device import Device, Reading


def fresh(config: Config, devices: Iterable[Device], clock: float) -> dict[str, Reading]:
    """By channel, with the sums that have all their terms. `clock` is the monotonic one."""
    found = {}
    for device in devices:
        for channel, point in config.devices[device.name].read.items():
            reading = device.readings.get(channel)
            if reading and clock - reading.at <= (point.stale_seconds or config.stale_seconds):
                found[channel] = reading
            elif point.if_missing is not None:
                found[channel] = Reading(point.if_missing, clock)
    for channel, terms in config.sums.items():
        if terms.keys() <= found.keys():
            total = sum(factor * found[term].value for term, factor in terms.items())
            if isfinite(total):
                found[channel] = Reading(total, min(found[term].at for term in terms))
    return found
