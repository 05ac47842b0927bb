"""The tables of a MATPOWER case, with the columns that the DC model uses under MATPOWER's names."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from solvers.files.errors import FileError
from solvers.files.grids.arithmetic import Row
from solvers.files.grids.matlab import Script, fault
from solvers.files.grids.matpower_columns import COLUMNS
from solvers.schema.base import LARGEST

REFERENCE, ISOLATED = 3, 4
PIECEWISE, POLYNOMIAL = 1, 2


def _columns(names: str) -> dict[str, int]:
    return {name: COLUMNS[name] for name in names.split()}


# Columns count from 1, as in MATPOWER's manual.
_BUS = _columns("BUS_I BUS_TYPE PD GS")
_GEN = _columns("GEN_BUS GEN_STATUS PMAX PMIN")
_BRANCH = _columns("F_BUS T_BUS BR_X RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS")
_ANGLES = _columns("ANGMIN ANGMAX")
_COST = _columns("MODEL NCOST")
_DC_LINE = {"F_BUS": 1, "T_BUS": 2, "BR_STATUS": 3, "PMIN": 10, "PMAX": 11, "LOSS0": 16, "LOSS1": 17}
#: Limits, and the infinity that each may be.
_NO_LIMIT = dict.fromkeys(("PMAX", "RATE_A", "RATE_B", "RATE_C", "ANGMAX"), math.inf)
_NO_LIMIT |= dict.fromkeys(("PMIN", "ANGMIN"), -math.inf)
#: Far more than a request can hold, since rows may be out of service.
_MOST_ROWS = 100_000
#: A converter's efficiency is at least this.
_LEAST_EFFICIENCY = 1e-3


class Bus(NamedTuple):
    line: int
    name: str
    kind: int
    demand: float


class Gen(NamedTuple):
    line: int
    name: str
    bus: str
    in_service: bool
    p_min: float
    p_max: float


class Branch(NamedTuple):
    line: int
    start: str
    end: str
    in_service: bool
    reactance: float
    rating: float
    emergency_rating: float  # 0 for none
    shift: float
    angle_min: float
    angle_max: float


class Cost(NamedTuple):
    line: int
    model: int
    parameters: list[float]


class DcLine(NamedTuple):
    line: int
    name: str
    start: str
    end: str
    in_service: bool
    least: float  # of the flow that it takes at its start
    most: float
    efficiency: float
    fixed_loss: float
    cost: Cost | None


def base_mva(script: Script) -> float:
    values = [value for row in _rows(script, "baseMVA") for value in row.values]
    if len(values) != 1 or not 0 < values[0] <= LARGEST:
        raise fault(script.variables["baseMVA"].line, "baseMVA must be one positive number")
    return values[0]


def buses(script: Script) -> dict[str, Bus]:
    found: dict[str, Bus] = {}
    for row in _table(script, "bus"):
        cells = _cells(row, "bus", _BUS)
        name = _bus_name(row, cells["BUS_I"])
        if name in found:
            raise fault(row.line, f"bus {name} is already defined at line {found[name].line}")
        if cells["BUS_TYPE"] not in (1, 2, REFERENCE, ISOLATED):
            raise fault(row.line, f"BUS_TYPE is {cells['BUS_TYPE']:g}; it must be 1, 2, 3 or 4")
        # A shunt conductance draws GS megawatts at the DC model's voltage of 1 per unit.
        found[name] = Bus(row.line, name, int(cells["BUS_TYPE"]), cells["PD"] + cells["GS"])
    return found


def gens(script: Script, known: Mapping[str, Bus]) -> Iterator[Gen]:
    for number, row in enumerate(_table(script, "gen"), 1):
        cells = _cells(row, "gen", _GEN)
        bus = _known_bus(row, cells["GEN_BUS"], known)
        in_service = cells["GEN_STATUS"] > 0 and bus.kind != ISOLATED
        if in_service and cells["PMIN"] > cells["PMAX"]:
            raise fault(row.line, f"PMIN {cells['PMIN']:g} is above PMAX {cells['PMAX']:g}")
        yield Gen(row.line, f"G{number}", bus.name, in_service, cells["PMIN"], cells["PMAX"])


def branches(script: Script, known: Mapping[str, Bus]) -> Iterator[Branch]:
    """Reactances are in radians per MW and include the tap ratio. Angles are in radians."""
    base = base_mva(script)
    for row in _table(script, "branch"):
        cells = _cells(row, "branch", _BRANCH)
        start, end = _known_bus(row, cells["F_BUS"], known), _known_bus(row, cells["T_BUS"], known)
        angle_min, angle_max = _angle_limits(row)
        yield Branch(
            line=row.line,
            start=start.name,
            end=end.name,
            in_service=cells["BR_STATUS"] != 0 and ISOLATED not in (start.kind, end.kind),
            reactance=cells["BR_X"] * (cells["TAP"] or 1) / base,
            rating=cells["RATE_A"] or math.inf,
            emergency_rating=cells["RATE_C"] or cells["RATE_B"],
            shift=math.radians(cells["SHIFT"]),
            angle_min=angle_min,
            angle_max=angle_max,
        )


def dc_lines(script: Script, known: Mapping[str, Bus]) -> Iterator[DcLine]:
    """As in toggle_dcline, a limit holds where the power enters: a negative one at T_BUS."""
    rows = _table(script, "dcline") if "dcline" in script.variables else []
    costs = _rows(script, "dclinecost") if "dclinecost" in script.variables else []
    if costs and len(costs) != len(rows):
        cause = f"mpc.dclinecost has {len(costs)} rows, but mpc.dcline has {len(rows)}"
        raise fault(script.variables["dclinecost"].line, cause)
    for k, row in enumerate(rows):
        cells = _cells(row, "dcline", _DC_LINE)
        start, end = _known_bus(row, cells["F_BUS"], known), _known_bus(row, cells["T_BUS"], known)
        link = DcLine(row.line, f"DC{k + 1}", start.name, end.name, False, 0, 0, 1, 0, None)
        if cells["BR_STATUS"] <= 0 or ISOLATED in (start.kind, end.kind):
            yield link
            continue
        efficiency, loss = 1 - cells["LOSS1"], cells["LOSS0"]
        if start is end:
            raise fault(row.line, f"the DC line begins and ends at bus {start.name}")
        if efficiency < _LEAST_EFFICIENCY:
            raise fault(row.line, f"LOSS1 is {cells['LOSS1']:g}; it is the share that is lost, below 1")
        least, most = (
            limit if limit >= 0 else (limit + loss) / efficiency for limit in (cells["PMIN"], cells["PMAX"])
        )
        if least > most:
            raise fault(row.line, f"no flow lies between PMIN {cells['PMIN']:g} and PMAX {cells['PMAX']:g}")
        link = link._replace(in_service=True, least=least, most=most, efficiency=efficiency, fixed_loss=loss)
        yield link._replace(cost=cost(costs[k], "dclinecost")) if costs else link


def gen_costs(script: Script, generators: int) -> list[Row]:
    """One for each generator. A second set of rows prices reactive power."""
    if "gencost" not in script.variables:
        raise FileError("The case has no mpc.gencost, so it is a power flow case with no costs to minimise.")
    rows = _rows(script, "gencost")
    if len(rows) not in (generators, 2 * generators):
        cause = f"mpc.gencost has {len(rows)} rows, but mpc.gen has {generators}"
        raise fault(script.variables["gencost"].line, cause)
    return rows[:generators]


def cost(row: Row, table: str = "gencost") -> Cost:
    cells = _cells(row, table, _COST)
    model, count = cells["MODEL"], cells["NCOST"]
    if model not in (PIECEWISE, POLYNOMIAL):
        raise fault(row.line, f"MODEL is {model:g}; it must be 1 (piecewise linear) or 2 (polynomial)")
    if not count.is_integer() or count < (1 if model == PIECEWISE else 0):
        raise fault(row.line, f"NCOST is {count:g}; it must be the number of points or coefficients")
    needed = int(count) * (2 if model == PIECEWISE else 1)
    parameters = row.values[_COST["NCOST"] :][:needed]
    if len(parameters) < needed:
        raise fault(row.line, f"NCOST calls for {needed} values after it, but there are {len(parameters)}")
    if not all(abs(value) <= LARGEST for value in parameters):
        raise fault(row.line, f"a cost must be a number of at most {LARGEST:g}")
    return Cost(row.line, int(model), parameters)


def _angle_limits(row: Row) -> tuple[float, float]:
    """Version 1 of the format has no such columns. Two zeros, or a full turn, mean no limit."""
    if len(row.values) < _ANGLES["ANGMAX"]:
        return -math.inf, math.inf
    low, high = _cells(row, "branch", _ANGLES).values()
    if low == high == 0:
        return -math.inf, math.inf
    return math.radians(low) if low > -360 else -math.inf, math.radians(high) if high < 360 else math.inf


def _rows(script: Script, name: str) -> list[Row]:
    if name not in script.variables:
        raise FileError(f"The file sets no mpc.{name}, so it is not a whole MATPOWER case.")
    return script.variables[name].rows


def _table(script: Script, name: str) -> list[Row]:
    """A row of another length has lost or gained a value, which would move the columns after it."""
    rows = _rows(script, name)
    if len(rows) > _MOST_ROWS:
        raise fault(script.variables[name].line, f"mpc.{name} has over {_MOST_ROWS:,} rows")
    for row in rows:
        if len(row.values) != len(rows[0].values):
            first = f"the first, at line {rows[0].line}, has {len(rows[0].values)}"
            raise fault(row.line, f"this row of mpc.{name} has {len(row.values)} values, but {first}")
    return rows


def _cells(row: Row, table: str, columns: Mapping[str, int]) -> dict[str, float]:
    if len(row.values) < (needed := max(columns.values())):
        raise fault(row.line, f"a row of mpc.{table} needs {needed} values, but this has {len(row.values)}")
    cells = {name: row.values[column - 1] for name, column in columns.items()}
    for name, value in cells.items():
        if not abs(value) <= LARGEST and value != _NO_LIMIT.get(name):
            raise fault(row.line, f"{name} is {value:g}; it must be a number of at most {LARGEST:g}")
    return cells


def _bus_name(row: Row, number: float) -> str:
    if not number.is_integer() or number < 0:
        raise fault(row.line, f"{number:g} is not a bus number")
    return str(int(number))


def _known_bus(row: Row, number: float, known: Mapping[str, Bus]) -> Bus:
    if (name := _bus_name(row, number)) not in known:
        raise fault(row.line, f"bus {name} is not in mpc.bus")
    return known[name]
