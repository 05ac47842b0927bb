"""JSON and YAML requests, and the series that they take from files."""

import json

import pytest
import yaml
from pydantic import ValidationError

from solvers import Request
from solvers.files.errors import FileError
from solvers.files.formats import convert
from solvers.files.requests import read_request
from solvers.schema.base import field_errors
from solvers.schema.study import StudyRequest
from tests.cases.market_files import BERLIN, PLAIN, expected, lines
from tests.cases.requests import small

NAMED = small(name="Kühlhaus €")
LOAD = {"file": "load.csv", "column": "Load"}
START = {"start": f"{PLAIN}T00:00:00+02:00", "timezone": BERLIN}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_either_format_in_any_unicode_encoding(encoding):
    texts = json.dumps(NAMED, indent=1, ensure_ascii=False), yaml.safe_dump(NAMED, allow_unicode=True)
    for text in texts:
        assert convert(text.replace("\n", "\r\n").encode(encoding)).request == NAMED


@pytest.mark.parametrize(
    ("text", "document"),
    [
        ("a: [1e-5, 010, 1_000, .5, -2., '7']", {"a": [1e-5, 10, 1000, 0.5, -2, "7"]}),
        ("a: [12:30, 2026-07-14, NO, on, ~, True]", {"a": ["12:30", "2026-07-14", "NO", "on", None, True]}),
        ("NO: 1\nname: 007\navailable: [yes, Off]", {"NO": 1, "name": "007", "available": [True, False]}),
        ("a: &unit {x: 1, y: 2}\nb: {<<: *unit, y: 3}", {"a": {"x": 1, "y": 2}, "b": {"x": 1, "y": 3}}),
        ("bus: 14\nfrom: 06:00\nto: 2\nspill: yes", {"bus": "14", "from": "06:00", "to": "2", "spill": True}),
        ("---\n# a note\na: 1\n...\n", {"a": 1}),
    ],
)
def test_yaml_means_what_it_seems_to(text, document):
    assert convert(text.encode()).request == document


@pytest.mark.parametrize("name", ["site.json", "site.yaml"])
def test_a_windows_code_page_opens_with_a_note(name, tmp_path, caplog):
    (tmp_path / name).write_bytes(json.dumps(NAMED, ensure_ascii=False).encode("cp1252"))
    assert read_request(tmp_path / name) == NAMED
    assert f"{name}: The file is not UTF-8" in caplog.text


def test_an_error_names_the_file(tmp_path):
    (tmp_path / "site.json").write_text('{"problem": {},}')
    with pytest.raises(FileError, match=r"site\.json: Not JSON at line 1, column 16: a comma"):
        read_request(tmp_path / "site.json")


LAUGHS = "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (" \n", "empty"),
        ("[1]", "must hold an object"),
        ('{"a": 1,\n}', "line 2, column 1: a comma stands before"),
        ('{"a": 1 // note\n}', "no comments"),
        ("{“a”: 1}", "plain double quotes"),
        ('{"a": 1, "a": 2}', "'a' is given twice"),
        ("a: 1\na: 2", "Line 2: the key 'a' is given twice"),
        ("a:\n\tb: 1", "not tabs"),
        ("a:\xa01\nb: 2", "non-breaking spaces"),
        ("```yaml\na: 1\n```", "remove the ``` lines"),
        ("a: 1\n---\na: 2", "several YAML documents"),
        ("a: !!python/name:print", "is not supported"),
        ("a: &loop [*loop]", "nothing before it is anchored"),
        ("a: \x07", "control characters"),
        ("MATLAB 5.0 MAT-file", "savecase"),
        pytest.param(LAUGHS, "aliases repeat", id="aliases"),
        pytest.param('{"a":' + "[" * 100_000, "nested", id="deep JSON"),
        pytest.param("a: " + "[" * 60 + "]" * 60, "nested", id="deep YAML"),
        pytest.param('{"a":' + "9" * 5000 + "}", "thousands of digits", id="long number"),
    ],
)
def test_refusals_name_the_cause(content, words):
    with pytest.raises(FileError) as caught:
        convert(content.encode())
    assert words in str(caught.value)


@pytest.fixture
def problem(tmp_path):
    """Reads a problem from a file that has three days of load beside it."""
    (tmp_path / "data").mkdir()
    for name in ("load.csv", "data/load.csv"):
        (tmp_path / name).write_text("\n".join(lines()))
    (tmp_path / "quarters.csv").write_text("\n".join(lines(minutes=15)))

    def read(state=None, **fields):
        fields = {"demand": LOAD, "grid": {"import_price": LOAD | {"file": "data\\load.csv"}}} | fields
        (tmp_path / "site.json").write_text(json.dumps({"problem": fields}))
        return Request.model_validate(read_request(tmp_path / "site.json", state)).problem

    return read


def test_series_take_the_problem_s_day_zone_and_step(problem):
    found = problem(**START, step_minutes=30, demand=LOAD | {"scale": 2})
    assert found.demand[::2] == [2 * value for value in expected()]
    assert found.grid.import_price[1::2] == expected()


def test_each_problem_of_a_study_takes_its_series_from_files(tmp_path):
    (tmp_path / "load.csv").write_text("\n".join(lines()))
    case = {"problem": START | {"demand": LOAD, "grid": {"import_price": 1}}}
    (tmp_path / "study.json").write_text(json.dumps({"problems": [case, case], "solvers": ["auto"]}))
    study = StudyRequest.model_validate(read_request(tmp_path / "study.json"))
    assert [case.problem.demand for case in study.cases()] == [expected()] * 2


def test_the_first_series_gives_the_problem_its_start(problem):
    found = problem(demand=LOAD | {"day": PLAIN, "timezone": BERLIN})
    assert (found.start.isoformat(), found.timezone) == (START["start"], BERLIN)
    assert found.demand == found.grid.import_price == expected()


def test_steps_are_hours_unless_the_problem_or_its_first_series_says_otherwise(problem):
    quarters = LOAD | {"file": "quarters.csv"}
    assert problem(**START, demand=quarters).demand[0] == sum(expected(minutes=15)[:4]) / 4
    found = problem(**START, demand=quarters | {"step_minutes": 15})
    assert (found.step_minutes, found.demand) == (15, expected(minutes=15))


def test_other_series_follow_the_demand_past_midnight(problem):
    found = problem(start=f"{PLAIN}T21:00:00Z", timezone=BERLIN, demand=[1, 1, 1])
    last = expected()[-1]
    assert found.grid.import_price == [last, last + 3, last + 6]
    assert len(problem(**START, demand=LOAD | {"days": 2}).grid.import_price) == 48


def test_a_state_moves_the_series_with_the_start(problem):
    found = problem({"start": f"{PLAIN}T14:00:00+02:00"}, **START)
    assert found.demand == found.grid.import_price == expected()[14:]
    tomorrow = problem({"start": "2026-07-15T00:00:00+02:00"}, **START)
    assert tomorrow.demand[0] == expected()[-1] + 3


def test_a_plan_that_starts_inside_a_step_takes_the_mean_of_what_is_left(problem):
    quarters, values = LOAD | {"file": "quarters.csv"}, expected(minutes=15)
    late = START | {"start": f"{PLAIN}T22:30:00+02:00"}
    for horizon in ({"end": "2026-07-15T00:00:00+02:00"}, {"first_step_minutes": 30}):
        found = problem(**late, **horizon, demand=quarters)
        assert found.demand == [sum(values[-6:-4]) / 2, sum(values[-4:]) / 4]
        assert (found.first_step_minutes, found.grid.import_price) == (30, expected()[-2:])


def test_an_end_sets_how_much_is_read(problem):
    found = problem(**START, end="2026-07-15T06:00:00+02:00", demand=5)
    assert found.grid.import_price == [expected()[0] + 3 * hour for hour in range(30)]


def test_a_series_takes_the_meter_options_and_logs_its_warnings(problem, caplog):
    assert problem(**START, demand=LOAD | {"readings": True, "hold": True, "fill": 0}).demand == [3] * 24
    assert "data\\load.csv: The column 'Load' only rises" in caplog.text
    assert "add readings=true" in caplog.text


def test_another_day_may_stand_in_for_the_plan_s(problem):
    for state in (None, {"start": f"{PLAIN}T14:00:00+02:00"}):
        assert problem(state, **START, demand=LOAD | {"day": "2026-07-13"}).demand[-1] == expected()[0] - 3


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({}, "/problem/demand/timezone", "Required"),
        ({"timezone": BERLIN}, "/problem/demand/day", "Required"),
        (START | {"timezone": "Berlin"}, "/problem/timezone", "IANA"),
        (START | {"start": f"{PLAIN}T00:00:00"}, "/problem/start", "timezone"),
        (
            START | {"step_minutes": 0.01, "demand": LOAD | {"days": 2}},
            "/problem/demand",
            "than 212,000 values",
        ),
        (START | {"start": "9999-12-31T00:00:00Z"}, "/problem/start", "1900 to 9000"),
        (START | {"demand": [1, 1], "step_minutes": 1e12}, "/problem/step_minutes", "10080"),
        (START | {"demand": LOAD | {"file": "absent.csv"}}, "/problem/demand", "Cannot read"),
        (START | {"demand": LOAD | {"colum": "x"}}, "/problem/demand/colum", "Did you mean 'column'"),
        (START | {"demand": LOAD | {"column": "Price"}}, "/problem/demand", "load.csv: No header starts"),
        (START | {"demand": [1] * 60}, "/problem/grid/import_price", "hole from 2026-07-16 00:00"),
        (START | {"demand": []}, "/problem/demand", "at least 1"),
        (
            START | {"step_minutes": 30, "demand": LOAD | {"step_minutes": 15}},
            "/problem/demand/step_minutes",
            "are 30 minutes",
        ),
        (
            {
                "state": {"start": "2026-07-15T00:00:00+02:00"},
                "demand": LOAD | {"day": PLAIN, "timezone": BERLIN},
            },
            "/problem/demand/day",
            "The state is of 2026-07-15",
        ),
    ],
)
def test_a_series_that_cannot_be_read_is_pointed_at(problem, fields, pointer, words):
    with pytest.raises(ValidationError) as caught:
        problem(**fields)
    fault = field_errors(caught.value.errors())[0]
    assert fault.pointer == pointer
    assert words in fault.detail
