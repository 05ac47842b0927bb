"""The B-losses in the mixed-integer model: a column for each step's P'bP, held from below and from above."""

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.plan import Plan
from solvers.methods.exact.model.approximation import Approximation
from solvers.methods.exact.model.labels import EVERY
from solvers.methods.exact.model.model import Model


class LossEnvelope:
    def __init__(
        self,
        model: Model,
        spans: Approximation,
        span: Ints,
        ends: tuple[Floats, Floats],
        columns: tuple[Ints, Ints],
    ) -> None:
        """For each segment: its span, its two ends, and its `on` and `power` columns."""
        self._model, self._spans, self._b = model, spans, model.system.losses.b
        self._segment_step, self._ends, self._columns = spans.step[span], ends, columns
        self._eigenvalues = np.linalg.eigvalsh(self._b)
        fixings = model.fixings
        low, high = fixings.low * fixings.must_run, fixings.high * fixings.may_run
        most = ((high @ np.abs(self._b)) * high).sum(axis=1)
        self._loss = model.powers("loss", -most, most, step=EVERY)
        model.program.add(model.balance.rows[:, 0], -1, self._loss)
        self._add_corner_plane(low, high - low)
        self._add_corner_plane(high, low - high)
        for side, cuts in self._cuts():
            for steps, power in cuts:
                self._add_tangent(side, steps, power)

    def _cuts(self) -> tuple[tuple[int, list[tuple[Ints, Floats]]], ...]:
        """The points of the cuts from below, side 1, and from above, side -1."""
        return (1, self._spans.loss_floors), (-1, self._spans.loss_ceilings)

    def _add_corner_plane(self, corner: Floats, diagonal: Floats) -> None:
        """A plane that meets the losses at one corner of the outputs' box, and is above them inside it."""
        slope = 2 * corner @ self._b + diagonal @ self._b.clip(0)
        at_corner = ((corner @ self._b) * corner).sum(axis=1)
        intercept = at_corner - (slope * corner).sum(axis=1)
        terms = (1, self._loss), (-slope, self._model.power)
        self._model.program.rows("loss_plane", -np.inf, intercept, *terms, step=EVERY)

    def _add_tangent(self, side: int, steps: Ints, power: Floats) -> None:
        """side x b is a convex matrix, which gets a tangent, plus a concave diagonal, which gets chords."""
        program, concavity = self._model.program, min((side * self._eigenvalues).min(), 0)
        convex = side * self._b - concavity * np.eye(len(self._b))
        slope = 2 * power @ convex
        intercept = -((power @ convex) * power).sum(axis=1)
        terms = (side, self._loss[steps]), (-slope, self._model.power[steps])
        rows = program.rows("loss_tangent", intercept, np.inf, *terms, step=steps)
        if concavity:
            used = np.isin(self._segment_step, steps)
            row = rows[np.searchsorted(steps, self._segment_step[used])]
            (low, high), (on, output) = self._ends, self._columns
            program.add(row, -concavity * (low + high)[used], output[used])
            program.add(row, concavity * (low * high)[used], on[used])

    def refine(self, x: Floats, plan: Plan, redispatched: Plan | None, span: Ints, power: Floats) -> None:
        """Add cuts in the steps whose column is off the true losses. `span` and `power` are the plan's."""
        error = x[self._loss] - ((plan.power @ self._b) * plan.power).sum(axis=1)
        for side, cuts in self._cuts():
            wrong = side * error < -2e-6 * self._model.base
            if not wrong.any():
                continue
            cuts += [(np.flatnonzero(wrong), each.power[wrong]) for each in (plan, redispatched) if each]
            if (side * self._eigenvalues).min() < 0:
                in_a_wrong_step = wrong[self._spans.step[span]]
                self._spans.add_breaks(span[in_a_wrong_step], power[in_a_wrong_step])
