"""Line limits in one step, by shift factors."""

import math

from solvers.core.arrays import Floats
from solvers.core.jit import inner
from solvers.methods.metaheuristics.kernels.tables import Constraints, LineLimits, Work

_MOVES_PER_COLUMN = 4
_LEAST_LEVERAGE = 1e-6  # a pair whose shift factors differ by less cannot relieve a line


@inner
def measure_flows(lines: LineLimits, value: Floats, flows: Floats, t: int) -> None:
    """Fill `flows`, which is (L, N)."""
    _, columns, size = value.shape
    for line in range(len(flows)):
        for n in range(size):
            flows[line, n] = lines.base[t, line]
        for c in range(columns):
            factor = lines.factors[line, c]
            for n in range(size if factor else 0):
                flows[line, n] += factor * value[t, c, n]


@inner
def relieve_lines(constraints: Constraints, lines: LineLimits, work: Work, flows: Floats, t: int) -> bool:
    """Relieve each member's most overloaded line, again and again. Returns whether anything moved.

    Power passes from the column that loads the line most to the one that loads it least, until the line
    is at its limit or one of the two is at its own. Demand is shed only if nothing else helps.
    """
    value, factors, slack, moved = work.value, lines.factors, constraints.slack, False
    _, columns, size = value.shape
    for n in range(size):
        for _ in range(_MOVES_PER_COLUMN * columns):
            worst, excess = -1, slack
            for line in range(len(flows)):
                if abs(flows[line, n]) - lines.limit[t, line] > excess:
                    worst, excess = line, abs(flows[line, n]) - lines.limit[t, line]
            if worst < 0:
                break
            sign, lowered, raised, leverage = math.copysign(1.0, flows[worst, n]), 0, 0, 0.0
            for may_shed in range(2):
                highest, lowest = -math.inf, math.inf
                for c in range(columns):
                    factor, sheds = sign * factors[worst, c], constraints.shed <= c < constraints.reservoirs
                    if factor > highest and value[t, c, n] > work.low[c, n] + slack:
                        lowered, highest = c, factor
                    if factor < lowest and value[t, c, n] < work.high[c, n] - slack and sheds <= may_shed:
                        raised, lowest = c, factor
                leverage = highest - lowest
                if leverage > _LEAST_LEVERAGE:
                    break
            if not leverage > _LEAST_LEVERAGE:
                break
            least, most = work.low[lowered, n], work.high[raised, n]
            power = min(excess / leverage, value[t, lowered, n] - least, most - value[t, raised, n])
            value[t, lowered, n] = max(value[t, lowered, n] - power, least)
            value[t, raised, n] = min(value[t, raised, n] + power, most)
            for line in range(len(flows)):
                flows[line, n] += power * (factors[line, raised] - factors[line, lowered])
            moved = True
    return moved
