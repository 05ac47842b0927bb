"""Just enough algebra to write a mixed-integer linear model, and hand it to HiGHS."""

import math
import time

import highspy
import numpy as np

CONSTANT = -1


class Sum(dict):
    """A linear expression: a coefficient for each variable's index, and for CONSTANT."""

    def __add__(self, other):
        return total([self, other])

    def __mul__(self, factor):
        return Sum({i: value * factor for i, value in self.items()})

    def __sub__(self, other):
        return self + other * -1

    def __rsub__(self, other):
        return self * -1 + other

    __radd__, __rmul__ = __add__, __mul__


def total(parts):
    found = Sum()
    for part in parts:
        for i, value in part.items() if isinstance(part, Sum) else [(CONSTANT, part)]:
            found[i] = found.get(i, 0) + value
    return found


class Model:
    def __init__(self, gap):
        self.columns, self.rows, self.gap = [], [], gap
        self.seconds = 0.0  # spent in HiGHS

    def variable(self, low=0, high=math.inf, whole=False):
        self.columns.append((low, high, whole))
        return Sum({len(self.columns) - 1: 1})

    def binary(self, low=0, high=1):
        return self.variable(low, high, whole=True)

    def at_most(self, left, right):
        self.rows.append((total([left]) - right, -math.inf))

    def equal(self, left, right):
        self.rows.append((total([left]) - right, 0))

    def least(self, objective):
        """Infinite if nothing is feasible."""
        highs = highspy.Highs()
        options = {"output_flag": False, "mip_rel_gap": self.gap, "mip_abs_gap": 1e-9}
        if self.gap < 1e-6:
            options["mip_feasibility_tolerance"] = 1e-8
        for name, value in options.items():
            highs.setOptionValue(name, value)
        low, high, whole = np.array(self.columns, dtype=float).T
        everything = np.arange(len(low), dtype=np.int32)
        highs.addVars(len(low), low, high)
        highs.changeColsCost(
            len(low), everything, np.array([objective.get(i, 0) for i in range(len(low))], float)
        )
        highs.changeColsIntegrality(len(low), everything, whole.astype(np.uint8))
        highs.changeObjectiveOffset(objective.get(CONSTANT, 0))
        starts, indices, values = [], [], []
        for row, _ in self.rows:
            starts.append(len(indices))
            indices += [i for i in row if i != CONSTANT]
            values += [value for i, value in row.items() if i != CONSTANT]
        upper = np.array([-row.get(CONSTANT, 0) for row, _ in self.rows], dtype=float)
        lower = upper + [below for _, below in self.rows]
        highs.addRows(len(starts), lower, upper, len(indices), starts, indices, values)
        began = time.process_time()
        highs.run()
        self.seconds += time.process_time() - began
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return math.inf
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal, highs.getModelStatus()
        return highs.getInfo().objective_function_value
