"""Other spellings of the meter layouts. Each is read right, or draws a refusal or a warning that says why."""

import pytest

from tests.cases.market_files import PLAIN, expected, followed, hours, lines, read, refusal

DAY = expected()
DUBAI = "Asia/Dubai"


def across(labels, values=DAY, day=PLAIN):
    return [",".join(["Date", *labels]), ",".join([day, *map(str, values)])]


@pytest.mark.parametrize(
    "label",
    [
        "Hour_{n}",
        "Hour Ending {n}",
        "Uur {n}",
        "{h}h",
        "{h:02}00",
        "{n:02}00",
        "HE {n}:00",
        "{h}:00 (kWh)",
        "Value{n}",
    ],
)
def test_the_labels_of_hours_across(label):
    content = across(label.format(h=h, n=h + 1) for h in range(24))
    assert read(content, column="Values").values == DAY


def test_labels_across_may_say_that_they_mark_the_end():
    content = across(f"Ending {h}:00" for h in range(24))
    content.append("2026-07-15" + ",1" * 24)
    assert read(content, column="Values").values == [*DAY[1:], 1]


def test_numbered_things_are_not_hours():
    content = [*across(f"Turbine {n}" for n in range(1, 25)), "2026-07-15" + ",1" * 24]
    assert read(content, column="Turbine 3").values == DAY[2:3]


def test_columns_for_the_repeated_hour_are_padding_on_other_days():
    assert read(across(map(str, range(1, 26)), [*DAY, 0]), column="Values").values == DAY
    labels = ["1", "2", "3A", "3B", *map(str, range(4, 25))]
    assert read(across(labels, [*DAY[:3], "", *DAY[3:]]), column="Values").values == DAY
    assert read(across(labels, [*DAY, 0], "2026-10-25"), "2026-10-25", column="Values").values == [*DAY, 0]


def test_whole_timestamps_across():
    times, values = zip(*(line.split(",") for line in lines()), strict=True)
    content = [",".join(times), ",".join(values)]
    assert read(content, column="Values").values == DAY
    assert "give column=Values" in str(refusal(content))


def test_a_gas_day_is_not_folded_into_one_date():
    content = across(f"{(6 + h) % 24:02}:00" for h in range(24))
    assert "run on past midnight" in str(refusal(content, column="Values"))


def test_more_files_with_no_header():
    quarters = lines(row=lambda s, e, n, v: f"{s:%Y,%m,%d,%H,%M},{v}", minutes=15)[1:]
    assert read(quarters, column="Values").values == expected(minutes=15)
    assert read(lines(row=lambda s, e, n, v: f"{s:%d.%m.%Y;%R};{v}")[1:], column="Values").values == DAY
    assert read([f"{n},{value}" for n, value in enumerate(DAY, 1)], column="#2").values == DAY
    assert read([f"M1,{PLAIN},kWh,{','.join(map(str, DAY))}"], column="Values").values == DAY


@pytest.mark.parametrize(
    ("header", "time"),
    [
        ("Time stamp", lambda t: f'"{t:%b} {t.day}, {t:%I:%M %p}"'),
        ("Date/Time", lambda t: f"{t:%m/%d}  {t.hour + 1:02}:00:00"),
        ("Zeit", lambda t: f"{t:%d.%m. %R}"),
        ("Month,Day,Hour", lambda t: f"{t:%b},{t.day},{t.hour}"),
        ("MM,DD,HH", lambda t: f"{t.month},{t.day},{t.hour + 1}"),
    ],
)
def test_dates_with_no_year(header, time):
    series = read([f"{header},Load kW", *(f"{time(t)},{k}" for t, k in hours("2001-07-13", 72))], zone=DUBAI)
    assert series.values == list(range(24, 48))
    assert "typical year" in series.warnings[0]


def undated(*above, column="Load kW"):
    return [*above, f"Hour;{column}", *(f"{n};{value}" for n, value in enumerate(DAY, 1))]


@pytest.mark.parametrize("title", ["14JUL2026", "2026 July 14", "prices_14_07_2026", "Tuesday 14 July"])
def test_a_title_or_a_footer_dates_the_rows(title):
    for content in (undated(title), [*undated(), title]):
        assert read(content).values == DAY
        assert refusal(content, day="2026-07-20").choices == (PLAIN,)


@pytest.mark.parametrize("title", ["Tuesday, July 14, 2026", "Tuesday 14 July"])
@pytest.mark.parametrize("issued", ["Exported 2026-07-13", "13 July 2026 12:40"])
def test_the_day_of_issue_does_not_stand_in_for_the_title(title, issued):
    content = [line.replace(";", ",") for line in undated(title, issued)]
    assert (read(content).values, read(content).warnings) == (DAY, [])
    assert refusal(content, day="2026-07-13").choices == (PLAIN,)


def test_dates_that_are_not_the_rows_own():
    assert not read([*undated(column="Gen 1 kW"), "Exported 2026-08-01"], column="Gen").warnings
    assert "title says" in read(undated("Issued 2026-07-13")).warnings[0]
    assert refusal(undated("Issued 2026-07-01")).choices == ()
    assert "several days" in str(refusal([*undated("2026-07-14"), *undated("2026-07-15")]))


HELD = {"hold": True, "step_minutes": 60}


@pytest.mark.parametrize(("name", "order"), [("entity_id", "time"), ("What", "series")])
def test_two_sensors_that_log_their_changes_are_not_mixed(name, order):
    rows = ["07-13 10:00,a,5", "07-14 12:00,a,6", "07-15 09:00,a,5", "07-13 11:07,b,90", "07-14 03:00,b,80"]
    content = [f"Time,{name},Load", *(f"2026-{row}" for row in (sorted(rows) if order == "time" else rows))]
    assert refusal(content, **HELD).choices == (f"{name}=a", f"{name}=b")
    assert followed(content, **HELD).values == [5] * 12 + [6] * 12


def test_a_tariff_s_bands_are_one_series():
    rows = ["07-13 22:00,night,5", "07-14 06:00,day,9", "07-14 22:00,night,5", "07-15 06:00,day,9"]
    content = ["Time,Band name,Load", *(f"2026-{row}" for row in rows)]
    assert read(content, **HELD).values == [5] * 6 + [9] * 16 + [5] * 2


def test_registers_that_are_listed_apart_are_one_series():
    header, *rows = lines(
        "Register,Time,Load", lambda s, e, n, v: f"{'day' if 7 < n < 20 else 'night'},{s},{v}"
    )
    assert read([header, *sorted(rows[:3] + rows[5:])], step_minutes=60).values == DAY


def test_changes_within_a_second_in_other_columns_and_in_the_repeated_hour():
    rows = ["24 10:00:00.0,5,1", "25 00:30:00.0,,2", "25 01:00:00.1,9,", "25 01:00:00.3,4,"]
    rows += ["25 02:30:00.0,6,", "25 02:00:00.0,7,", "25 12:00:00.0,8,", "26 06:00:00.0,1,"]
    content = ["Time,Load,PV", *(f"2026-10-{row}" for row in rows)]
    assert read(content, "2026-10-25", **HELD).values == [5, 4, 5] + [7] * 10 + [8] * 12


def test_hold_is_not_advised_for_a_file_that_has_lost_rows():
    content = lines()
    for holed in (content[:30] + content[33:], content[:25] + content[49:]):
        assert "hold" not in str(refusal(holed))


@pytest.mark.parametrize(
    ("header", "count", "value"),
    [
        ("Load", 24, lambda t, k: k * k),
        ("Load today", 72, lambda t, k: min(max(t.hour - 6, 0), 12)),
        ("Load, total power consumption kWh", 72, lambda t, k: 9000 + k),
        ("Load (kW h)", 72, lambda t, k: 9000 + k),
    ],
)
def test_more_meters_are_noticed(header, count, value):
    content = [f"Time;{header}", *(f"{t};{value(t, k)}" for t, k in hours(PLAIN, count))]
    assert "--readings" in read(content).warnings[0]


def test_a_meter_that_drops_out_at_midnight():
    content = ["Time,Load", *(f"{t},{0 if k == 24 else 9000 + k}" for t, k in hours("2026-07-13", 72))]
    assert "dips from 9023 to 0 at line 26" in str(refusal(content, readings=True))


def test_a_code_for_a_missing_value_draws_a_warning():
    content = lines("Time,Load kW", lambda s, e, n, v: f"{s},{-999.0 if n == 3 else v}")
    assert "Line 28 has -999.0" in read(content).warnings[0]
