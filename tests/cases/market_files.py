"""Files written from known instants and values, so the right answer is never in doubt."""

import io
import json
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from solvers.files.errors import FileError
from solvers.files.series import SeriesOptions, read_series

FILES = Path(__file__).parents[1] / "cases" / "files"
INDEX = json.loads((FILES / "index.json").read_text())
BERLIN, NEW_YORK = "Europe/Berlin", "America/New_York"
#: A plain day, a short one and a long one in each zone.
DAYS = [
    ("2026-07-14", BERLIN),
    ("2026-03-29", BERLIN),
    ("2026-10-25", BERLIN),
    ("2025-03-09", NEW_YORK),
    ("2025-11-02", NEW_YORK),
]
PLAIN = DAYS[0][0]


def intervals(day=PLAIN, zone=BERLIN, minutes=60):
    """(start, end, number within its day, value) from the day before to the day after."""
    first, home = date.fromisoformat(day), ZoneInfo(zone)
    now, rows = datetime.combine(first - timedelta(1), time(), home).astimezone(UTC), []
    while now.astimezone(home).date() <= first + timedelta(1):
        start, end = now.astimezone(home), (now + timedelta(minutes=minutes)).astimezone(home)
        number = rows[-1][2] + 1 if rows and rows[-1][0].date() == start.date() else 1
        rows.append((start, end, number, 1000.25 + 3 * len(rows)))
        now += timedelta(minutes=minutes)
    return rows


def expected(day=PLAIN, zone=BERLIN, minutes=60):
    return [value for start, _, _, value in intervals(day, zone, minutes) if str(start.date()) == day]


def read(content, day=PLAIN, zone=BERLIN, **options):
    data = content if isinstance(content, bytes) else "\n".join(content).encode()
    return read_series(data, SeriesOptions(**{"column": "Load", "day": day, "timezone": zone} | options))


def refusal(content, **options):
    with pytest.raises(FileError) as caught:
        read(content, **options)
    return caught.value


def hours(first, count):
    """Naive times, an hour apart, and their number from 0."""
    return [(datetime.fromisoformat(first) + timedelta(hours=k), k) for k in range(count)]


def followed(content, **options):
    """Read again with the first option that the refusal offers."""
    error = refusal(content, **options)
    return read(content, **options | {error.option: error.choices[0]})


def options_of(row):
    """The arguments of a row of the index, as the options of a query."""
    options = {}
    for part in " ".join(["", *row["args"]]).split(" --")[1:]:
        flag, _, value = part.partition(" ")
        if flag in ("column", "where"):
            options.setdefault(flag, []).append(value)
        else:
            options[flag.replace("-", "_")] = float(value) if value.isdigit() else value or True
    return options


def lines(header="Time,Load", row=lambda s, e, n, v: f"{s:%Y-%m-%d %H:%M},{v}", **when):
    return [header, *(row(*interval) for interval in intervals(**when))]


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


def utc(moment):
    return moment.astimezone(UTC)


def serial(moment):
    return (moment.replace(tzinfo=None) - datetime(1899, 12, 30)) / timedelta(1)


LAYOUTS = {
    "Time,Load": lambda s, e, n, v: f"{s:%Y-%m-%d %H:%M},{v}",
    ",Load": lambda s, e, n, v: f"{s},{v}",
    "iso\tLoad": lambda s, e, n, v: f"{s.isoformat(timespec='minutes')}\t{v}",
    "zulu|Load": lambda s, e, n, v: f"{utc(s):%Y-%m-%dT%H:%M:%S.000Z}|{v}",
    "compact,Load": lambda s, e, n, v: f"{utc(s):%Y%m%dT%H%MZ},{v}",
    "period_utc,Load": lambda s, e, n, v: f"{utc(s):%Y-%m-%dT%H},{v}",
    "Load,timestamp": lambda s, e, n, v: f"{v},{s.timestamp():.0f}",
    "epoch ms,Load": lambda s, e, n, v: f"{s.timestamp() * 1000:.0f},{v}",
    "Zeit;Load": lambda s, e, n, v: f"{serial(s):.5f};{v}".replace(".", ","),
    "HourUTC;HourDK;Load": lambda s, e, n, v: f"{utc(s):%Y-%m-%d %H:%M};{s:%Y-%m-%d %H:%M};{v}",
    "Time (UTC+10),Load": lambda s, e, n, v: f"{utc(s) + timedelta(hours=10):%Y/%m/%d %H:%M},{v}",
    "Time,Zone,Load": lambda s, e, n, v: f"{s:%Y-%m-%d %H:%M,%Z},{v}",
    "Time,Offset,Load": lambda s, e, n, v: f"{s:%Y-%m-%d %H:%M,%z},{v}",
    "ctime,Load": lambda s, e, n, v: f"{s:%a %b %d %H:%M:%S %Z %Y},{v}",
    "words,Load": lambda s, e, n, v: f'"{s:%A, %B} {s.day}, {s:%Y %I:%M %p}",{v}',
    "short,Load": lambda s, e, n, v: f"{s:%d-%b-%y %I%p},{v}",
    "Time (MM/DD/YYYY),Load": lambda s, e, n, v: f"{s.month}/{s.day}/{s:%Y %I:%M:%S %p},{v}",
    "Aika;Load": lambda s, e, n, v: f"{s.day}.{s.month}.{s.year} {s.hour}.{s:%M};{v}",
    "時刻,Load": lambda s, e, n, v: f"{s.year}年{s.month}月{s.day}日 {s:%H:%M},{v}",
    "MTU,Load": lambda s, e, n, v: f"{s:%d/%m/%Y %H:%M} - {e:%d/%m/%Y %H:%M},{v}",
    "range,Load": lambda s, e, n, v: f"{s:%Y-%m-%d %H:%M}-{e:%H:%M},{v}",
    "span,Load": lambda s, e, n, v: f"{s.isoformat()}/{e.isoformat()},{v}",
    "Start;End;Load": lambda s, e, n, v: f"{s:%d.%m.%y %H:%M};{e:%d.%m.%y %H:%M};{v}",
    "Datum;von;bis;Load": lambda s, e, n, v: f"{s:%d.%m.%Y;%H:%M};{e:%H:%M};{v}",
    "Day,From,To,Load": lambda s, e, n, v: f"{s:%Y-%m-%d,%H:%M,%H}:59,{v}",
    "Date,Time,Load": lambda s, e, n, v: f"{s:%Y-%m-%d,%I:%M %p},{v}",
    "Date,Hours,Load": lambda s, e, n, v: f"{s:%Y-%m-%d},{s.hour:02}\xa0-\xa0{(s.hour + 1) % 24:02},{v}",
    "Date,HHMM time,Load": lambda s, e, n, v: f"{s:%Y%m%d,%H%M},{v}",
    "Date,Hour,Load": lambda s, e, n, v: f"{s:%Y-%m-%d},{n},{v}",
    "Date,Hour beginning,Load": lambda s, e, n, v: f"{s:%Y-%m-%d},{s.hour},{v}",
    "Date,HE,Load": lambda s, e, n, v: f"{s:%Y-%m-%d},HE{s.hour + 1:02},{v}",
    "Date,Hour Ending,Load": lambda s, e, n, v: f"{s:%Y-%m-%d},{s.hour + 1:02}:00,{v}",
    "Date,Clock,Load": lambda s, e, n, v: f"{s:%Y-%m-%d},{s.hour + 1}:00,{v}",
    "Date,Hr,Load": lambda s, e, n, v: f"{s:%Y-%m-%d},{e.hour or 24},{v}",
    "Interval ending,Load": lambda s, e, n, v: f"{e:%Y-%m-%d %H:%M},{v}",
    "Fecha;Hora;Load": lambda s, e, n, v: f"{f'{s:%d.%m.%Y}' if n == 1 else ''};{n};{v}",
    "Year,Month,Day,Period,Load": lambda s, e, n, v: f"{s.year},{s.month},{s.day},{n},{v}",
    "Interval,GMTIntervalEnd,Load": lambda s, e, n, v: f"{e:%F %T},{utc(e):%F %T},{v}",
    "Hour Ending,Load": lambda s, e, n, v: f"{s:%F} {s.hour + 1:02}:00{' DST' * s.fold},{v}",
    "Date (HE),Load": lambda s, e, n, v: f"{s:%F} {s.hour + 1:02}{'*' * s.fold},{v}",
    "Published,Start,Load": lambda s, e, n, v: f"{e + timedelta(minutes=7):%F %R},{s:%F %R},{v}",
}
QUARTERS = {
    "Time,Load": LAYOUTS["Time,Load"],
    "MTU,Load": LAYOUTS["MTU,Load"],
    "Datum;von;bis;Load": LAYOUTS["Datum;von;bis;Load"],
    "Interval ending,Load": LAYOUTS["Interval ending,Load"],
    "SettlementDate,SettlementPeriod,Load": lambda s, e, n, v: f"{s:%F} 00:00:00,{n},{v}",
    "Date,Hour,Interval,Load": lambda s, e, n, v: f"{s:%F},{s.hour + 1},{s.minute // 15 + 1},{v}",
    "Year,Month,Day,Hour,Minute,Load": lambda s, e, n, v: f"{s:%Y,%m,%d},{s.hour},{s.minute},{v}",
}
