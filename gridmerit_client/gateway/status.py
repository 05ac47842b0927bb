"""What one cycle saw and decided, and what is wrong."""

import logging
from collections.abc import Mapping
from typing import NamedTuple


class Status(NamedTuple):
    #: The fresh ones, by channel.
    readings: Mapping[str, float]
    #: By name. A point whose setpoint is not here gets its safe value.
    setpoints: Mapping[str, float] = {}
    #: The plan's words for this step, or why there are only safe values.
    words: str = ""
    #: The id of the plan that is followed, if one is.
    job: str | None = None
    power_unit: str | None = None
    #: What is wrong with any part of the gateway.
    faults: tuple[str, ...] = ()

    @property
    def mode(self) -> str:
        return "following" if self.job else "safe"


class Trouble:
    """What is wrong with one part, by subject. It is logged when it begins and ends, not in every cycle."""

    def __init__(self, logger: logging.Logger, part: str) -> None:
        self._logger, self._part = logger, part
        self._causes: dict[str, str] = {}

    def report(self, subject: str, cause: str) -> None:
        if subject not in self._causes:
            self._logger.warning("%s, %s: %s", self._part, subject, cause)
        self._causes[subject] = cause

    def clear(self, subject: str) -> None:
        if self._causes.pop(subject, None) is not None:
            self._logger.info("%s, %s: in order again", self._part, subject)

    def cause(self, subject: str) -> str | None:
        return self._causes.get(subject)

    def faults(self) -> list[str]:
        return [f"{self._part}, {subject}: {cause}" for subject, cause in self._causes.copy().items()]
