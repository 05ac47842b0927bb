"""The search for calmer on/off choices, over a program whose value is capped at a tie.

It must cost little beside the solve that it follows. The linear relaxation often rounds to the answer. If
not, a small program is branched on whole, and a large one only where the relaxation differs from the known
plan. If that is still large and only flows are open, a dive settles them.
"""

from dataclasses import replace

import numpy as np

from solvers.core.arrays import Bools, Floats
from solvers.core.plan import Plan
from solvers.core.run import Run
from solvers.methods.backends import programs
from solvers.methods.backends.matrix import Matrix
from solvers.methods.backends.scaling import Effort, Start
from solvers.methods.backends.warm import WarmLinear
from solvers.methods.exact.model.commitment import MergedPlan
from solvers.methods.exact.model.relaxation import Relaxation

_SMALL = 1_500  # open choices x steps
_DIVE_ROUNDS = 4
_WHOLE = 1e-6
_QUICKLY = Effort(
    gap=1e-7,
    nodes=100,
    options=(
        ("mip_allow_restart", False),
        ("mip_pscost_minreliable", 0),
        ("mip_pool_soft_limit", 1),
        ("mip_heuristic_run_feasibility_jump", False),
        ("mip_heuristic_run_root_reduced_cost", False),
    ),
)


class ChoiceSearch:
    def __init__(
        self, relaxation: Relaxation, matrix: Matrix, objective: Floats, known: Plan, run: Run
    ) -> None:
        self._relaxation, self._matrix, self._objective, self._run = relaxation, matrix, objective, run
        self._linear = WarmLinear(matrix, objective, precise=True)
        open_ = matrix.integer & (matrix.low < matrix.high)
        open_[relaxation.model.commitment.start] = False  # these follow the others, and are never fixed
        self._columns = np.flatnonzero(open_)
        self._known = self._choices_of(known)
        self._start = Start(*relaxation.start(known), nearly_best=False)

    def best(self) -> Floats | None:
        """A point with whole choices that is as calm as could be found."""
        x = self._relaxed(np.full(len(self._columns), np.nan))
        if x is None or not self._unroundable(x).any():
            return x if x is None else self._rounded(x)
        steps, open_ = self._relaxation.system.steps, np.ones(len(self._columns), dtype=bool)
        if open_.sum() * steps > _SMALL:
            open_ = np.abs(x[self._columns] - self._known) > _WHOLE
        if open_.sum() * steps <= _SMALL or np.isin(self._columns[open_], self._relaxation.model.on).any():
            return self._branch(open_)
        return self._dive(x)

    def _relaxed(self, fixed: Floats, cutoff: float = np.inf) -> Floats | None:
        """The best point under the cutoff with the choices at these values, or open where one is NaN."""
        low = np.where(np.isnan(fixed), self._matrix.low[self._columns], fixed)
        high = np.where(np.isnan(fixed), self._matrix.high[self._columns], fixed)
        self._linear.limit(self._columns, low, high)
        return self._linear.solve(self._run, cutoff).x

    def _plan(self, x: Floats) -> Plan:
        plan, commitment = self._relaxation.plan(x), self._relaxation.model.commitment
        running, starts = (x[columns].round().astype(int) for columns in (commitment.on, commitment.start))
        return MergedPlan(plan.power, running, plan.flows, plan.slack, starts=starts)

    def _choices_of(self, plan: Plan) -> Floats:
        values = np.zeros(len(self._matrix.low))
        columns, chosen = self._relaxation.start(plan)
        values[columns] = chosen
        return values[self._columns]

    def _rounded(self, x: Floats) -> Floats:
        rounded = x.copy()
        rounded[self._columns] = self._choices_of(self._plan(x))
        return rounded

    def _unroundable(self, x: Floats) -> Bools:
        """The choices in the rows that break if each is read off the point's powers."""
        matrix = self._matrix
        activity = matrix.times(self._rounded(x))
        allowed = 1e-9 * matrix.row_sums(np.abs(matrix.value) * matrix.scale[matrix.column])
        broken = (activity < matrix.row_low - allowed) | (activity > matrix.row_high + allowed)
        return np.isin(self._columns, matrix.column[broken[matrix.row]])

    def _branch(self, open_: Bools) -> Floats | None:
        low, high = self._matrix.low.copy(), self._matrix.high.copy()
        low[self._columns[~open_]] = high[self._columns[~open_]] = self._known[~open_]
        matrix = replace(self._matrix, low=low, high=high)
        return programs.mixed(matrix, self._objective, self._run, _QUICKLY, self._start).x

    def _dive(self, x: Floats) -> Floats | None:
        """Fix what cannot be rounded, to the first guess that leaves a tie. None if that gains nothing."""
        fixed = np.full(len(self._columns), np.nan)
        for rounds_left in reversed(range(_DIVE_ROUNDS)):
            if not (chosen := self._unroundable(x) & np.isnan(fixed)).any():
                break
            chosen = chosen if rounds_left else np.isnan(fixed)
            for guess in self._guesses(x):
                tried = np.where(chosen, guess, fixed)
                if (found := self._relaxed(tried)) is not None:
                    x, fixed = found, tried
                    break
            else:
                return None
        before = self._relaxed(self._known, cutoff=float(self._objective @ x))
        return self._rounded(x) if before is None or self._objective @ x < self._objective @ before else None

    def _guesses(self, x: Floats) -> list[Floats]:
        flows, plan = self._relaxation.system.flows, self._plan(x)
        gathered = plan.flows.copy()
        for f in np.flatnonzero(flows.backward_minimum):
            gathered[:, f] = -_gathered(-plan.flows[:, f], flows.backward_minimum[f])
        guess = self._choices_of(replace(plan, flows=gathered))
        if (taking := self._relaxation.model.taking) is None or not flows.unbroken.any():
            return [guess, self._known]
        of_one_run = np.isin(self._columns, taking[:, flows.unbroken[flows.backward_minimum > 0]])
        return [guess, np.where(of_one_run, self._known, guess), self._known]


def _gathered(taken: Floats, least: float) -> Floats:
    """In each run of steps that is spread too thin, as many as could take the least, from its beginning."""
    gathered = taken.copy()
    edges = np.flatnonzero(np.diff(taken > _WHOLE * least, prepend=False, append=False))
    for first, end in edges.reshape(-1, 2).tolist():
        count = max(int(taken[first:end].sum() / least + _WHOLE), 1)
        if count < end - first:
            gathered[first:end] = least * (np.arange(end - first) < count)
    return gathered
