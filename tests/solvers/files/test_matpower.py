"""A MATPOWER case's conversions of units, DC lines, emergency ratings and outages."""

import json
import math

import pytest

from gridmerit import read_request
from solvers.files.errors import FileError
from solvers.files.formats import convert
from tests.cases import shared_file
from tests.cases.grid_files import BRANCHES, COSTS, GENS, matpower
from tests.solvers.files.test_grid_files import notes_of, problem_of
from tests.solvers.files.test_grid_optima import our_optimum
from tests.solvers.files.ucjl_files import small

#: The triangle in kW and ohms, at 20 kV, where the base impedance is 4 ohms.
FEEDER = matpower(
    bus=[f"{start} 0 0 0 1 1 0 20" for start in ("1 2 0", "2 2 0", "3 3 150e3")],
    branch=[branch.replace(" 0.1 ", " 0.4 ") for branch in BRANCHES],
)
NAMES = """[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ... % and
    VA, BASE_KV] = idx_bus;
[~, ~, BR_R BR_X] = idx_brch;
"""
TO_PER_UNIT = """volts = mpc.bus(1, BASE_KV) * 1e3;  va = mpc.baseMVA * 1e6;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R, BR_X]) / (volts^2 / va);
"""
TO_MW = "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;\n"


@pytest.mark.parametrize(
    "code",
    [
        NAMES + TO_PER_UNIT + TO_MW,
        "define_constants;\n" + TO_MW + TO_PER_UNIT,
        "mpc.bus(:, 3:4) = 1e-3 .* mpc.bus(:, 3:4), mpc.branch(1:end, 4) = mpc.branch(:, 4)./4",
        NAMES + TO_PER_UNIT + "pf = 0.5; mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(pf));\n"
        "mpc.bus(:, PD) = mpc.bus(:, PD) * pf / 500;",
        NAMES + TO_PER_UNIT + TO_MW + "fixed = 0;\nif fixed\n  k = find(isinf(mpc.gen(:, 9)));\nend\n",
        NAMES + TO_PER_UNIT + TO_MW + "baseMVA = 7;",
    ],
)
def test_conversions_of_units_are_applied(code):
    assert problem_of(FEEDER + code) == problem_of(matpower())
    assert "converts its own values" in notes_of(FEEDER + code)


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("50/3", 50 / 3),
        ("135/sqrt(3)", 135 / math.sqrt(3)),
        ("-2^2+9", 5),
        ("2^-1*8", 4),
        ("2^3^2", 64),
        ("8/4/2", 1),
        ("9-4-2", 3),
        ("-(1-3)*-2", -4),
        ("1./4", 0.25),
    ],
)
def test_arithmetic_follows_matlab_s_precedence(written, value):
    assert problem_of(matpower().replace("150", written))["demand"] == [pytest.approx(value)]


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("x = eval('1');", "is code"),
        ("mpc = scale_load(2, mpc);", "is code"),
        ("for k = 1:3\nend", "is code"),
        ("on = 1; if on\nend", "'if on' is code"),
        ("on = 0; if on\nelse\nend", "'if on' is code"),
        ("on = 0; if on\nif on\nend\nend", "'if on' is code"),
        ("mpc.bus(mpc.bus(:, 3) > 0, 3) = 0;", "is code"),
        ("mpc.bus(:, 3) = mpc.bus(:, 3)';", "is code"),
        ("mpc.bus(:, PD) = 0;", "'PD' has not been set"),
        ("mpc.bus(4, 3) = 1;", "4 is not a row of 'mpc.bus'"),
        ("mpc.bus(3, :) = [];", "differ in size"),
        ("mpc.bus(:, 3) = 1 / mpc.bus(:, 1);", "one of matrices"),
        ("x = 1 / mpc.bus(1, 3);", "divides by 0"),
        ("x = sqrt(-1);", "not a real number"),
        ("x = " + "(" * 99 + "1" + ")" * 99, "nested more than"),
        (f"x = [{' 1' * 5000}]; y = mpc.bus(x, x);", "more arithmetic than"),
        ("[a, b, c, d, e, f, g, h] = idx_cost;", "gives only 7 values"),
    ],
    ids=lambda text: text[:30],
)
def test_other_code_is_refused_with_its_line(code, words):
    with pytest.raises(FileError, match=r"^Line 22: ") as caught:
        problem_of(matpower() + code)
    assert words in str(caught.value)


def test_a_generator_without_a_lower_limit_can_take_what_its_branches_carry():
    rated = [branch.replace(" 0.1 0 0 ", " 0.1 0 90 ") for branch in BRANCHES]
    text = matpower(gen=[GENS[0], "2 0 0 0 0 1 100 1 Inf -Inf"], branch=rated)
    assert problem_of(text)["generators"][1]["p_max"] == 2 * 181
    assert our_optimum(text) == pytest.approx(2700)


def dc_line(limits, losses="0 0", status=1):
    return f"1 3 {status} 0 0 0 0 1 1 {limits} -Inf Inf -Inf Inf {losses}"


@pytest.mark.parametrize(
    ("row", "fields", "demands"),
    [
        (dc_line("0 20", "0 0.04"), {"p_max": 20, "efficiency": 0.96}, [0, 150]),
        (dc_line("-20 20"), {"p_max": 20, "reversible": True}, [0, 150]),
        (dc_line("5 20", "1 0.2"), {"p_max": 15, "efficiency": 0.8}, [5, 147]),
        (dc_line("-9 20", "1 0.2"), {"p_max": 30, "efficiency": 0.8}, [-10, 159]),
    ],
)
def test_a_dc_line_is_a_converter(row, fields, demands):
    problem = problem_of(matpower(dcline=[dc_line("0 9", status=0), row]))
    assert problem["converters"] == [{"name": "DC2", "from": "1", "to": "3"} | fields]
    assert [problem["buses"][0]["demand"], *problem["demand"]] == pytest.approx(demands)


def test_a_dc_line_s_cost_is_on_the_flow_that_it_takes():
    """A flow F gives F / 2, and so relieves line 1-3. The cost is 2700 - 15 F + F² / 2, least at F = 15."""
    text = matpower(dcline=[dc_line("4 60", "0 0.5")], dclinecost=["2 0 0 3 0.5 0 0"])
    assert our_optimum(text) == pytest.approx(2700 - 15**2 / 2)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"dcline": ["1 3 1"]}, "Line 23: a row of mpc.dcline needs 17 values"),
        ({"dcline": [dc_line("9 5")]}, "Line 23: no flow lies between PMIN 9 and PMAX 5"),
        ({"dcline": [dc_line("0 5", "0 1")]}, "Line 23: LOSS1 is 1"),
        ({"dcline": [dc_line("0 5")], "dclinecost": COSTS}, "mpc.dclinecost has 2 rows"),
    ],
)
def test_a_faulty_dc_line_is_refused_by_name(tables, words):
    with pytest.raises(FileError, match=words):
        problem_of(matpower(**tables))


def test_the_worked_cases_give_their_values():
    for name, expected in json.loads(shared_file("grids/matpower/expected.json").read_text()).items():
        text = shared_file(f"grids/matpower/{name}").read_text()
        assert our_optimum(text) == pytest.approx(expected["optimum"]), name


def rated(ratings, angles="0 0"):
    return matpower(branch=[f"1 3 0 0.1 0 {ratings} 0 0 1 {angles}", *BRANCHES[1:]])


@pytest.mark.parametrize(
    ("ratings", "angles", "limits"),
    [
        ("80 90 100", "0 0", (80, 100)),
        ("80 90 0", "0 0", (80, 90)),
        ("80 0 0", "0 0", (80, None)),
        ("80 80 80", "0 0", (80, None)),
        ("0 0 100", "0 0", (None, 100)),
        ("80 0 900", "-9 9", (80, 50 * math.pi)),
    ],
)
def test_the_emergency_limit_is_rate_c_or_else_rate_b(ratings, angles, limits):
    line = problem_of(rated(ratings, angles))["lines"][0]
    assert (line.get("limit"), line.get("emergency_limit")) == pytest.approx(limits)


def test_the_parts_of_a_branch_are_lost_together():
    problem = convert(rated("80 0 0", "-2 6").encode(), contingencies=True).request["problem"]
    assert [outage["lines"] for outage in problem["contingencies"]] == [["1-3 a", "1-3 b"], ["1-2"], ["2-3"]]


@pytest.mark.slow
def test_one_option_turns_on_single_outages(gridmerit, service, tmp_path):
    """Without 2-3, line 1-3 carries all 150 MW. Its normal limit binds as before."""
    (tmp_path / "safe.m").write_text(text := rated("80 0 150"))
    (tmp_path / "unsafe.m").write_text(matpower())
    request = gridmerit("convert", "safe.m", "--contingencies").json
    assert request["problem"] == problem_of(text) | {"contingencies": "lines"}
    assert read_request(tmp_path / "safe.m", contingencies=True) == request
    assert service.client.post("/v1/convert?contingencies=true", content=text).json()["request"] == request
    for command in ("solve", "submit"):
        assert gridmerit(command, "safe.m", "--contingencies", "--json").json["totals"][
            "cost"
        ] == pytest.approx(2700)
        assert gridmerit(command, "unsafe.m", "--contingencies").status == 3


def test_the_option_says_what_it_assumes_or_replaces():
    assert "RATE_A also holds" in convert(matpower().encode(), contingencies=True).notes[-1]
    assert "takes the place" in convert(json.dumps(small()).encode(), contingencies=True).notes[-1]
    with pytest.raises(FileError, match="no lines to lose"):
        convert(b'{"problem": {"demand": [1]}}', contingencies=True)
