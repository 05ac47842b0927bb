"""What a solver process is told, and how many to run."""

import os
from dataclasses import dataclass, field

#: Of the environment variables that hold the settings.
PREFIX = "GRIDMERIT_"


@dataclass(frozen=True)
class WorkerConfig:
    database_url: str = field(repr=False)
    lease: float
    grace: float
    log_level: str


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
