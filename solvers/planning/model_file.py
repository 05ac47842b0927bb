"""A request's model as an MPS file, and in what ways that file differs from what a solve does."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from solvers.assets.lowering import Lowered
from solvers.core.arrays import Bools
from solvers.core.costs import CostFunction
from solvers.core.system import System
from solvers.files.errors import listed
from solvers.methods.backends import mps
from solvers.methods.exact.whole_model import WholeModel, whole_model
from solvers.planning.connection import Connection
from solvers.planning.exact_energy import some_load_has_to_overrun, with_exact_energy
from solvers.planning.margins import Margins
from solvers.planning.objectives.goals import goal_of
from solvers.planning.optimiser import Optimiser
from solvers.schema.request import Request
from solvers.schema.result import Result

_MOST_LISTED = 5


class ModelFile:
    """The request's objective over its system with every limit firm.

    Both methods return sentences for the user, and may raise `Unwritable` and `OSError`.
    """

    def __init__(self, request: Request, path: Path) -> None:
        self.path, self._request = path, request
        self._lowered = Lowered(request.problem)
        system = self._lowered.system
        self._strict = None if some_load_has_to_overrun(system) else with_exact_energy(system)

    def write(self) -> list[str]:
        """As a solve first tries, each load gets exactly its energy."""
        return self._write(self._strict or self._lowered.system)

    def reconcile(self, result: Result) -> list[str]:
        """For what only the solve could tell: that a load needs more than its energy, or a limit gave way."""
        if result.misses:
            return [
                f"The plan misses limits that are firm in {self.path}, so it is no solution of that file."
            ]
        if self._strict is None or not self._gives_a_load_more(result):
            return []
        written = self._write(self._lowered.system)[0]
        return [f"The plan gives a load more than its energy, so the model now allows that. {written}"]

    def _write(self, system: System) -> list[str]:
        model = whole_model(system, self._objective(), self._lowered.names)
        mps.write(model.program, self.path)
        return [f"Wrote {self.path}: {_description(model.program)}.", *self._caveats(model)]

    def _takes_several_solves(self) -> bool:
        objective = self._request.objective
        return objective.kind in ("pareto", "fractional") or (
            objective.kind == "eced" and not objective.extremes
        )

    def _objective(self) -> CostFunction:
        if self._takes_several_solves():
            return self._lowered.cost
        if self._request.problem.forecasts() and self._request.objective.kind == "cost":
            return Margins(Connection(self._lowered)).cost
        objective, optimiser = self._request.objective, Optimiser.of(self._request, self._lowered)
        return goal_of(objective, optimiser.cost, optimiser.emission, objective.extremes).costs

    def _caveats(self, model: WholeModel) -> Iterator[str]:
        if self._takes_several_solves():
            kind = self._request.objective.kind
            advice = " With objective.extremes, it would hold the objective itself." if kind == "eced" else ""
            yield f"The objective {kind} takes several solves, so the file minimises cost alone.{advice}"
        if self._request.problem.forecasts():
            if self._request.objective.kind == "cost":
                yield "Its objective includes the margins for errors, so its optimum is not the plan's cost."
            else:
                yield "It leaves out the margins for errors, which take a solve of their own."
        loosened = []
        if model.curved.any():
            loosened.append(f"straight lines lie under the curves of {self._listed('unit', model.curved)}")
        if model.loose_losses:
            loosened.append("the B-losses are only held between planes")
        if loosened:
            yield f"It is a relaxation, whose optimum is a lower bound: {', and '.join(loosened)}."
        if model.both_ways.any():
            yield (
                f"It lets {self._listed('flow', model.both_ways)} flow both ways in one step, because HiGHS "
                "solves no quadratic program with binaries. If its solution does so, that is only a bound."
            )
        if model.program.has_tiny_coefficients():
            yield (
                "It has coefficients under 1e-9, which HiGHS reads as 0, and any under 1e-12 are left out. "
                "For the true optimum, use a larger unit of power or a smaller one of emission."
            )
        if self._request.problem.best_effort and self._lowered.system.sheds():
            yield "With best_effort a plan sheds as little as it can. The file sheds where that costs less."

    def _listed(self, kind: str, chosen: Bools) -> str:
        return listed((self._lowered.names[kind][i] for i in np.flatnonzero(chosen)), _MOST_LISTED)

    def _gives_a_load_more(self, result: Result) -> bool:
        problem, system = self._request.problem, self._lowered.system
        for load in problem.flexible_loads:
            served = system.hours * result.schedule.flexible_loads[load.name]
            for window in problem.windows_of(load) if load.p_min else ():
                if served[window.first : window.end].sum() > window.due + system.tolerance * system.hours[-1]:
                    return True
        return False


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _description(program: mps.NamedProgram) -> str:
    size = f"{_counted(len(program.row_names), 'row')} and {_counted(len(program.column_names), 'column')}"
    if whole := int(program.matrix.integer.sum()):
        return f"a mixed-integer program of {size}, {whole:,} of them integer"
    return f"a {'quadratic' if program.squares.any() else 'linear'} program of {size}"
