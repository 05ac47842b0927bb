"""A UnitCommitment.jl file, of version 0.2 to 0.4, as a request for the model of its documentation."""

import re
from typing import Any

from solvers.files.errors import FileError, quoted
from solvers.files.grids.conversion import Conversion, title
from solvers.files.grids.ucjl import network
from solvers.files.grids.ucjl.case import Case
from solvers.files.grids.ucjl.entries import Entry, by_step, written
from solvers.files.grids.ucjl.reserves import Reserves
from solvers.files.grids.ucjl.storage import Store
from solvers.files.grids.ucjl.thermal import INITIAL_KEYS, Thermal

_NEWEST = (0, 4)
_SEVERAL_SCENARIOS = (
    "The file holds several scenarios of UnitCommitment.jl. A request has one scenario: give each by itself."
)
_ONE_SCENARIO = (
    "The file has a 'Scenario name' or a 'Scenario weight'. It is planned as if it were certain, "
    "and not together with other scenarios."
)
_NO_INITIAL_STATE = (
    "No unit has an 'Initial status (h)' or an 'Initial power (MW)'. Each is taken to have been running for "
    "long, at any output, so the first step is free and has no start-up costs."
)
_SHORT_STEPS = (
    "The file's costs and ramps are for one step. The request has them by the hour, so the total cost is the "
    "file's, and prices are per MWh."
)


def convert(document: Any, file_name: str) -> Conversion:
    if isinstance(document, list):
        if len(document) > 1:
            raise FileError(_SEVERAL_SCENARIOS)
        document = document[0]
    if any(key.lower() == "scenarios" for key in document):
        raise FileError(_SEVERAL_SCENARIOS)
    version = _version(Entry("Parameters", document.get("Parameters", {})))
    case = Case(document)
    case.draft.problem["name"] = title("UnitCommitment.jl", file_name)
    _read_parameters(case)
    network.add_buses(case)
    _add_generators(case, Reserves(case, version))
    for name, entry in case.entries("Storage units", "Storage unit"):
        Store(case, entry, case.own_name(name)).add()
        entry.close(case.draft)
    for name, entry in case.entries("Price-sensitive loads", "Price-sensitive load"):
        _add_priced_load(case, entry, case.own_name(name))
    network.add_lines(case)
    network.add_contingencies(case)
    case.parameters.close(case.draft)
    case.file.close(case.draft)
    return case.draft.conversion()


def _version(parameters: Entry) -> tuple[int, int] | None:
    if (written_as := parameters.get("Version")) is None:
        return None
    found = re.fullmatch(r"v?([0-9]{1,4})\.([0-9]{1,4})(\.[0-9]{1,4})?", str(written_as))
    if not found or (version := (int(found[1]), int(found[2]))) > _NEWEST:
        raise parameters.fault(f"'Version' is {quoted(str(written_as))}; versions up to 0.4 are read")
    return version


def _read_parameters(case: Case) -> None:
    parameters, draft = case.parameters, case.draft
    parameters.get("Version")
    if case.step_minutes != 60:
        draft.problem["step_minutes"] = case.step_minutes
        draft.note(_SHORT_STEPS)
    if [parameters.get("Scenario name"), parameters.get("Scenario weight")] != [None, None]:
        draft.note(_ONE_SCENARIO)
    penalty = parameters.steady("Power balance penalty ($/MW)", 1000, 0)
    draft.problem["unserved_energy_cost"] = penalty * case.steps_an_hour


def _add_generators(case: Case, reserves: Reserves) -> None:
    thermal = []
    for name, entry in case.entries("Generators", "Generator"):
        kind = entry.text("Type", "Thermal")
        if kind.lower() == "thermal":
            thermal.append((case.own_name(name), entry))
        elif kind.lower() == "profiled":
            _add_profiled(case, entry, case.own_name(name))
        else:
            raise entry.fault(f"its 'Type' is {quoted(kind)}; it must be 'Thermal' or 'Profiled'")
    has_initial_state = any(entry.get(key) is not None for _, entry in thermal for key in INITIAL_KEYS)
    if thermal and not has_initial_state:
        case.draft.note(_NO_INITIAL_STATE)
    for name, entry in thermal:
        Thermal(case, entry, name).add(reserves, has_initial_state)
        entry.close(case.draft)


def _add_profiled(case: Case, entry: Entry, name: str) -> None:
    least, most = entry.series("Minimum power (MW)", 0, 0), entry.series("Maximum power (MW)", least=0)
    if any(low > high for low, high in by_step(least, most)):
        raise entry.fault("'Minimum power (MW)' is above 'Maximum power (MW)'")
    source = {
        "name": name,
        "bus": case.bus_of(entry),
        "forecast": written(most),
        "curtailable": least != most,
    }
    if any(least) and least != most:
        source["min_output"] = written(least)
    case.draft.add("renewables", source | {"cost": case.hourly(entry.series("Cost ($/MW)"))}, entry.label)
    entry.close(case.draft)


def _add_priced_load(case: Case, entry: Entry, name: str) -> None:
    load = {"name": name, "bus": case.bus_of(entry), "p_max": written(entry.series("Demand (MW)", least=0))}
    case.draft.add("priced_loads", load | {"value": case.hourly(entry.series("Revenue ($/MW)"))}, entry.label)
    entry.close(case.draft)
