"""Seeded damage to files. GRIDMERIT_FUZZ_CASES sets how many cases each test tries."""

import io
import json
import os
import random
import zipfile
from contextlib import suppress

import pytest
from pydantic import ValidationError

from solvers.files.errors import FileError
from solvers.files.formats import convert
from solvers.files.requests import completed
from solvers.files.series import FileOptions, describe
from tests.cases.market_files import (
    DAYS,
    FILES,
    INDEX,
    LAYOUTS,
    QUARTERS,
    expected,
    intervals,
    lines,
    options_of,
    read,
    workbook,
)
from tests.cases.requests import GUIDE

SEEDS = range(int(os.environ.get("GRIDMERIT_FUZZ_CASES", "300")))
PIECES = [
    *",;\t|\"'\r\n\0 :./-+()[]{}&*!#TZAB²٣１\ufeff",
    *["0", "00", "24:00", "25", "9999", "0000", "1e308", "9" * 30, "nan", "PM", "HE", "29.02.", "sep=", "= "],
    *[
        "UTC",
        "UTC+99",
        "+19:59",
        "CST",
        "Europe/",
        "Etc/GMT+99",
        "US/",
        " - ",
        "Hour",
        "Date",
        "end",
        "Minute",
    ],
]
OPTIONS = {
    "stamps": ["start", "end", "inside"],
    "readings": [True],
    "hold": [True],
    "fill": [0, -1e15],
    "step_minutes": [1, 7, 22.5, 60, 1440],
    "days": [2, 31],
    "date_order": ["dmy", "mdy", "ymd"],
    "decimal": ["point", "comma"],
    "time_column": ["#1", "#2", "#3", "Load"],
    "file_timezone": ["UTC", "Australia/Lord_Howe", "America/Havana", "Pacific/Apia", "UTC-4"],
    "encoding": ["utf-16", "latin-1", "idna", "unicode_escape", "utf-7"],
    "where": ["#1=", "#2=1", "Load=1000.25", "block=2", ["#1=300", "#1=200"]],
    "column": ["#1", "#2", " ", "Values", ["#2", "#3"]],
}


def market_file(random_):
    day, zone = random_.choice(DAYS)
    layouts, minutes = (QUARTERS, 15) if random_.random() < 0.1 else (LAYOUTS, 60)
    header = random_.choice(list(layouts))
    when = {"day": day, "zone": zone, "minutes": minutes}
    return lines(header, layouts[header], **when), when


def damaged(text, random_):
    for _ in range(random_.choice([1, 1, 2, 5])):
        at = random_.randrange(min(len(text), random_.choice([60, len(text)])) + 1)
        old, new = text[at : at + random_.choice([0, 1, 1, 2, 4, 30])], random_.choice(["", *PIECES])
        if old and random_.random() < 0.4:
            text = text.replace(old, new)
        else:
            text = text[:at] + new + text[at + random_.choice([len(old)] * 9 + [len(text)]) :]
    return text


def read_or_refuse(data, when, random_, **options):
    options |= {name: random_.choice(values) for name, values in OPTIONS.items() if random_.random() < 0.08}
    with suppress(FileError):
        describe(data, FileOptions())
    try:
        assert read(data, when["day"], when["zone"], **options).values
    except FileError as error:
        assert 0 < len(str(error).encode()) < 10_000
        return False
    return True


@pytest.mark.slow
def test_damaged_text_is_read_or_refused():
    outcomes = set()
    for seed in SEEDS:
        rows, when = market_file(random_ := random.Random(seed))
        data = damaged("\n".join(rows), random_).encode(
            random_.choice(["utf-8", "utf-16", "cp932"]), "replace"
        )
        outcomes.add(read_or_refuse(data, when, random_))
    assert outcomes == {True, False}


@pytest.mark.slow
def test_damaged_meter_exports_are_read_or_refused():
    outcomes = set()
    for seed in SEEDS[::2]:
        row = (random_ := random.Random(seed)).choice(INDEX)
        data = damaged((FILES / row["file"]).read_text("latin-1"), random_).encode()
        options = options_of(row)
        when = {"day": options.pop("day"), "zone": options.pop("timezone")}
        outcomes.add(read_or_refuse(data, when, random_, **options))
    assert outcomes == {True, False}


def test_damaged_workbooks_are_read_or_refused():
    when, outcomes = dict(zip(("day", "zone"), DAYS[2], strict=True)), set()
    rows = [[s.date(), s.time(), v] for s, _, _, v in intervals(**when)]
    book = zipfile.ZipFile(io.BytesIO(workbook(Data=[["Date", "Time", "Load"], *rows])))
    for seed in SEEDS[::10]:
        random_, data = random.Random(seed), io.BytesIO()
        victim = random_.choice([*book.namelist(), *["xl/worksheets/sheet1.xml"] * 20])
        with zipfile.ZipFile(data, "w") as copy:
            for name in book.namelist():
                text = book.read(name).decode()
                copy.writestr(name, damaged(text, random_) if name == victim else text)
        outcomes.add(read_or_refuse(data.getvalue(), when, random_))
    assert outcomes == {True, False}


@pytest.mark.slow
def test_lost_repeated_and_foreign_rows_never_change_the_values():
    were_read = 0
    for seed in SEEDS:
        (header, *rows), when = market_file(random_ := random.Random(seed))
        if header == "Fecha;Hora;Load":  # its days are dated once, so a loss can leave no trace
            continue
        at, count = random_.randrange(len(rows)), random_.choice([1, 1, 1, 2, 4, 24, len(rows)])
        match random_.randrange(4):
            case 0:
                del rows[at : at + count]
            case 1:
                del rows[:at]
            case 2:
                rows[at:at] = rows[at : at + count]
            case _:
                rows.insert(at, random_.choice([header, "", "Total,12", "Page 2", "Total;;12", "# note"]))
        with suppress(FileError):
            assert read([header, *rows], when["day"], when["zone"]).values == expected(**when), seed
            were_read += 1
    assert were_read  # a damaged file may be refused, but not every one


def test_damaged_requests_are_read_or_refused():
    text = (GUIDE / "site.yaml").read_text()
    forms, outcomes = [text, json.dumps(convert(text.encode()).request)], set()
    for seed in SEEDS:
        random_ = random.Random(seed)
        try:
            completed(convert(damaged(random_.choice(forms), random_).encode()).request, GUIDE, None)
            outcomes.add(True)
        except (FileError, ValidationError):
            outcomes.add(False)
    assert outcomes == {True, False}
