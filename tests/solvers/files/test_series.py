import io
import random
import sys
import zipfile
from datetime import datetime, timedelta
from itertools import groupby
from zoneinfo import ZoneInfo

import pytest

from solvers.files.errors import TooLarge
from solvers.files.series import FileOptions, describe
from tests.cases.market_files import (
    DAYS,
    LAYOUTS,
    NEW_YORK,
    QUARTERS,
    expected,
    intervals,
    lines,
    read,
    refusal,
    utc,
    workbook,
)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("header", "minutes"), [*((header, 60) for header in LAYOUTS), *((header, 15) for header in QUARTERS)]
)
def test_layouts_on_plain_short_and_long_days(header, minutes):
    for day, zone in DAYS:
        content = lines(header, (LAYOUTS | QUARTERS)[header], day=day, zone=zone, minutes=minutes)
        series = read(content, day, zone)
        assert (series.values, series.step_minutes) == (expected(day, zone, minutes), minutes), day
        assert (
            series.start.isoformat() == datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(zone)).isoformat()
        )
        if header != "Fecha;Hora;Load":
            assert read([header, *content[:0:-1]], day, zone) == series, f"{day}, newest first"


@pytest.mark.parametrize("header", ["Time,Zone,Load", "Date,Hour,Load", ",Load"])
def test_unsorted_rows_that_tell_the_repeated_hour_apart(header):
    _, *rows = lines(header, LAYOUTS[header], day="2026-10-25")
    random.Random(1).shuffle(rows)
    assert read([header, *rows], "2026-10-25").values == expected("2026-10-25")


def test_unsorted_rows_are_refused_only_where_an_hour_repeats():
    header, *rows = lines(day="2026-10-25")
    random.Random(1).shuffle(rows)
    assert "unsorted" in str(refusal([header, *rows], day="2026-10-25"))
    assert read([header, *rows], "2026-10-24").values == [row[3] for row in intervals("2026-10-25")[:24]]


@pytest.mark.parametrize(
    "change",
    [
        lambda rows: [
            "Site report",
            "Exported,2026-07-20 09:31",
            "",
            *rows,
            "",
            "Total,72000",
            "End of file",
        ],
        lambda rows: ["From,2026-07-13 00:00", "To,2026-07-16 00:00", *rows, "2026-07-14 09:31"],
        lambda rows: ["Printed 09:31 UTC", *rows],
        lambda rows: ["sep=:", *(f'"{row}"'.replace(",", '":"') for row in rows)],
        lambda rows: [rows[0], ",MW", *rows[1:]],
        lambda rows: ["Time,Load", "yyyy-mm-dd hh:mm,[MW]", *rows[1:]],
        lambda rows: ["H,Time,Load", "H,Text,Number", *(f"D,{row}" for row in rows[1:])],
        lambda rows: [*rows, "\n" * 5000, "2026-07-14 05:00,1"],
        lambda rows: [*rows[:40], *rows[:1], *rows[30:]],
        lambda rows: [f",{row},," for row in rows],
        lambda rows: [row.replace(",", " , ") + "\r" for row in rows],
        lambda rows: ["\r".join(rows)],
        lambda rows: ['"{}"'.format(row.replace(",", ',""') + '""') for row in rows],
        lambda rows: [*rows[:3], "n/a,1", *rows[3:]],
    ],
)
def test_what_surrounds_the_table(change):
    assert read(change(lines())).values == expected()


@pytest.mark.parametrize(
    ("encoding", "column"),
    [
        *(
            (name, "Größe €")
            for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac-roman")
        ),
        ("cp850", "Größe"),
        ("cp1250", "Obciążenie"),
        ("cp1251", "Нагрузка"),
        ("cp932", "需要"),
        ("gbk", "负荷"),
    ],
)
def test_encodings(encoding, column):
    assert read("\r\n".join(lines(f"Time,{column}")).encode(encoding), column=column).values == expected()


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *(
            (cell, 1234.5)
            for cell in ("1.234,5", "1,234.5", "1 234,5", "1\u202f234,5", "1'234.5", "1,2345E+03")
        ),
        *((cell, -12.5) for cell in ("−12,5", "(12.5)", "12,5-", "-$12.50", "($12.50)", "-12,5 €/MWh")),
        ("1.234.567", 1234567),
        ("0,125", 0.125),
        ("１２．５", 12.5),
        ("12.5 MW", 12.5),
    ],
)
def test_numbers(cell, value):
    assert read(lines("Time;Load", lambda s, e, n, v: f"{s};{cell}")).values == [value] * 24


def test_a_stray_byte_does_not_hide_utf_8():
    assert read("\n".join(lines("Time,Größe")).encode() + b"\n\xa9 us", column="Größe").values == expected()


def test_a_number_that_could_be_thousands():
    content = lines("Time;Load", lambda s, e, n, v: f"{s};1.234")
    assert refusal(content).explained(flags=True) == (
        "Line 26: '1.234' could be 1.234 or 1234. Give --decimal point or --decimal comma."
    )
    assert read(content, decimal="comma").values[0] == 1234
    assert read(lines("Time;Load;Price", lambda s, e, n, v: f"{s};1.234;5,5")).values[0] == 1234
    assert read(lines("Time,Load", lambda s, e, n, v: f"{s},1.234")).values[0] == 1.234


def test_day_or_month_first():
    content = lines(row=lambda s, e, n, v: f"{s:%d/%m/%Y %H:%M},{v}", day="2026-02-04")
    assert refusal(content, day="2026-02-04").option == "date_order"
    assert read(content, "2026-02-04", date_order="dmy").values == expected("2026-02-04")
    assert read(content, "2026-04-02", date_order="mdy").values == expected("2026-02-04")
    assert read([*content, "13/02/2026 00:00,1"], "2026-02-04").values == expected("2026-02-04")
    assert "mix" in str(refusal([*content, "13/02/2026 00:00,1", "02/14/2026 00:00,1"], day="2026-02-04"))


def without(index, replacement=(), **when):
    rows = lines(**when)
    return [*rows[:index], *replacement, *rows[index + 1 :]]


STANDARD_TIME = lines(row=lambda s, e, n, v: f"{utc(s) + timedelta(hours=1):%F %R},{v}", day="2026-03-29")


@pytest.mark.parametrize(
    ("content", "options", "option", "words"),
    [
        (without(30), {}, None, "hole from 2026-07-14 05:00+02:00 to 2026-07-14 06:00+02:00"),
        (
            without(30, ["2026-07-14 05:00,n/e"]),
            {},
            None,
            "Line 31: the value for 2026-07-14 05:00+02:00 is missing",
        ),
        (without(30, ["2026-07-14 05:00,"]), {"step_minutes": 120}, None, "is missing"),
        (without(30, ["2026-07-14 05:00,12%"]), {}, None, "'12%' is not a number"),
        (without(30, ["2026-07-14 05:00,1e999"]), {}, None, "is beyond"),
        (without(30, ["2026-07-14 05:00,12,5"]), {}, None, "3 cells under 2 headers"),
        (without(30, ['2026-07-14 05:00,"12,5"']), {}, "decimal", "Line 26"),
        (without(30, ["2026-07-41 05:00,12"]), {}, None, "Line 31 has no readable time"),
        (without(30, ["2026-07-14 05:00,1 kW", "2026-07-14 05:00,2 kW"]), {}, None, "Lines 31 and 32"),
        (lines(row=lambda s, e, n, v: f"{s},1 {'kM'[n % 2]}W"), {}, None, "several units"),
        (lines()[:26], {}, None, "hole from 2026-07-14 01:00+02:00"),
        (lines(), {"day": "2026-08-01"}, "day", "from 2026-07-13 to 2026-07-15"),
        (lines(), {"column": "Price"}, "column", "'Time', 'Load'"),
        (lines(), {"step_minutes": 7}, "step_minutes", "do not divide 24 hours"),
        (lines("Time,Load A,Load B"), {}, "column", "fits 2 columns"),
        (lines(), {"where": "Load=7"}, "where", "No row has '7'"),
        (["Time,Load,Price", *lines()[1:30], "Time,Price,Load", *lines()[30:]], {}, None, "second table"),
        (["All times are UTC", *lines()], {}, "file_timezone", "Line 1 mentions UTC"),
        (lines("Time (EST),Load"), {"zone": NEW_YORK}, "file_timezone", "standard time all year"),
        (lines(row=lambda s, e, n, v: f"{s:%F %R} IST,{v}"), {}, "file_timezone", "several meanings"),
        (STANDARD_TIME, {"day": "2026-03-29"}, "file_timezone", "clocks skip"),
        (without(28, day="2026-10-25"), {"day": "2026-10-25"}, "file_timezone", "clocks change"),
        (lines(row=lambda s, e, n, v: f"{e:%F %R},{v}"), {}, "stamps", "each interval's end"),
        (lines("A,B,Load", lambda s, e, n, v: f"{s:%F %R},{e:%F %R},{v}"), {}, "time_column", "'A', 'B'"),
        (lines("Date,Nr,Load", LAYOUTS["Date,Hour,Load"]), {}, "time_column", "time_column=Nr"),
        (["Hour,Load", *(f"{n},1" for n in range(1, 49))], {}, None, "count to 48"),
        (["Prices for 13/07/2026", "Hour,Load", "1,1"], {}, "day", "title says"),
        (["Date,Hour,Load", *(f"14 Jul,{n},1" for n in range(24))], {}, None, "no full dates"),
        (["Name,Load", "a,1"], {}, None, "No table"),
        (b"", {}, None, "empty"),
        (b"\xd0\xcf\x11\xe0\xa1", {}, None, "Save it as .xlsx"),
        (b"PK\x03\x04 broken", {}, None, "no readable .xlsx"),
        (lines(), {"encoding": "zlib"}, "encoding", "not in that encoding"),
    ],
)
def test_refusals_name_the_cause_and_the_option(content, options, option, words):
    error = refusal(content, **options)
    assert words in str(error)
    assert error.option == option


def test_the_options_that_settle_them():
    assert read(STANDARD_TIME, "2026-03-29", file_timezone="Etc/GMT-1").values == expected("2026-03-29")
    assert read(lines(row=lambda s, e, n, v: f"{e:%F %R},{v}"), stamps="end").values == expected()
    assert read(lines("Date,Nr,Load", LAYOUTS["Date,Hour,Load"]), time_column="Nr").values == expected()
    assert read(lines()[1:], column="#2").values == expected()


def test_several_nodes():
    content = lines("Time,Id,Node,Load", lambda s, e, n, v: f"{s},1,North,{v}\n{s},2,South,{-v}")
    assert "'Node' tells the rows apart: 'North', 'South'. Give where=Node=North or where=Node=South." in str(
        refusal(content)
    )
    assert read(content, where={"node": "south"}, scale=-1).values == expected()


def test_a_header_of_two_rows():
    content = [",North,,South,", *lines("Time,Price,Load,Price,Load", lambda s, e, n, v: f"{s},1,2,3,{v}")]
    assert read(content, column="South Load").values == expected()


def test_a_day_with_no_dates_and_a_date_with_no_times():
    assert read(["Hour;Load", *(f"{n};{n},5" for n in range(1, 25))]).values == [
        n + 0.5 for n in range(1, 25)
    ]
    assert read(["Date,Load", "2026-07-13,1", "2026-07-14,2"], step_minutes=60).values == [2] * 24


@pytest.mark.parametrize(("day", "zone"), DAYS)
def test_a_midnight_that_closes_the_day_under_its_date(day, zone):
    content = lines("Date,Time,Load", lambda s, e, n, v: f"{s:%F},{e:%R},{v}", day=day, zone=zone)
    for options in ({}, {"stamps": "end"}):
        assert read(content, day, zone, **options).values == expected(day, zone)


@pytest.mark.parametrize(
    ("label", "minutes"),
    [
        (lambda s, e, n: f"HE {n}", 60),
        (lambda s, e, n: f"{n - 1}", 60),
        (lambda s, e, n: f"{n}", 30),
        (lambda s, e, n: f"{s:%R}", 15),
        (lambda s, e, n: f"{e:%R}", 30),
        (lambda s, e, n: f"{s:%R}-{e:%R}", 60),
    ],
)
def test_a_row_for_each_day_and_a_column_for_each_time(label, minutes):
    days = [list(rows) for _, rows in groupby(intervals(minutes=minutes), lambda row: row[0].date())]
    header = ",".join(["Meter,Date", *(label(*row[:3]) for row in days[0]), "Total"])
    content = [
        header,
        *(",".join([f"A,{rows[0][0]:%F}", *(str(row[3]) for row in rows), "9"]) for rows in days),
    ]
    assert read(content, column="Values").values == expected(minutes=minutes)
    content[2] = content[2].replace(".", ",", 1)
    assert "cells under" in str(refusal(content, column="Values"))


def test_columns_that_are_merely_numbered_stay_columns():
    header = ",".join(["Time", *map(str, range(1, 25))])
    assert read(lines(header, lambda s, e, n, v: f"{s}{f',{v}' * 24}"), column="7").values == expected()


def test_too_many_rows_for_one_day_name_the_column_to_choose_by(monkeypatch):
    monkeypatch.setattr(sys.modules["solvers.files.series.scan"], "MAX_NEAR_ROWS", 100)
    content = lines("Time,Node,Load", lambda s, e, n, v: f"{s},North,{v}\n{s},South,1")
    assert refusal(content).choices == ("Node=North",)
    assert read(content, where="Node=North").values == expected()


def test_resampling_keeps_the_energy():
    content = ["Time,Load", "2026-07-14 00:45,8", *(f"2026-07-14 {hour}:00,4" for hour in range(24))]
    assert refusal(content).option == "step_minutes"
    assert read(content, step_minutes=60).values == [5] + [4] * 23
    assert read(content, step_minutes=15).values[:5] == [4, 4, 4, 8, 4]
    assert read(lines(), "2026-07-13", days=2).values[24:] == expected()


def test_workbooks():
    day = "2026-10-25"
    rows = intervals(day)
    stamped = [["Report"], [], ["Time", "Load"], *([s.replace(tzinfo=None), v] for s, _, _, v in rows)]
    split = [["Date", "Time", "Load"], *([s.date(), timedelta(hours=s.hour + 1), 1.234] for s, *_ in rows)]
    assert read(workbook(Notes=[["None"]], Data=stamped), day).values == expected(day)
    both = workbook(Data=stamped, Other=split)
    assert refusal(both, day=day).choices == ("Data", "Other")
    assert read(both, day, sheet="other", decimal="comma").values == [1.234] * 25
    assert describe(both, FileOptions()).model_dump(mode="json") == {
        "columns": ["Load"],
        "first_day": "2026-10-24",
        "last_day": "2026-10-26",
        "sheets": ["Data", "Other"],
    }


def test_a_workbook_is_measured_before_it_is_unpacked():
    data = io.BytesIO(workbook(Data=[["Time", "Load"]]))
    with zipfile.ZipFile(data, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 2_000_000)
    with pytest.raises(TooLarge, match="the most is 1,000,000"):
        describe(data.getvalue(), FileOptions(), max_workbook_bytes=1_000_000)
