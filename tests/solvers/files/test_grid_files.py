"""MATPOWER and pglib-uc cases as requests. The small cases can be checked mentally."""

import json
import math
import os
import random

import pytest

from solvers import Request
from solvers.files.errors import FileError
from solvers.files.formats import convert
from tests.cases import shared_file
from tests.cases.grid_files import BRANCHES, BUSES, COSTS, GENS, UNIT, matpower, pglib
from tests.solvers.files.test_fuzz import damaged


def problem_of(content):
    return convert((content if isinstance(content, str) else json.dumps(content)).encode()).request["problem"]


def notes_of(content):
    return " ".join(convert((content if isinstance(content, str) else json.dumps(content)).encode()).notes)


def test_a_matpower_case_in_the_request_s_fields():
    assert problem_of(matpower()) == {
        "name": "triangle",
        "bus": "3",
        "demand": [150],
        "buses": [{"name": "1", "demand": 0}, {"name": "2", "demand": 0}],
        "generators": [
            {"name": "G1", "bus": "1", "p_min": 0, "p_max": 200, "cost": {"linear": 10}},
            {"name": "G2", "bus": "2", "p_min": 0, "p_max": 200, "cost": {"linear": 30}},
        ],
        "lines": [
            {"name": "1-3", "from": "1", "to": "3", "reactance": 0.001, "limit": 80},
            {"name": "1-2", "from": "1", "to": "2", "reactance": 0.001},
            {"name": "2-3", "from": "2", "to": "3", "reactance": 0.001},
        ],
    }
    assert "reactive power, voltages" in notes_of(matpower())


@pytest.mark.parametrize(
    "respell",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("mpc", "s"),
        lambda text: text.replace("mpc = t", "[baseMVA, bus, gen, branch] = t").replace("mpc.", ""),
        lambda text: text.replace(";\n", " % it's a note; [1] ... \n"),
        lambda text: text.replace(";\n", "; "),
        lambda text: text.replace(" 0 ", ", 0, "),
        lambda text: text.replace(" 200 ", " ... more\n 2D2 "),
        lambda text: text + "%{\nmpc.baseMVA = 1;\n%}\n# Octave's comment\nend\n",
        lambda text: text + "mpc.bus_name = {\n'It''s 100% } here';\n\"b\"; {'c'}\n};\nmpc.if.map = [];",
        lambda text: text + "return;\ndisp('never reached')",
    ],
)
def test_other_spellings_of_the_same_case(respell):
    assert problem_of(respell(matpower())) == problem_of(matpower())


def test_encodings_of_a_case():
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        assert convert(f"% Université\n{matpower()}".encode(encoding)) == convert(matpower().encode())


def test_taps_shifts_shunts_and_parallel_lines():
    buses = [*BUSES[:2], "3 3 150 20 2.5 9"]
    branches = [*BRANCHES, "1 3 0 -0.2 0 0 0 0 0.95 -3 1 0 0"]
    problem = problem_of(matpower(bus=buses, branch=branches))
    assert problem["demand"] == [152.5]
    assert problem["lines"][3] == pytest.approx(
        {"name": "1-3 #2", "from": "1", "to": "3", "reactance": -0.0019, "shift": -math.pi / 60}
    )


def test_equipment_out_of_service():
    text = matpower(
        bus=[*BUSES, "4 4 50 0 0 0", "5 1 0 0 0 0"],
        gen=["1 0 0 0 0 1 100 0 200 0", GENS[1], "4 0 0 0 0 1 100 1 200 0"],
        gencost=[*COSTS, COSTS[0]] * 2,
        branch=[*BRANCHES, "3 4 0 0.1 0 0 0 0 0 0 1 0 0", "3 5 0 0 0 0 0 0 0 0 0 0 0"],
    )
    problem = problem_of(text + "mpc.if.map = [1 2];")
    assert [[each["name"] for each in problem[kind]] for kind in ("buses", "generators", "lines")] == [
        ["1", "2"],
        ["G2"],
        ["1-3", "1-2", "2-3"],
    ]
    for words in (
        "1 isolated bus, 2 generators, 2 branches",
        "generator or branch: '5'",
        "not used: 'if.map'",
    ):
        assert words in notes_of(text + "mpc.if.map = [1 2];")


def second_generator(limits, cost):
    problem = problem_of(matpower(gen=[GENS[0], f"2 0 0 0 0 1 100 1 {limits}"], gencost=[COSTS[0], cost]))
    return problem["generators"][1], problem["buses"][1]["demand"]


def test_a_generator_that_consumes_is_shifted():
    unit, demand = second_generator("0 -20", "2 0 0 3 0.5 40 7")
    assert (unit["p_min"], unit["p_max"], demand) == (0, 20, 20)
    assert unit["cost"] == {"constant": 0.5 * 400 - 800 + 7, "linear": 20, "quadratic": 0.5}
    unit, demand = second_generator("10 -20", "1 0 0 3 -20 -400 0 0 10 300")
    assert (unit["cost_points"], demand) == ([[0, -400], [20, 0], [30, 300]], 20)


@pytest.mark.parametrize(
    ("limits", "cost", "fields"),
    [
        ("100 0", "1 0 0 3 20 300 50 600 80 1200", {"cost_points": [[0, 100], [50, 600], [100, 1600]]}),
        ("40 30", "1 0 0 3 20 300 50 600 80 1200 0 0", {"cost_points": [[30, 400], [40, 500]]}),
        ("100 0", "1 0 0 3 0 0 50 900 100 1000", {"cost_points": [[0, 0], [50, 900], [100, 1000]]}),
        ("100 0", "1 0 0 3 0 0 50 500.00001 100 1000", {"cost_points": [[0, 0], [100, 1000]]}),
        ("100 0", "1 0 0 1 50 70", {"cost_points": [[0, 70], [100, 70]]}),
        ("50 50", "1 0 0 2 0 0 100 1000", {"cost": {"constant": 500}}),
        ("100 0", "2 9 9 5 0 1 2 3 4", {"cost": {"constant": 4, "linear": 3, "quadratic": 2, "cubic": 1}}),
        ("Inf 0", "2 0 0 1 5", {"p_max": 301, "cost": {"constant": 5}}),
    ],
)
def test_costs_are_fitted_to_the_limits(limits, cost, fields):
    unit, _ = second_generator(limits, cost)
    assert {name: unit[name] for name in fields} == fields


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (matpower() + "mpc.bus(:, 3) = rand(3, 1);", "Line 22: 'mpc.bus(:, 3) ="),
        (matpower() + "system('date')", "is code, and the file is only read as data"),
        (matpower().replace("100;", "base(2);"), "Line 3: 'mpc.baseMVA = base(2);' is code"),
        (matpower().replace("];", "]';", 1), "Line 8:"),
        (matpower().replace("150", "300/0"), "Line 7: '300/0' is not a number"),
        (matpower().replace("150", "160 - 10"), "Line 7: '-' is not a number"),
        (matpower().replace("150", "NaN"), "Line 7: PD is nan"),
        (matpower().replace("150", "150 0"), "Line 7: this row of mpc.bus has 7 values"),
        (matpower().replace("];", "", 1), "Line 4: the [ is not closed before line 9"),
        (matpower()[:-4], "Line 17: the [ is never closed"),
        (matpower().replace("100;", "0;"), "Line 3: baseMVA must be one positive number"),
        (matpower().replace("gencost", "other"), "no mpc.gencost"),
        (matpower().replace("mpc.bus", "mpc.nodes"), "sets no mpc.bus"),
        (matpower(bus=[*BUSES, BUSES[0]]), "Line 8: bus 1 is already defined at line 5"),
        (matpower(bus=[*BUSES, "4 1 5 0 0 0"]), "Line 8: bus 4 has demand, but no generator or branch"),
        (matpower(gen=[gen.replace(" 1 200", " 0 200") for gen in GENS]), "Line 9: mpc.gen has no generator"),
        (matpower(bus=BUSES[1:]), "Line 9: bus 1 is not in mpc.bus"),
        (matpower(gen=["1 0 0", "2 0 0"]), "Line 10: a row of mpc.gen needs 10 values"),
        (matpower(gen=[GENS[0], "2 0 0 0 0 1 100 1 5 9"]), "Line 11: PMIN 9 is above PMAX 5"),
        (matpower(gencost=COSTS[:1]), "Line 13: mpc.gencost has 1 rows, but mpc.gen has 2"),
        (matpower(gencost=[COSTS[0], "3 0 0 2 1 0"]), "Line 15: MODEL is 3"),
        (matpower(gencost=[COSTS[0], "2 0 0 3 1 0"]), "Line 15: NCOST calls for 3 values"),
        (matpower(gencost=[COSTS[0], "2 0 0 5 1 0 0 0 0"]), "Line 15: the cost has a term above the third"),
        (matpower(gencost=[COSTS[0], "1 0 0 2 9 1 3 2"]), "Line 15: the points of a piecewise"),
        (matpower(gencost=[COSTS[0], "1 0 0 2 0 0 1e-9 1e15"]), "Lines 11 and 15: as cost_points"),
        (matpower(branch=["1 3 0 0 0 80 0 0 0 9 1 -5 5"]), "Line 18: BR_X is 0, so the angle"),
        (matpower(branch=["1 3 0 0.1 0 -80 0 0 0 0 1"]), "Line 18: RATE_A is -80"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_what_cannot_be_read_is_refused_with_its_line(text, words):
    with pytest.raises(FileError) as caught:
        convert(text.encode(), "case.m")
    assert words in str(caught.value)


def test_a_pglib_case_in_the_request_s_fields():
    problem = problem_of(pglib())
    assert (problem["demand"], problem["reserve"]) == ([60, 110, 70], [0, 5, 0])
    assert problem["reserve_rule"] == "ramp_limited"
    assert problem["generators"][0]["must_run"] is True
    assert problem["generators"][1] == {
        "name": "peak",
        "p_min": 10,
        "p_max": 50,
        "cost_points": [[10, 400], [30, 1000], [50, 1800]],
        "ramp_up": 40,
        "ramp_down": 40,
        "initial_output": 0,
        "commitment": {
            "initial_hours": -3,
            "min_up_hours": 1,
            "min_down_hours": 1,
            "start_costs": [[1, 50], [4, 200]],
            "start_limit": 30,
            "stop_limit": 50,
        },
    }
    assert problem["renewables"] == [
        {"name": "wind", "forecast": [10, 10, 30], "curtailable": True, "min_output": [5, 0, 0]}
    ]
    assert notes_of(pglib()) == ""


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("rts/2020-07-06.json", "pglib-uc 2020-07-06"),
        ("C:\\cases\\day.JSON", "pglib-uc day"),
        ("Standard input", "pglib-uc case"),
        ("a\x00b.json", "pglib-uc case"),
    ],
)
def test_a_pglib_case_is_named_after_its_file(file, name):
    assert convert(json.dumps(pglib()).encode(), file).request["problem"]["name"] == name


@pytest.mark.parametrize(
    ("points", "expected", "note"),
    [
        ([(10, 400), (49.99999999999999, 1600)], [10, 400, 50, 1600], ""),
        ([(10, 400), (50.00000000000001, 1600)], [10, 400, 50, 1600], ""),
        ([(10, 400), (10, 400), (90, 2800)], [10, 400, 50, 1600], ""),
        ([(10, 400), (30, 1500), (50, 1600)], [10, 400, 50, 1600], "convex envelope"),
        ([(10, 400), (40, 1300)], [10, 400, 40, 1300], "lowered to match"),
        ([(0, 400), (40, 1600)], [10, 400, 50, 1600], "moved to begin at their minimum"),
    ],
)
def test_pglib_s_points_are_read_as_its_model_reads_them(points, expected, note):
    case = pglib(piecewise_production=[{"mw": mw, "cost": cost} for mw, cost in points])
    found = problem_of(case)["generators"][1]["cost_points"]
    assert [number for point in found for number in point] == pytest.approx(expected)
    assert note in notes_of(case)
    assert bool(note) == bool(notes_of(case))


def test_pglib_s_corner_cases():
    fixed = pglib(power_output_maximum=10, piecewise_production=[{"mw": 10, "cost": 400}], time_down_t0=0)
    unit = problem_of(fixed)["generators"][1]
    assert unit["cost"] == {"constant": 400}
    assert -0.01 < unit["commitment"]["initial_hours"] < 0
    case = pglib(fuel="gas") | {"time_periods": 2}
    case["renewable_generators"]["peak"] = case["renewable_generators"].pop("wind")
    assert problem_of(case)["renewables"][0]["name"] == "peak (renewable)"
    assert problem_of(case)["demand"] == [60, 110]
    assert "left out: 'fuel'" in notes_of(case)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (pglib(unit_on_t0=2), "/thermal_generators/peak/unit_on_t0"),
        (pglib(ramp_up_limit="fast"), "/thermal_generators/peak/ramp_up_limit"),
        (pglib(power_output_minimum=60), "'peak': power_output_minimum 60 is above"),
        (pglib(piecewise_production=UNIT["piecewise_production"][::-1]), "'peak': the points"),
        (pglib(startup=UNIT["startup"] * 2), "'peak': as commitment/start_costs"),
        (pglib() | {"time_periods": 4}, "demand has 3 values, but time_periods is 4"),
        ({"time_periods": 1, "demand": [1]}, "/thermal_generators: Field required"),
    ],
)
def test_a_pglib_case_that_cannot_be_read_names_the_unit_and_field(case, words):
    with pytest.raises(FileError) as caught:
        problem_of(case)
    assert words in str(caught.value)


def test_convert_prints_the_request_and_says_what_it_left_out(gridmerit, tmp_path, caplog):
    (tmp_path / "triangle.m").write_text(matpower())
    ran = gridmerit("convert", "triangle.m")
    assert (ran.status, ran.json) == (0, {"problem": problem_of(matpower())})
    assert "reactive power" in caplog.text
    (tmp_path / "broken.m").write_text(matpower().replace("150", "x"))
    ran = gridmerit("convert", "broken.m")
    assert (ran.status, ran.out, ran.err) == (
        2,
        "",
        "broken.m: Line 7: 'x' is not a number.\n",
    )


@pytest.mark.parametrize("command", ["solve", "submit"])
def test_cases_are_solved_as_they_are(command, gridmerit, service, tmp_path):
    """In pglib's case, base gives 50, 80 and 40 MW at 10 a MWh. Peak gives 20 MW after a cold start."""
    (tmp_path / "triangle.m").write_text(matpower())
    for case, cost in (("triangle.m", 90 * 10 + 60 * 30), (pglib(), 1700 + 700 + 200)):
        assert gridmerit(command, case, "--json").json["totals"]["cost"] == pytest.approx(cost)


def test_the_service_converts_files_and_opens_no_path(service):
    def post(text):
        return service.client.post("/v1/convert", content=text)

    for content in (matpower(), json.dumps(pglib())):
        assert post(content).json() == convert(content.encode()).model_dump()
    named = {"problem": {"demand": {"file": "load.csv"}}}
    assert post("problem:\n  demand: {file: load.csv}").json() == {"request": named, "notes": []}
    assert post('{"problem": {"name": "\\ud800"}}').status_code == 200
    for text, words in (
        (matpower().replace("150", "x"), "Line 7"),
        ('{"a": NaN}', "not finite"),
        ("", "empty"),
    ):
        answer = post(text)
        assert (answer.status_code, words in answer.json()["detail"]) == (422, True)


GRID_PIECES = [
    *"[]{};,%'\"=\n-",
    "...",
    "%{\n",
    "Inf",
    "-Inf",
    "NaN",
    "1e-320",
    "1e15",
    "-1e15",
    "0",
    "4",
    "null",
]


@pytest.mark.parametrize("kind", ["case.m", "case.json"])
def test_damaged_cases_are_valid_requests_or_refused(kind):
    branches = [*BRANCHES, "1 3 0 -0.2 0 0 0 0 0.95 -3 1 -10 20"]
    rich = matpower(gencost=["2 0 0 3 1 10 0 0", "1 0 0 2 0 0 90 9"], branch=branches) + "mpc.a = {'b'};"
    text, outcomes = rich if kind == "case.m" else json.dumps(pglib(), indent=1), set()
    for seed in range(int(os.environ.get("GRIDMERIT_FUZZ_CASES", "300"))):
        random_ = random.Random(seed)
        words = text.split(" ")
        for _ in range(random_.choice([1, 1, 2, 4])):
            at = random_.randrange(len(words))
            words[at] = random_.choice(GRID_PIECES) + words[at].lstrip("-.0123456789")
        data = (" ".join(words) if seed % 3 else damaged(text, random_)).encode()
        try:
            request = convert(data, kind).request
        except FileError as error:
            assert 0 < len(str(error).encode()) < 1_000
            outcomes.add(False)
        else:
            if "problem" in request:
                Request.model_validate(json.loads(json.dumps(request, allow_nan=False)))
                outcomes.add(True)
    assert outcomes == {True, False}


def test_the_published_commitment_cases_convert_with_nothing_left_out():
    for name in json.loads(shared_file("grids/uc/expected.json").read_text()):
        data = shared_file(f"grids/uc/{name}").read_bytes()
        conversion = convert(data)
        names = [unit["name"] for unit in conversion.request["problem"]["generators"]]
        assert (names, conversion.notes) == (list(json.loads(data)["thermal_generators"]), [])
