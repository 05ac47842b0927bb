"""A MATPOWER case's branches as lines, with their ratings, their angle limits and their outages."""

import math
from collections import Counter
from typing import Any, NamedTuple

from solvers.files.grids.conversion import UNREACHED_FLOW, Draft
from solvers.files.grids.matlab import fault
from solvers.files.grids.matpower_tables import Branch
from solvers.schema.connectivity import Loops
from solvers.schema.network import MAX_LINES, Line

_NARROWED = "The limit of these lines comes from their angle limits, not their rating"
_SPLIT = (
    "These branches have a different limit in each direction, because of their angle limits. "
    "Each is given as parallel lines a, b and perhaps c, whose flows add up to its own"
)
_UNRATED = "These branches have no RATE_B or RATE_C, so their RATE_A also holds after an outage"


class _Range(NamedTuple):
    """The flows that a branch may carry."""

    centre: float
    reach: float


def add_lines(draft: Draft, branches: list[Branch], contingencies: bool) -> None:
    circuits: Counter[str] = Counter()
    parts_of: dict[str, range] = {}
    lines = draft.problem.setdefault("lines", [])
    for branch in branches:
        ends = f"{branch.start}-{branch.end}"
        circuits[ends] += 1
        if not branch.in_service or branch.start == branch.end:
            continue
        name = ends if circuits[ends] == 1 else f"{ends} #{circuits[ends]}"
        first = len(lines)
        for line in _lines(draft, name, branch, contingencies):
            draft.add("lines", line, f"Line {branch.line}")
        parts_of[name] = range(first, len(lines))
    if contingencies and len(parts_of) < len(lines) <= MAX_LINES:
        _add_outages(draft, parts_of)


def _lines(draft: Draft, name: str, branch: Branch, contingencies: bool) -> list[dict[str, Any]]:
    normal = emergency = _flows(branch, branch.rating, "RATE_A")
    if branch.emergency_rating not in (0, branch.rating):
        emergency = _flows(branch, branch.emergency_rating, "RATE_C or RATE_B")
    elif contingencies and not branch.emergency_rating and branch.rating < math.inf:
        draft.remark(_UNRATED, [name])
    if emergency.centre != normal.centre and not contingencies:
        emergency = normal  # rather than split a branch for outages that nobody asked for
    if normal.centre or emergency.centre:
        draft.remark(_SPLIT, [name])
        return _parts(name, branch, normal, emergency)
    if normal.reach < branch.rating:
        draft.remark(_NARROWED, [name])
    return [_line(name, branch, 1, 0, normal.reach, emergency.reach)]


def _flows(branch: Branch, rating: float, column: str) -> _Range:
    """What a rating and the limits on the angle difference allow."""
    if rating < 0:
        raise fault(branch.line, f"{column} is {rating:g}; it must be positive, or 0 for none")
    if branch.angle_min > branch.angle_max:
        raise fault(branch.line, "ANGMIN is above ANGMAX")
    if branch.reactance == 0:
        if not branch.angle_min <= branch.shift <= branch.angle_max:
            raise fault(branch.line, "BR_X is 0, so the angle difference is SHIFT, outside ANGMIN to ANGMAX")
        return _Range(0, rating)
    low = (branch.angle_min - branch.shift) / branch.reactance
    high = (branch.angle_max - branch.shift) / branch.reactance
    low, high = max(min(low, high), -rating), min(max(low, high), rating)
    if low > high:
        raise fault(branch.line, f"no flow satisfies both {column} and the limits ANGMIN and ANGMAX")
    if low == -high:
        return _Range(0, high)
    full_turn = 2 * math.pi / abs(branch.reactance)
    low = high - full_turn if low == -math.inf else low
    high = low + full_turn if high == math.inf else high
    return _Range((low + high) / 2, (high - low) / 2)


def _parts(name: str, branch: Branch, normal: _Range, emergency: _Range) -> list[dict[str, Any]]:
    """A line's limit holds either way, so a range of flow F around a centre C takes parallel lines.

    Phase shifts make one carry a share of F - C, which is limited, and the last carry the rest.
    """
    if normal.centre == emergency.centre:
        return [
            _line(f"{name} a", branch, 2, normal.centre, normal.reach, emergency.reach),
            _line(f"{name} b", branch, 2, -normal.centre, math.inf, math.inf),
        ]
    out_of_reach = 2 * (emergency.reach + abs(emergency.centre - normal.centre))
    return [
        _line(f"{name} a", branch, 3, normal.centre, normal.reach, out_of_reach),
        _line(f"{name} b", branch, 3, emergency.centre, math.inf, emergency.reach),
        _line(f"{name} c", branch, 3, -normal.centre - emergency.centre, math.inf, math.inf),
    ]


def _line(
    name: str, branch: Branch, parts: int, centre: float, reach: float, emergency_reach: float
) -> dict[str, Any]:
    """It carries (the branch's flow - centre) / parts."""
    line = {"name": name, "from": branch.start, "to": branch.end, "reactance": parts * branch.reactance}
    if reach < math.inf:
        line["limit"] = reach / parts
    if emergency_reach != reach:
        line["emergency_limit"] = min(emergency_reach / parts, UNREACHED_FLOW)
    if shift := branch.shift + centre * branch.reactance:
        line["shift"] = shift
    return line


def _add_outages(draft: Draft, parts_of: dict[str, range]) -> None:
    """The parts of a branch are lost together, so "lines" would not do."""
    lines = draft.problem["lines"]
    loops = Loops([Line.model_construct(**line) for line in lines])
    draft.problem["contingencies"] = []
    for name, parts in parts_of.items():
        if loops.split_by(parts):
            draft.remark("The loss of these branches would split the network, and is left out", [name])
        else:
            outage = {"name": name, "lines": [lines[i]["name"] for i in parts]}
            draft.add("contingencies", outage, draft.sources["lines"][parts[0]])
