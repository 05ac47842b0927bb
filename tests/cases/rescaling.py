"""The same request, or schedule, in other units of power, money and emission."""

from typing import NamedTuple


class Factors(NamedTuple):
    power: float
    money: float
    emission: float


POWERS = set(
    """demand p_min p_max ramp_up ramp_down initial_output prohibited_zones min_output max_output start_limit
    stop_limit forecast capacity charge_limit discharge_limit usage min_charge energy import_limit
    export_limit peak_so_far limit reserve b00 corners mean_so_far above used_so_far
    discharged_today emergency_limit requirement""".split()  # noqa: SIM905
)
PRICES = {"import_price", "export_price", "cycle_cost", "final_value", "unserved_energy_cost", "surcharge"}
PRICES |= {"overload_cost", "shortfall_cost", "offers"}
SUMS_OF_MONEY = {"start_cost", "cold_start_cost", "stop_cost"}
#: The degree in power of each term of a curve.
DEGREES = {"constant": 0, "linear": 1, "heat_linear": 1, "quadratic": 2, "heat_quadratic": 2, "cross": 2}
DEGREES |= {"cubic": 3, "valve_amplitude": 0, "exp_amplitude": 0}
#: The parts of a series that say when, and not how much.
TIMES = {"start", "step_minutes", "from", "to", "days", "months"}


def times(value, factor):
    if isinstance(value, dict):
        return {key: item if key in TIMES else times(item, factor) for key, item in value.items()}
    return [times(item, factor) for item in value] if isinstance(value, list) else value * factor


def rescaled(part, by, parent=None):
    if isinstance(part, list):
        return [rescaled(item, by, parent) for item in part]
    if not isinstance(part, dict):
        return part
    return {field: _field(field, value, by, parent) for field, value in part.items()}


def _curve(curve, factor, by):
    return {
        term: times(value, factor / by.power ** DEGREES[term]) if term in DEGREES else value / by.power
        for term, value in curve.items()
    }


def _field(field, value, by, parent):
    price = by.money / by.power
    if field in POWERS:
        return times(value, by.power)
    if field in PRICES or (parent, field) in (("demand_charges", "price"), ("renewables", "cost")):
        return times(value, price)
    if field in SUMS_OF_MONEY or (parent, field) == ("consumption", "price"):
        return times(value, by.money)
    match parent, field:
        case "priced_loads", "value":
            return times(value, price)
        case _, "cost":
            return _curve(value, by.money, by)
        case _, "byproduct":
            return value | {"constant": value["constant"] * by.power}
        case "grid", "emissions":
            return times(value, by.emission / by.power)
        case ("consumption", "emissions") | (_, "emission_caps"):
            return times(value, by.emission)
        case _, "emissions":
            return {name: _curve(curve, by.emission, by) for name, curve in value.items()}
        case _, "emission_prices":
            return times(value, by.money / by.emission)
        case _, "cost_points":
            return [[power * by.power, cost * by.money] for power, cost in value]
        case _, "points":
            return [[power * by.power, amount] for power, amount in value]
        case _, "profile" | "charge_curve":
            return [[place, power * by.power] for place, power in value]
        case _, "start_costs":
            return [[hours, cost * by.money] for hours, cost in value]
        case _, "reactance" | "b":
            return times(value, 1 / by.power)
    return rescaled(value, by, field)


def rescaled_schedule(schedule, by):
    """The decisions of a result's schedule."""
    powers = ("generators", "renewables", "grid", "flexible_loads", "unserved", "spilled", "converters")
    scaled = {field: times(schedule[field], by.power) for field in (*powers, "cogenerators")}
    scaled["storage"] = {name: times(store["power"], by.power) for name, store in schedule["storage"].items()}
    scaled["buses"] = {
        name: {field: times(bus[field], by.power) for field in ("unserved", "spilled")}
        for name, bus in schedule["buses"].items()
    }
    return scaled | {"running": schedule["running"]}
