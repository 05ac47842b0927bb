"""Which clock a file keeps, where its times name no zone of their own."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

from solvers.files.errors import FileError, quoted
from solvers.files.series import titles
from solvers.files.series.clock import zones
from solvers.files.series.clock.dates import Day
from solvers.files.series.clock.stamps import DAY, HOUR
from solvers.files.series.clock.timeline import Window
from solvers.files.series.scan import Scan, Slot
from solvers.files.series.table import Table

_STANDARD_TIME = re.compile(r"(?i:standard time|winter ?time|winterzeit|normalzeit|wintertijd)|\bLST\b")
_FULL_DAY = {24 * parts for parts in (1, 2, 4, 6, 12, 60)}


@dataclass
class FileZone:
    table: Table
    scan: Scan
    window: Window
    order: str
    option: str | None
    warnings: list[str]
    #: Nothing in the file or the options says that the times are on the local clock.
    assumed: bool = False

    @property
    def home(self) -> tzinfo:
        return zones.of_option(self.option) if self.option else self.window.zone

    def standard(self, zone: tzinfo) -> timezone:
        return timezone(zones.standard_offset(zone, self.window.local(self.window.start).year))

    def zone(self) -> tzinfo:
        if all(entry.stamp.zone for entry in self.scan.near):
            return self.home
        stated = titles.stated_offset(self.table.titles)
        if self.option:
            if stated and stated.binding and not self._agree(stated.zone, self.home):
                cause = f"The zone given contradicts {stated.label} at line {stated.line}."
                raise FileError(cause, "file_timezone", zones.spelled(stated.zone))
            return self.home
        zone = self._of_headers() or (self._of_offset(stated) if stated else None)
        if zone is None:
            self._check_titles()
            self.assumed = True
        zone = zone or self.home
        if zone.utcoffset(None) is None:
            self._check_daylight_saving(zone)
        if self.assumed and self.has_utc_edges():
            self.warnings.append(
                "The file begins and ends at what would be local midnight if its times were in UTC. "
                "If they are, give --file-timezone UTC."
            )
        return zone

    def has_utc_edges(self) -> bool:
        """Whether the file holds whole local days only if its times are in UTC."""
        if not self.has_utc_beginning():
            return False
        last = self.scan.extent(self.order)[1]
        ends = self.scan.clocks[last][1]
        return any(0 <= midnight - ends <= HOUR for midnight in self._midnights_in_utc(last))

    def has_utc_beginning(self) -> bool:
        """Whether the file begins at local midnight only if it is in UTC. Alone, that may be chance."""
        extent = self.scan.extent(self.order)
        return bool(extent) and self.scan.clocks[extent[0]][0] in self._midnights_in_utc(extent[0]) - {0}

    def _midnights_in_utc(self, written: Day) -> set[int]:
        """As clock times, the local midnights before and after a day."""
        day = written.under(self.order) or date.min
        midnights = (datetime.combine(day + timedelta(k), time(), self.window.zone) for k in (0, 1))
        return {round(midnight.timestamp()) % DAY for midnight in midnights}

    def _agree(self, one: tzinfo, other: tzinfo) -> bool:
        return zones.agree(one, other, self.window.moments())

    def _of_headers(self) -> tzinfo | None:
        times = self.scan.times
        for column in (times.main, *times.used()):
            if names := zones.named_in(column.name):
                return zones.of_header(names, self.home, self.window.moments())
            if found := _STANDARD_TIME.search(column.name):
                self._ask_unless_local(f"The header says {quoted(found[0])}", self.standard(self.home))
        return UTC if times.main.is_pvgis else None

    def _of_offset(self, stated: titles.StatedOffset) -> tzinfo:
        year = self.window.local(self.window.start).year
        seasons = [datetime(year, month, 15, tzinfo=self.home).utcoffset() for month in (1, 7)]
        if not stated.binding and stated.zone.utcoffset(None) in seasons:
            self._ask_unless_local(f"Line {stated.line} gives {zones.spelled(stated.zone)}", stated.zone)
        return stated.zone

    def _check_titles(self) -> None:
        """A zone in a title may be about something else, so it is never taken without asking."""
        for row in self.table.titles:
            # A zone straight after a clock belongs to that clock, as in "Printed 14:05 UTC".
            text = re.sub(rf"[0-9]:[0-9]{{2}}( ?[AP]M)? ?\(?(?:{zones.ZONE})", "", " ".join(row.cells))
            if names := zones.named_in(text):
                zone = zones.of_header(names, self.home, self.window.moments())
                self._ask_unless_local(f"Line {row.line} mentions {names[0]}", zone)
            elif found := _STANDARD_TIME.search(text):
                self._ask_unless_local(f"Line {row.line} mentions {found[0]}", self.standard(self.home))

    def _ask_unless_local(self, sign: str, zone: tzinfo) -> None:
        if not self._agree(zone, self.home):
            cause = f"{sign}, which may be the zone of all the times, unless they follow the local clock."
            raise FileError(cause, "file_timezone", zones.spelled(zone), zones.spelled(self.home))

    def _check_daylight_saving(self, zone: tzinfo) -> None:
        """A file that ignores the clock changes shows it on the days when they happen."""
        standard = self.standard(zone)
        in_summer = not self._agree(standard, zone)
        if self.scan.wanted and self.scan.wanted.any_year:
            if in_summer:
                cause = "A typical year is usually in standard time, but daylight saving applies that day."
                raise FileError(cause, "file_timezone", zones.spelled(standard), zones.spelled(zone))
            return
        day, slots = self._nearest_change(zone)
        if not day or not _ignores_change(day, zone, slots):
            return
        counted = any(slot.ordinal is not None for slot in slots)
        if self.has_utc_beginning() or not standard.utcoffset(None):
            kept, choices = "UTC", ["UTC"]
        elif counted:
            kept, choices = "standard time", [zones.spelled(standard)]
        else:
            kept, choices = "standard time or UTC", [zones.spelled(standard), "UTC"]
        forward = zones.clock_change(day, zone) > 0
        verb = "skip" if forward else "repeat"
        sign = f"{day} has 24 hours in this file, though the clocks {verb} an hour that day"
        if in_summer and (forward or counted):
            cause = f"{sign}. So the file keeps {kept}, not the local clock."
            raise FileError(cause, "file_timezone", *choices)
        # In winter standard time is the local clock, so only UTC would move the values.
        may_be_utc = choices != [zones.spelled(standard)] and (forward or kept == "UTC")
        if in_summer or may_be_utc:
            flags = " or ".join(f"--file-timezone {choice}" for choice in choices)
            self.warnings.append(f"{sign}. If the file keeps {kept}, give {flags}.")

    def _nearest_change(self, zone: tzinfo) -> tuple[date | None, Counter[Slot]]:
        """A spring if there is one, since a file on the local clock may give autumn's hour only once."""
        start = self.window.local(self.window.start).date()
        changes = [
            (day, slots)
            for written, slots in self.scan.changes.items()
            if (day := written.under(self.order)) and zones.clock_change(day, zone)
        ]
        return min(
            changes,
            key=lambda change: (zones.clock_change(change[0], zone) < 0, abs(change[0] - start)),
            default=(None, Counter()),
        )


def _ignores_change(day: date, zone: tzinfo, slots: Counter[Slot]) -> bool:
    """A few blank rows only pad the day to 24 hours. Many, as in a night with no sun, are real."""
    blanks = sum(slot.blank for slot in slots)
    real = [slot for slot in slots if not slot.blank or blanks > len(slots) / 8]
    shift = zones.clock_change(day, zone)
    if shift < 0 or any(slot.ordinal is not None for slot in real):
        return len(real) in _FULL_DAY and (shift > 0 or slots.total() == len(real))
    midnight = datetime.combine(day, time(), zone)
    walls = ((clock, midnight + timedelta(seconds=clock)) for clock in range(0, DAY, 900))
    begins = next(
        (clock for clock, wall in walls if wall.timestamp() > wall.replace(fold=1).timestamp()), DAY
    )
    clocks = {slot.clock or 0 for slot in real}
    # Either edge of the skipped hour alone may be the end of the interval before it.
    return {begins, begins + shift} <= clocks or any(begins < clock < begins + shift for clock in clocks)
