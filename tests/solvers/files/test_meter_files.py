"""The kinds of layout that meters, inverters and weather services export, with known right answers."""

import sys
from datetime import UTC, date, datetime, timedelta
from itertools import groupby

import pytest
from pydantic import ValidationError

from solvers.files.series import FileOptions, describe
from tests.cases.market_files import (
    BERLIN,
    DAYS,
    LAYOUTS,
    NEW_YORK,
    PLAIN,
    expected,
    followed,
    hours,
    intervals,
    lines,
    read,
    refusal,
    utc,
)


@pytest.mark.parametrize(("day", "zone"), DAYS)
@pytest.mark.parametrize(
    "header", ["Time,Load", ",Load", "Interval ending,Load", "MTU,Load", "Date,Hour,Load", "Load,timestamp"]
)
def test_readings_give_mean_power(header, day, zone):
    minutes = 60 if "Hour" in header else 15
    content = lines(header, LAYOUTS[header], day=day, zone=zone, minutes=minutes)
    series = read(content, day, zone, readings=True)
    assert (series.values, series.warnings) == ([180 / minutes] * len(expected(day, zone, minutes)), [])
    assert "--readings" in read(content, day, zone).warnings[0]


def test_readings_belong_to_their_instant_or_to_the_end_of_their_interval():
    squares = [(t, 90_000.001 + k * k / 10) for t, k in hours(PLAIN, 25)]
    powers = [(2 * k + 1) / 10 for k in range(24)]
    assert read(["Time,Load", *(f"{t},{v:.3f}" for t, v in squares)], readings=True).values == powers
    ranges = ["From,To,Load", *(f"{t - timedelta(hours=1)},{t},{v:.3f}" for t, v in squares)]
    assert read(ranges, readings=True).values == powers


def test_readings_that_are_missing_fall_or_stop_short():
    rows = ["Time,Load", *(f"{t},{500 + 2 * k}" for t, k in hours(PLAIN, 25))]
    spread = read(rows[:5] + rows[8:], readings=True)
    assert spread.values == [2] * 24
    assert "no reading between 2026-07-14 03:00+02:00 and 2026-07-14 07:00" in spread.warnings[0]
    assert "a reading at or beyond each end" in str(refusal(rows[:-1], readings=True))
    assert "falls from 546 at line 25 to 1" in str(refusal([*rows[:-1], "2026-07-15 00:00,1"], readings=True))
    blank = [*rows[:5], f"{PLAIN} 04:00,NaN", *rows[6:]]
    assert "hold=true" in str(refusal(blank, readings=True))
    assert (
        read(blank, readings=True, hold=True).values == read(blank, readings=True, fill=0).values == [2] * 24
    )
    monthly = ["Date,Load", "2026-07-01,1000", "2026-08-01,1744"]
    assert read(monthly, readings=True, step_minutes=720).values == [1, 1]


@pytest.mark.parametrize(
    ("header", "value", "warns"),
    [
        ("Load", lambda n, v: v // 9, True),  # stands still in most hours
        ("Load kWh", lambda n, v: n, True),  # starts again each day
        ("Load kW", lambda n, v: v, False),
        ("Load", lambda n, v: 100 + abs(n - 12), False),
        ("Load", lambda n, v: 100, False),
    ],
)
def test_a_meter_is_told_from_a_load(header, value, warns):
    assert bool(read(lines(f"Time,{header}", lambda s, e, n, v: f"{s},{value(n, v)}")).warnings) == warns


def test_a_value_holds_however_far_the_rows_are():
    rows = ["last_updated,Load", "2026-03-01T10:00Z,4", f"{PLAIN}T10:30Z,8", "2026-12-01T00:00Z,1"]
    assert read(rows, hold=True, step_minutes=60).values == [4] * 12 + [6] + [8] * 11
    assert read(rows, hold=True, step_minutes=60, stamps="end").values == [8] * 12 + [4.5] + [1] * 11
    assert read(rows, "2026-10-25", hold=True, step_minutes=60).values == [8] * 25
    assert "hold=true" in str(refusal(rows, day="2026-05-05"))
    assert "held until midnight" in read(rows[:3], hold=True, step_minutes=60).warnings[0]
    assert "no rows" in str(refusal(rows[:3], day="2026-07-15", hold=True, step_minutes=60))
    assert "hole from 2026-03-01 00:00" in str(refusal(rows, day="2026-03-01", hold=True, step_minutes=60))


def test_hold_keeps_the_file_s_step_and_a_lone_row_does_not_make_one():
    content, values = lines(), expected()
    assert read(content[:30] + content[32:], hold=True).values == values[:5] + values[4:5] * 2 + values[7:]
    tariff = ["Date,Load", "2026-01-01,3", "2026-07-01,5", "2027-01-01,7"]
    assert read(tariff, hold=True, step_minutes=720).values == [5, 5]


@pytest.mark.parametrize("blank", ["", "-", "NaN", "n/a", "unavailable"])
def test_fill_replaces_blank_cells_but_not_rows(blank):
    content = lines("Time,Load,Unit", lambda s, e, n, v: f"{s},{v if n > 5 else blank},kW")
    assert read(content, fill=-1, scale=2).values == [-2] * 5 + [2 * value for value in expected()[5:]]
    assert "hole" in str(refusal(content[:40] + content[41:], fill=0))


def test_columns_add_up():
    content = lines(
        "Time;Low;High;Load", lambda s, e, n, v: f"{s};{v if n < 8 else ''};{'' if n < 8 else v};1"
    )
    assert read(content, column=["Low", "High"], fill=0).values == expected()
    assert "'Low' and 'High' take turns" in str(refusal(content, column="Low"))
    assert "count twice" in str(refusal(content, column=["Load", "#4"]))


@pytest.mark.parametrize(("day", "zone"), DAYS)
def test_registers_take_turns_or_add_up(day, zone):
    def row(s, e, n, v):
        return f"{s:%F %R},In {'night' if n < 8 else 'day'},{v}\n{s:%F %R},Out,1"

    content, values = lines("Time,Register,Load", row, day=day, zone=zone), expected(day, zone)
    assert read(content, day, zone, where={"Register": ["In day", "in night"]}).values == values
    assert "'Out' under 'Register' were left out" in str(
        refusal(content, day=day, zone=zone, where="Register=In day")
    )
    assert "No row has 'Peak'" in read(content, day, zone, where={"Register": ["Out", "Peak"]}).warnings[0]

    def side_by_side(first, second):
        def row(s, e, n, v):
            return f"{s:%F %R},A,{first(n, v)}\n{s:%F %R},B,{second(n, v)}"

        return {"content": lines("Time,Node,Load", row, day=day, zone=zone), "day": day, "zone": zone}

    either = ["Node=A", "Node=B"]
    idle_at_zero = side_by_side(lambda n, v: v * (n < 8), lambda n, v: v * (n >= 8))
    assert read(**idle_at_zero, where=either).values == values
    always_both = side_by_side(lambda n, v: v, lambda n, v: 2 * v)
    assert read(**always_both, where=either, readings=True).values == [9] * len(values)
    assert refusal(**always_both, where=either).choices == tuple(either)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("is_latest", "N", "Y"),
        ("superseded", "true", "false"),
        ("Status", "Provisional", "Final"),
        ("Version", "9", "10"),
        ("replaced_by", "17", ""),
        ("valid_to", "2026-07-20", ""),
        ("Published", "2026-07-01 10:00", "2026-07-02 09:00"),
    ],
)
def test_advice_never_picks_superseded_rows(name, old, new):
    content = lines(f"Time,{name},Load", lambda s, e, n, v: f"{s},{old},1\n{s},{new},{v}")
    assert followed(content).values == expected()
    partly = lines(f"Time,{name},Load", lambda s, e, n, v: f"{s},{old},1" + f"\n{s},{new},{v}" * (n < 5))
    error = refusal(partly)
    assert (error.choices, "Remove the outdated" in str(error)) == ((), True)


def test_blocks_are_chosen_by_number():
    content = [*lines(row=lambda s, e, n, v: f"{s},1"), "Channel 2", *lines()]
    assert refusal(content).choices == ("block=1", "block=2")
    assert read(content, where="block=2").values == expected()


@pytest.mark.parametrize(("day", "zone"), DAYS[:3])
@pytest.mark.parametrize(
    ("corner", "label", "minutes"),
    [
        ("", lambda n: n, 60),
        ("Hour", lambda n: f"H{n:02}", 60),
        ("Zone", lambda n: n - 1, 60),
        ("", lambda n: f"H{(n + 3) // 4}Q{(n - 1) % 4 + 1}", 15),
    ],
)
def test_a_day_across_the_columns_under_a_dated_title(corner, label, minutes, day, zone):
    values, issued = expected(day, zone, minutes), date.fromisoformat(day) - timedelta(1)
    content = [
        f"Market;Issued {issued:%d/%m/%Y};;{date.fromisoformat(day):%d %B %Y}",
        ";".join([corner, *(str(label(n)) for n in range(1, len(values) + 1))]),
        ";".join(["North", *("7" for _ in values)]),
        ";".join(["South", *map(str, values)]),
    ]
    options = {"column": "Values", "where": "#1=South", "zone": zone}
    assert read(content, day, **options).values == values
    assert refusal(content, day=str(issued), **options).choices == (day,)


@pytest.mark.parametrize(
    "title",
    [
        "Prices for July 14, 2026",
        "Lastgang 14. Juli 2026, erstellt 13.07.2026",
        "prices_20260714",
        "14-Jul-26",
        "Printed 2026-07-15 09:30;Day;2026-07-14",
        "From 14/07/2026 to 15/07/2026",
    ],
)
def test_a_title_dates_rows_that_have_no_dates(title):
    content = [title, "", "Hour;Load", *(f"{n};{v}" for n, v in enumerate(expected(), 1))]
    assert read(content).values == expected()
    for other in ("2026-07-13", "2026-07-15"):
        assert refusal(content, day=other).choices == (PLAIN,)
    assert "title says" in read(content, "2026-07-13", time_column="Hour").warnings[0]


def test_a_column_for_each_day_is_dated_by_its_header():
    content = ["Hour,2026-07-13,2026-07-14", *(f"{n},1,{v}" for n, v in enumerate(expected(), 1))]
    assert read(content, column=PLAIN).values == expected()
    assert refusal(content, column="2026-07-13").choices == ("2026-07-13",)


@pytest.mark.parametrize(("day", "zone"), DAYS)
def test_files_with_no_header(day, zone):
    when = {"day": day, "zone": zone}
    for column, row in (
        ("Values", lambda s, e, n, v: f"{s:%F %R},{v}"),
        ("#2", lambda s, e, n, v: f"{s.timestamp():.0f},{v}"),
        ("#5", lambda s, e, n, v: f"{s:%Y;%m;%d};{n};{v};1"),
    ):
        assert read(lines(row=row, **when)[1:], column=column, **when).values == expected(**when)
    days = [list(rows) for _, rows in groupby(intervals(minutes=30, **when), lambda row: row[0].date())]
    wide = [",".join([f"{rows[0][0]:%F}", *(str(row[3]) for row in rows)]) for rows in days]
    assert read(wide, column="Values", **when).values == expected(minutes=30, **when)


def test_nem12_has_a_block_for_each_channel_and_keeps_market_time():
    def channel(name, base):
        days = (
            ",".join(["300", f"202601{14 + k}", *(str(base + 48 * k + i) for i in range(48))]) for k in (0, 1)
        )
        return [f"200,NMI1,E1B1,{name},{name},N1,M1,kWh,30,", *(f"{day},A,,,20260117020000," for day in days)]

    content = ["100,NEM12,202601170300,A,B", *channel("B1", 1000), *channel("E1", 0), "900"]
    options = {"column": "Values", "day": "2026-01-15", "zone": "Australia/Sydney"}
    assert "block 2 at line 5 ('200 NMI1 E1B1 E1" in str(refusal(content, **options))
    assert read(content, where="block=2", **options).values == list(range(46, 94))


TYPICAL = {
    "Month,Day,Hour,Load": lambda t, k: f"{t.month},{t.day},{t.hour},{k}",
    "Hour,Load": lambda t, k: f"{k + 1},{k}",
    "Time,Load": lambda t, k: f"{t.replace(year=2005 + t.month * 7 % 11):%F %R},{k}",
}


@pytest.mark.slow
@pytest.mark.parametrize("header", TYPICAL)
def test_a_typical_year_stands_for_any_year_in_standard_time(header):
    content = [header, *(TYPICAL[header](*hour) for hour in hours("2001-01-01", 8760))]
    assert read(content, "2027-12-31", days=2).values == [*range(8736, 8760), *range(24)]
    assert followed(content).values == list(range(194 * 24 - 1, 195 * 24 - 1))
    assert "no rows for 2028-02-29" in str(refusal(content, day="2028-02-29"))


def test_a_typical_year_has_no_first_day():
    content = ["Month,Day,Hour,Load", *(f"6,1,{n},1" for n in range(24))]
    assert describe("\n".join(content).encode(), FileOptions()).first_day is None


@pytest.mark.parametrize(
    "row",
    [
        lambda t, k: f"{t:%F},{t:%R},{k}",
        lambda t, k: f"{t:%F},{t.hour + 1},{k}",
        lambda t, k: f"{t:%F},{t.hour + 1}:00,{k}",
    ],
)
def test_a_file_in_standard_time_is_refused_all_summer(row):
    content = ["Date,Hour,Load kW", *(row(*hour) for hour in hours("2025-10-01", 320 * 24))]
    first = (date.fromisoformat(PLAIN) - date(2025, 10, 1)).days * 24
    assert followed(content, zone=NEW_YORK).values == list(range(first - 1, first + 23))
    assert read(content, "2025-12-01", NEW_YORK).values[0] == 61 * 24
    assert read(content, zone=NEW_YORK, file_timezone=NEW_YORK).values[0] == first


def test_an_autumn_without_its_repeated_hour_draws_a_warning():
    content = ["Time,Load kW", *(f"{t},{k}" for t, k in hours("2026-10-15", 20 * 24))]
    assert "--file-timezone UTC+1" in read(content, "2026-10-16").warnings[0]
    assert not read(content, "2026-10-30").warnings


def test_a_file_in_utc_that_does_not_say_so():
    content = lines("Time,Load kW", lambda s, e, n, v: f"{utc(s):%F %R},{v}")
    assert "--file-timezone UTC" in read(content).warnings[0]
    assert followed(content[:1] + content[25:49]).values == expected()
    autumn = ["Time,Load kW", *(f"{t},{k}" for t, k in hours("2026-10-20 22:00", 20 * 24 - 7))]
    assert followed(autumn, day="2026-10-25").values == list(range(96, 121))
    assert "--file-timezone UTC." in read(autumn, "2026-10-30").warnings[0]
    spring = lines("Time,Load", lambda s, e, n, v: f"{utc(s):%F %R},{v}", day="2026-03-29")
    assert followed(spring, day="2026-03-30").values[0] == expected("2026-03-29")[-1] + 3


@pytest.mark.parametrize("header", ["Time (UTC),Load", "zulu|Load"])
def test_a_hole_in_a_utc_file_is_not_blamed_on_its_zone(header):
    row = LAYOUTS.get(header, lambda s, e, n, v: f"{utc(s):%F %R},{v}")
    content = lines(header, row, day="2026-10-25")
    assert "timezone" not in str(refusal(content[:28] + content[29:], day="2026-10-25"))


@pytest.mark.parametrize(
    ("titles", "offset", "asks"),
    [
        (["lat,utc_offset_seconds,timezone", "52.5,3600,Europe/Berlin", ""], 1, False),
        (["Source,Time Zone,Elevation", "Model,0,30"], 0, False),
        (["UTC offset: +1"], 1, True),
        (["All times in UTC+05:30"], 5.5, True),
        (["Local standard time"], 1, True),
    ],
)
def test_an_offset_above_the_table(titles, offset, asks):
    content = [*titles, *lines(row=lambda s, e, n, v: f"{utc(s) + timedelta(hours=offset):%F %R},{v}")]
    assert (followed if asks else read)(content).values == expected()


@pytest.mark.parametrize(
    ("written", "offset"),
    [
        ("UTC-4", -4),
        ("utc−04:00", -4),
        ("GMT+1", 1),
        ("UTC 1", 1),
        ("+0530", 5.5),
        ("UTC+9.5", 9.5),
        ("AEST", 10),
    ],
)
def test_a_fixed_offset_as_people_write_it(written, offset):
    content = lines(row=lambda s, e, n, v: f"{s.astimezone(UTC) + timedelta(hours=offset):%F %R},{v}")
    assert read(content, file_timezone=written).values == expected()


@pytest.mark.parametrize("written", ["UTC+15", "UTC+1:75", "Berlin", "../x"])
def test_a_zone_that_is_none(written):
    with pytest.raises(ValidationError, match="or an offset such as UTC-4"):
        read(lines(), file_timezone=written)


def test_times_in_the_middle_of_their_hour():
    content = lines("Time,Load kW", lambda s, e, n, v: f"{s:%F %H}:30,{v}")
    assert "stamps=inside" in str(refusal(content))
    assert "--stamps inside" in read(content, step_minutes=60).warnings[0]
    assert read(content, stamps="inside").values == expected()


@pytest.mark.slow
@pytest.mark.parametrize("header", [header for header in LAYOUTS if header != "Fecha;Hora;Load"])
def test_passing_over_far_days_changes_no_answer(header, monkeypatch):
    monkeypatch.setattr(sys.modules["solvers.files.series.scan"], "_NEVER_SKIMMED", 0)
    starts = [f"2026-10-{day}" for day in (10, 13, 16, 19, 22, 25, 28)]
    rows = [line for day in starts for line in lines(header, LAYOUTS[header], day=day)[1:]]
    for ordered in (rows, rows[::-1]):
        assert read([header, *ordered], "2026-10-25").values == expected("2026-10-25")


def test_a_long_file_that_may_mark_interval_ends_is_still_refused():
    rows = [f"{t},1" for t, _ in hours("2026-04-01 01:00", 150 * 24)]
    for ordered in (rows, rows[::-1]):
        assert refusal(["Time,Load", *ordered]).option == "stamps"


def test_a_year_is_read_as_one_series():
    start = datetime(2025, 12, 31, 23, tzinfo=UTC)
    content = ["Time,Load", *(f"{start + timedelta(hours=k):%FT%RZ},{k % 7}" for k in range(8760))]
    series = read(content, "2026-01-01", BERLIN, days=365)
    assert (series.start, series.values) == (start, [k % 7 for k in range(8760)])
