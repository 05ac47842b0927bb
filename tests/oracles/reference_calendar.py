"""The reference model's calendar. It walks the clock minute by minute, so every change must be on a minute.

A time is a number of minutes since the problem's start.
"""

import math
from calendar import monthrange
from collections import defaultdict
from datetime import UTC, datetime, time, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
HIGHEST = {"soc_targets", "reserve", "requirement", "min_output"}
LOWEST = {"import_limit", "export_limit", "max_output", "limit", "emergency_limit"}


def is_timed(series):
    """Whether it is stamped or by the clock."""
    return isinstance(series, dict) and bool({"default", "values"} & series.keys())


def minute_of_day(text):
    hour, minute = text.split(":")
    return 60 * int(hour) + int(minute)


class Calendar:
    def __init__(self, problem):
        start = datetime.fromisoformat(problem.get("start", "2001-01-01T00:00:00Z"))
        self.start = start.astimezone(UTC)
        self.zone = ZoneInfo(problem["timezone"]) if "timezone" in problem else start.tzinfo
        self.holidays = problem.get("holidays", [])
        self.billing_day = (problem.get("grid") or {}).get("billing_day", 1)
        step = problem.get("step_minutes", 60)
        if "end" not in problem:
            steps, first = len(problem["demand"]), problem.get("first_step_minutes", step)
        else:
            steps = math.ceil(self.time_of(problem["end"]) / step)
            first = self.time_of(problem["end"]) - (steps - 1) * step
        self.edges = [0, *(round(first + k * step, 9) for k in range(steps))]
        self.spans, self.end = list(pairwise(self.edges)), self.edges[-1]

    def time_of(self, instant):
        return (datetime.fromisoformat(instant) - self.start).total_seconds() / 60

    def local(self, when):
        return (self.start + timedelta(minutes=when)).astimezone(self.zone)

    def minutes(self, begin, end):
        """The stretch cut at each whole minute of the clock: the middle and the length of each piece."""
        past = self.start.second / 60
        cuts = [whole - past for whole in range(math.floor(begin + past) + 1, math.ceil(end + past))]
        return [((a + b) / 2, b - a) for a, b in pairwise([begin, *cuts, end]) if b - a > 1e-7]

    def kind_of_day(self, date):
        return "hol" if date.isoformat() in self.holidays else WEEKDAYS[date.weekday()]

    def value(self, series, when):
        """None where a stamped series has none."""
        if "values" in series:
            k = math.floor((when - self.time_of(series["start"])) / series["step_minutes"])
            return series["values"][k] if 0 <= k < len(series["values"]) else None
        local = self.local(when)
        now, day = 60 * local.hour + local.minute, self.kind_of_day(local.date())
        for band in series.get("bands", []):
            opens, closes = minute_of_day(band.get("from", "00:00")), minute_of_day(band.get("to", "24:00"))
            inside = opens <= now < closes if opens < closes else not closes <= now < opens
            if inside and day in band.get("days", [day]) and local.month in band.get("months", [local.month]):
                return band["value"]
        return series["default"]

    def in_span(self, series, begin, end, field=None):
        pieces = [(self.value(series, middle), length) for middle, length in self.minutes(begin, end)]
        values = [value for value, _ in pieces]
        if isinstance(values[0], bool):
            return all(values)
        if field in HIGHEST:
            return max(values)
        if field in LOWEST or len(set(values)) == 1:
            return min(values)
        return sum(value * length for value, length in pieces) / (end - begin)

    def listed(self, part, field=None):
        """A part of a problem, with a list in place of each series that goes by time."""
        if is_timed(part):
            return [self.in_span(part, begin, end, field) for begin, end in self.spans]
        if isinstance(part, dict):
            return {key: self.listed(value, key) for key, value in part.items()}
        return [self.listed(item) for item in part] if isinstance(part, list) else part

    def period_at(self, period, when):
        """A key that is the same throughout a day, a billing month or, without a period, all time."""
        if period is None:
            return None
        local = self.local(when)
        if period == "day":
            return local.date()
        begins = min(self.billing_day, monthrange(local.year, local.month)[1])
        return 12 * local.year + local.month - (local.day < begins)

    def interval_at(self, length, when):
        """A key for the interval of the clock. An hour that the clock repeats has intervals of its own."""
        local = self.local(when)
        return local.date(), (60 * local.hour + local.minute) // length, local.fold

    def hours_by(self, key):
        """For each key, in the order of time, the hours that each step spends under it."""
        hours = defaultdict(lambda: defaultdict(float))
        for t, span in enumerate(self.spans):
            for middle, length in self.minutes(*span):
                hours[key(middle)][t] += length / 60
        return hours

    def periods(self, period):
        if period is None:
            return [{t: (end - begin) / 60 for t, (begin, end) in enumerate(self.spans)}]
        return list(self.hours_by(lambda when: self.period_at(period, when)).values())

    def lasts(self, holds, since, direction, at_most=9 * 1440):
        """For how many minutes something holds without a break, after a time (1) or before it (-1)."""
        lasted = 0
        while lasted < at_most:
            ends = sorted([since + direction * lasted, since + direction * (lasted + 60)])
            for middle, length in self.minutes(*ends)[::direction]:
                if not holds(middle):
                    return lasted
                lasted += length
        return math.inf

    def deadlines(self, ready):
        """The times that an entry of a store's `ready` names, around the horizon."""
        if "T" in ready["by"]:
            return [self.time_of(ready["by"])]
        first, times = self.local(0).date(), []
        for k in range((self.local(self.end).date() - first).days + 1):
            date = first + timedelta(days=k)
            if "days" not in ready or self.kind_of_day(date) in ready["days"]:
                instant = datetime.combine(date, time.fromisoformat(ready["by"]), self.zone)
                times.append(self.time_of(instant.isoformat()))
        return times
