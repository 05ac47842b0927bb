"""The problem with its discrete choices fixed: sequential quadratic programs, and a bound from duals."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.costs import CostFunction
from solvers.core.fixings import Fixings, functions_of
from solvers.core.plan import Infeasible
from solvers.core.run import Run
from solvers.core.specs import Role
from solvers.core.system import System
from solvers.methods.backends import programs
from solvers.methods.backends.matrix import Matrix
from solvers.methods.backends.scaling import FLAT, Hessian
from solvers.methods.exact.model.model import Model
from solvers.methods.exact.screening import Screen, is_worth_screening

_MAX_ROUNDS = 80
_SCREENED_ROUNDS = 2
_DAMPING = 1e-4
_PLAY = 1e-6  # of the power base: so small a move changes no curve's slope
_FREE_ROUNDS = 12  # after these, a step that does not help narrows the next ones


class _Total:
    """A cost function's total as a smooth function of the model's columns."""

    def __init__(self, model: Model, costs: CostFunction) -> None:
        terms, self._constant = model.priced(costs)
        self._linear = model.program.vector(terms)
        self._power, self._fixings, self._curves = model.power, model.fixings, costs.curves
        self._weight = costs.hours[:, None] * model.fixings.must_run
        middle = (model.fixings.low + model.fixings.high) / 2
        self._piece = piece = costs.curves.locate(middle)
        self._frequency, self._origin = costs.curves.frequency[piece], costs.curves.origin[piece]
        self._rippled = costs.curves.valve.any()
        # Between two valve points the sine keeps one sign.
        self._valve = costs.curves.valve[piece] * np.sign(np.sin(self._frequency * (middle - self._origin)))

    def _rates(self, x: Floats, order: int) -> Floats:
        power = x[self._power]
        if not power.size:
            return power
        rates = self._curves.smooth(self._piece, power, order)
        if self._rippled:
            phase = self._frequency * (power - self._origin) + order * np.pi / 2
            rates = rates + self._valve * self._frequency**order * np.sin(phase)
        return rates * self._weight

    def value(self, x: Floats) -> float:
        return float(self._linear @ x + self._rates(x, 0).sum()) + self._constant

    def largest_term(self, scale: Floats) -> float:
        """The most that one column's linear term adds, at that column's typical size."""
        return float(np.abs(self._linear * scale).max())

    def size(self, point: "Point") -> float:
        """The same with the units' curves, as steep as they are at a point."""
        return float(np.abs(self.gradient(point.x) * point.matrix.scale).max())

    def gradient(self, x: Floats) -> Floats:
        gradient = self._linear.copy()
        gradient[self._power] += self._rates(x, 1)
        return gradient

    def curvature(self, x: Floats) -> Floats:
        return self._rates(x, 2)

    def least_curvature(self) -> Floats:
        least = self._curves.least_curvature(self._piece, self._fixings.low, self._fixings.high)
        return (least - np.abs(self._valve) * self._frequency**2) * self._weight


@dataclass(frozen=True)
class Point:
    """A feasible point with its duals, and the program linearised there."""

    model: Model
    x: Floats
    y: Floats
    matrix: Matrix
    gradient: Floats
    value: float
    bound: float  # true for every plan with the same choices fixed


class Descent:
    """One quadratic program solves a quadratic system; curved caps, exponentials and B-losses take a few."""

    def __init__(self, system: System, costs: CostFunction, fixings: Fixings, run: Run) -> None:
        curved = bool(system.network.periods) and not all(
            each.curves.is_linear().all() for each in functions_of(system, costs)
        )
        self.system, self.model = system, Model(system, costs, fixings, run, quadratic=curved)
        self.objective = _Total(self.model, costs)
        self.caps = [_Total(self.model, cap.costs) for cap in system.caps]
        self.linear = self.model.program.matrix()
        self._height = len(self.linear.row_low)
        self._main = self.model.balance.rows[:, 0]  # the rows that supply the losses
        self._margins = np.zeros(len(self.caps))
        self._b = self._convex_b = system.losses.b
        self._damping = 0.0
        nonlinear = self._b.size or not all(cap.costs.curves.is_linear().all() for cap in system.caps)
        bent = costs.curves.poly[:, 3].any() or costs.curves.exp_amplitude.any() or costs.curves.valve.any()
        self._is_quadratic = not (nonlinear or bent) and bool((costs.curves.poly[:, 2] >= 0).all())
        if nonlinear and not costs.curves.poly.any():
            # An objective that is blind to the outputs would let them jump from corner to corner for ever.
            size = self.objective.largest_term(self.linear.scale) or 1.0
            self._damping = _DAMPING * size / self.model.base**2
        if self._b.size:
            values, vectors = np.linalg.eigh(self._b)
            self._convex_b = (vectors * values.clip(0)) @ vectors.T

    def solve(self, run: Run, guess: Floats | None = None) -> Point | None:
        """The best point found. Raises `Infeasible` only where the linearisation is a true relaxation."""
        x, y = self._first_point(guess), np.zeros(self._height + len(self.caps))
        if is_worth_screening(self.model) and (point := self._screened(x, run)):
            return point
        matrix, gradient = self._linearised(x), self.objective.gradient(x)
        if not (self.model.power.size or self.caps):
            return self._without_units(gradient, run)
        best, radius, last_error = None, np.inf, np.inf
        cuts: list[tuple[int, Floats, float]] = []  # earlier tangents of convex caps, against cycling
        convex = [bool((cap.least_curvature() >= 0).all()) for cap in self.caps]
        for count in range(_MAX_ROUNDS):
            hessian = self._hessian(x, y)
            step = programs.continuous(
                self._limited(matrix, cuts, x, radius), gradient - hessian.times(x), hessian, run
            )
            if step.status == "infeasible" and radius == np.inf and not self._b.size and all(convex):
                if best is None and not self._margins.any():
                    raise Infeasible
            elif step.status == "infeasible" and radius < np.inf:
                radius *= 4
                continue
            if step.x is None or step.y is None:
                run.expired()
                break
            y = step.y[: len(y)].copy()
            np.add.at(y, [self._height + k for k, _, _ in cuts], step.y[len(y) :])
            if count > 4:
                cuts += [(k, *self._tangent(k, x)) for k in np.flatnonzero(convex).tolist()]
            moved, x = np.abs(step.x - x)[self.model.power].max(initial=0), step.x
            matrix, gradient = self._linearised(x), self.objective.gradient(x)
            point = self._point(x, y, matrix, gradient)
            miss, error = self._miss(point), self._residual(point)
            if miss <= 1 and (best is None or point.value <= best.value + 1e-9 * abs(best.value)):
                best = point
            still = moved <= 1e-7 * self.model.base or (self._is_quadratic and miss <= 1)
            if miss <= 1 and (error <= 1e-9 * abs(point.value) or still):
                break
            if still and not self._back_off(x):
                break
            if count >= _FREE_ROUNDS and abs(error) > 0.7 * last_error:
                radius = moved / 2
            last_error = abs(error)
        return best or (self._by_simplex(x, y, run) if count else None)

    def _without_units(self, gradient: Floats, run: Run) -> Point | None:
        """One linear program is the whole problem."""
        step = programs.continuous(self.linear, gradient, FLAT, run)
        if step.status == "infeasible":
            raise Infeasible
        if step.x is None or step.y is None:
            run.expired()
            return None
        point = self._point(step.x, step.y, self.linear, gradient)
        return point if self._miss(point) <= 1 else None

    def _by_simplex(self, x: Floats, y: Floats, run: Run) -> Point | None:
        """For an interior point that is not accurate enough: its outputs stay, and a linear program sets
        the other columns exactly. The duals are kept, since they give the better bound."""
        matrix, power = self._linearised(x), self.model.power
        low, high, play = matrix.low.copy(), matrix.high.copy(), _PLAY * self.model.base
        low[power], high[power] = np.maximum(low, x - play)[power], np.minimum(high, x + play)[power]
        step = programs.continuous(replace(matrix, low=low, high=high), self.objective.gradient(x), FLAT, run)
        if step.x is None:
            return None
        point = self._point(step.x, y, self._linearised(step.x), self.objective.gradient(step.x))
        return point if self._miss(point) <= 1 else None

    def _screened(self, x: Floats, run: Run) -> Point | None:
        """The optimum, if it can be proved with the outputs left out that seem to sit on a limit."""
        power, matrix, y = self.model.power, self.linear, np.zeros(self._height)
        gradient, price = self.objective.gradient(x), None
        for _ in range(_SCREENED_ROUNDS):
            screen = Screen(self.model, x[power], gradient[power], self.objective.curvature(x))
            at_low, at_high = screen.on_limits(screen.merit_order_price() if price is None else price)
            low, high = matrix.low.copy(), matrix.high.copy()
            high[power[at_low]], low[power[at_high]] = low[power[at_low]], high[power[at_high]]
            hessian, narrowed = self._hessian(x, y), replace(matrix, low=low, high=high)
            step = programs.continuous(narrowed, gradient - hessian.times(x), hessian, run)
            if step.x is None or step.y is None:
                break
            x, price, gradient = step.x, step.y[self._main], self.objective.gradient(step.x)
            point = self._point(x, step.y, matrix, gradient)
            if self._miss(point) <= 1 and point.value - point.bound <= 1e-9 * abs(point.value):
                return point
        return None

    def _first_point(self, guess: Floats | None) -> Floats:
        fixings, system = self.model.fixings, self.system
        low, high = fixings.low * fixings.must_run, fixings.high * fixings.must_run
        if guess is None:
            free_supply = system.flows.high @ (system.flows.role == Role.SOURCE)
            wanted = system.buses.load.sum(axis=1) - free_supply - low.sum(axis=1)
            share = wanted / np.maximum((high - low).sum(axis=1), system.tolerance)
            guess = low + share.clip(0, 1)[:, None] * (high - low)
        x = np.nan_to_num(self.linear.low, neginf=0)
        x[self.model.power] = guess.clip(low, high)
        return x

    def _tangent(self, k: int, x: Floats) -> tuple[Floats, float]:
        slope = self.caps[k].gradient(x)
        return slope, self.system.caps[k].limit - self.caps[k].value(x) + float(slope @ x)

    def _linearised(self, x: Floats) -> Matrix:
        matrix = self.linear
        if self._b.size:
            power, rows = x[self.model.power], self._main
            matrix = matrix.plus(rows[:, None], self.model.power, -2 * power @ self._b)
            shift = np.bincount(rows, ((power @ self._b) * power).sum(axis=1), self._height)
            matrix = replace(matrix, row_low=matrix.row_low - shift, row_high=matrix.row_high - shift)
        for k in range(len(self.caps)):
            matrix = matrix.with_row(*self._tangent(k, x))
        return matrix

    def _limited(
        self, matrix: Matrix, cuts: list[tuple[int, Floats, float]], x: Floats, radius: float
    ) -> Matrix:
        if self._margins.any():
            matrix = replace(matrix, row_high=matrix.row_high - np.r_[np.zeros(self._height), self._margins])
        for _, slope, limit in cuts:
            matrix = matrix.with_row(slope, limit)
        if radius < np.inf:
            reach = np.full(len(x), np.inf)
            reach[self.model.power] = radius
            matrix = replace(
                matrix, low=np.maximum(matrix.low, x - reach), high=np.minimum(matrix.high, x + reach)
            )
        return matrix

    def _hessian(self, x: Floats, y: Floats) -> Hessian:
        power = self.model.power
        curvature = self.objective.curvature(x)
        for cap, dual in zip(self.caps, y[self._height :], strict=True):
            curvature = curvature + max(-dual, 0) * cap.curvature(x)
        curvature = np.maximum(curvature, self._damping)
        diagonal = Hessian(power.ravel(), power.ravel(), curvature.ravel())
        if not self._b.size:
            return diagonal
        i, j = np.triu_indices(len(self._b))
        blocks = power[:, i], power[:, j], 2 * y[self._main, None].clip(0) * self._convex_b[i, j]
        return Hessian(*(np.r_[a, b.ravel()] for a, b in zip(diagonal, blocks, strict=True)))

    def _miss(self, point: Point) -> float:
        """The worst violation, as a multiple of what is accepted: far less than the verifier would pass."""
        activity = point.matrix.times(point.x)
        excess = np.maximum(point.matrix.row_low - activity, activity - point.matrix.row_high)
        model, x = self.model, point.x
        largest = max(x[columns].max(initial=0) for columns in (model.power, model.forward, model.backward))
        of_power = min(1e-6 * model.base, max(self.system.tolerance, 1e-7 * largest) / 2)
        of_caps = [
            min(1e-9 * abs(cap.limit) + 1e-8 * total.size(point), cap.tolerance / 2)
            for cap, total in zip(self.system.caps, self.caps, strict=True)
        ]
        accepted = np.append(np.full(self._height, of_power), of_caps)
        if self._b.size:
            accepted[self._main] = min(of_power, 1e-7 * model.base)
        return float((excess / np.maximum(accepted, 1e-100)).max())

    def _back_off(self, x: Floats) -> bool:
        """Aim inside a cap that rounding keeps breaking. False if no cap is broken."""
        excess = np.array(
            [total.value(x) - cap.limit for total, cap in zip(self.caps, self.system.caps, strict=True)]
        )
        self._margins += 2 * excess.clip(0)
        return bool((excess > 0).any())

    def _residual(self, point: Point) -> float:
        """The most that any move could gain, to first order."""
        return point.value - self._lagrangian(point, np.zeros(len(point.x)))

    def _point(self, x: Floats, y: Floats, matrix: Matrix, gradient: Floats) -> Point:
        y = np.where(np.isfinite(np.where(y > 0, matrix.row_low, matrix.row_high)), y, 0)
        if self.model.lines:
            x, y = self.model.lines.made_exact(x, y)
        point = Point(self.model, x, y, matrix, gradient, self.objective.value(x), -np.inf)
        curvature = np.zeros(len(x))
        if not self.model.power.size:
            return replace(point, bound=self._lagrangian(point, curvature))
        least = self.objective.least_curvature()
        for cap, dual in zip(self.caps, y[self._height :], strict=True):
            least = least - dual * cap.least_curvature()
        if self._b.size:
            for t, dual in enumerate(y[self._main]):
                self.model.run.check()
                least[t] = np.linalg.eigvalsh(np.diag(least[t]) + 2 * dual * self._b)[0]
        curvature[self.model.power] = least
        return replace(point, bound=self._lagrangian(point, curvature))

    def _lagrangian(self, point: Point, curvature: Floats) -> float:
        """The least, over the columns' box, of the Lagrangian's tangent at x plus a least curvature.

        By weak duality this is a bound whatever x and y are, so it does not rest on a solver's accuracy.
        """
        m, x, y = point.matrix, point.x, point.y
        limit = np.where(y > 0, m.row_low, np.where(y < 0, m.row_high, 0))
        slope = point.gradient - m.transpose_times(y)
        follows = np.isinf(m.low)  # an angle or a flow, whose slope is 0 by the choice of y
        ends = np.where(follows, 0, m.low - x), np.where(follows, 0, m.high - x)
        turning = (-slope / np.where(curvature > 0, curvature, np.inf)).clip(*ends)
        moves = np.array([*ends, turning])
        gains = (moves * (slope + curvature * moves / 2)).min(axis=0)
        return point.value + float(y @ (limit - m.times(x)) + gains.sum())
