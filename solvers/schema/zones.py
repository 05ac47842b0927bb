"""Time zones, by the newer of the machine's rules and the tzdata package's.

`ZoneInfo(name)` prefers the machine's however old they are. Its search path and its cache belong to the
program that imports this library, so they are only read here.
"""

import re
import zoneinfo
from collections.abc import Callable
from functools import lru_cache
from importlib import resources
from importlib.resources.abc import Traversable
from pathlib import Path

#: Parts such as `Etc/GMT+5`, and none that could lead out of a folder of rules.
_NAME = re.compile(r"[A-Za-z0-9_+-]+(/[A-Za-z0-9_+-]+)*")
#: Where a folder of rules names its release: on Linux and in the package, and on macOS and BSD.
_RELEASE_FILES = ("tzdata.zi", "+VERSION", "version")
_RELEASE = re.compile(rb"(?:# version )?([0-9]{4})([a-z]+)")


class _Zone(zoneinfo.ZoneInfo):
    def __reduce__(self) -> tuple[Callable[[str], zoneinfo.ZoneInfo], tuple[str]]:
        """One that was read from a file could not otherwise be copied or pickled."""
        return load_zone, (self.key,)


@lru_cache(maxsize=1024)
def load_zone(name: str) -> zoneinfo.ZoneInfo:
    """Raises ValueError if neither the machine nor the package has such a zone."""
    if _NAME.fullmatch(name):
        for folder in sorted(_folders(), key=_release, reverse=True):
            try:
                with folder.joinpath(*name.split("/")).open("rb") as rules:
                    return _Zone.from_file(rules, key=name)
            except (OSError, ValueError):
                continue
    raise ValueError("Not an IANA time zone, such as Europe/Berlin")


def _folders() -> list[Traversable]:
    """The machine's come first, and so win a tie."""
    return [*map(Path, zoneinfo.TZPATH), _package_folder()]


def _package_folder() -> Traversable:
    return resources.files("tzdata") / "zoneinfo"


def _release(folder: Traversable) -> tuple[int, bytes]:
    """Such as (2026, b"a"). Rules that do not say count as the oldest."""
    for name in _RELEASE_FILES:
        try:
            with (folder / name).open("rb") as file:
                found = _RELEASE.match(file.readline())
        except OSError:
            continue
        if found:
            return int(found[1]), found[2]
    return 0, b""
