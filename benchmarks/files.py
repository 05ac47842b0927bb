"""One day from a file of ten years of 15-minute rows: the whole command's time and memory."""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from benchmarks.common import HERE, one_core, table

ZONE = "Europe/Berlin"
DAY = "2024-10-27"  # the clocks go back, so it has 100 quarters of an hour
QUARTER = timedelta(minutes=15)

#: Each layout's header, and its row from an interval's start, its end and a value.
LAYOUTS: dict[str, tuple[str, Callable[[datetime, datetime, float], str]]] = {
    "ISO with offset": ("time,Load", lambda start, end, value: f"{start.isoformat()},{value:.2f}"),
    "Quoted ranges": (
        '"MTU (CET/CEST)","Area","Load [MW]"',
        lambda start, end, value: f'"{start:%d/%m/%Y %H:%M} - {end:%d/%m/%Y %H:%M}","DE","{value:.2f}"',
    ),
    "Date and time apart": (
        "Datum;von;bis;Load",
        lambda start, end, value: f"{start:%d.%m.%Y;%H:%M};{end:%H:%M};" + f"{value:.2f}".replace(".", ","),
    ),
    "Unix time": ("timestamp,Load", lambda start, end, value: f"{start.timestamp():.0f},{value:.2f}"),
}


def write(path: Path, layout: str, years: range) -> None:
    header, row = LAYOUTS[layout]
    zone, values = ZoneInfo(ZONE), random.Random(1)
    now = datetime(years.start, 1, 1, tzinfo=zone).astimezone(UTC)
    with path.open("w") as file:
        print(header, file=file)
        while (start := now.astimezone(zone)).year in years:
            now += QUARTER
            print(row(start, now.astimezone(zone), values.uniform(100, 900)), file=file)


def measure(layout: str, file: Path) -> list[str]:
    """The whole command's CPU seconds and its peak megabytes."""
    write(file, layout, range(2016, 2026))
    options = ["--column", "Load", "--day", DAY, "--timezone", ZONE, "--step-minutes", "15"]
    command = [sys.executable, "-m", "gridmerit", "series", str(file), *options]
    with subprocess.Popen(command, cwd=HERE.parent, stdout=subprocess.PIPE) as child:
        assert child.stdout
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status or len(json.loads(output)["values"]) != 100:
        raise SystemExit(f"{layout}: the command did not read the day.")
    return [layout, f"{usage.ru_utime + usage.ru_stime:.2f}", f"{usage.ru_maxrss / 1024:.0f}"]


def main() -> None:
    argparse.ArgumentParser(prog="python -m benchmarks.files", description=__doc__).parse_args()
    one_core()
    with tempfile.TemporaryDirectory() as folder:
        rows = (measure(layout, Path(folder, "ten-years.csv")) for layout in LAYOUTS)
        table("One day from ten years of 15-minute rows", ["Layout", "CPU s", "MB"], rows)


if __name__ == "__main__":
    main()
