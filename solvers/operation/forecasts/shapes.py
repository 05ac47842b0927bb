"""The shape of the day and of the week: each slot as it was on like days before."""

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.operation.forecasts.slots import Slots
from solvers.schema.horizon import HOLIDAY

#: In days: after so long, a day counts half.
_HALF_LIVES = (3.0, 10.0, 30.0)
_SATURDAY, _SUNDAY = 5, 6
#: What a day of another class counts. It matters only until there is one of the same.
_UNLIKE = 1e-3
#: A way of averaging whose squared error is more than the best one's by this share gets 1/e of its weight.
_CLOSE = 0.03
#: The first days have too few before them to tell the ways apart.
DAYS_TO_SETTLE = 7
#: The user's own forecast is trusted as it stands as much as this many days of evidence are.
_TRUST_DAYS = 2.0


def usual_shape(slots: Slots, past: Floats) -> Floats:
    """For every slot, from the days before its own; NaN if those have nothing.

    There are several ways to weigh the days. They are blended by how well each has foretold the past.
    """
    table = slots.by_day(past)
    known = ~np.isnan(table)
    weights = _weights(slots.kind)
    total, weight = weights @ np.where(known, table, 0), weights @ known
    shapes = total / np.where(weight > 0, weight, np.nan)
    judged = known & (weight[0] > 0)
    days = np.flatnonzero(judged.any(axis=1))
    judged[days[: min(DAYS_TO_SETTLE, len(days) // 2)]] = False
    errors = ((shapes[:, judged] - table[judged]) ** 2).sum(axis=1)
    blend = np.exp(-(errors - errors.min()) / (_CLOSE * errors.min() + 1e-300))
    return slots.in_line(np.tensordot(blend / blend.sum(), shapes, 1))


def _weights(kind: Ints) -> Floats:
    """(ways, D, D): what each earlier day counts for each day. A holiday is taken for a Sunday."""
    weekday = np.where(kind == HOLIDAY, _SUNDAY, kind)
    same_class = (weekday >= _SATURDAY)[:, None] == (weekday >= _SATURDAY)
    same_day = weekday[:, None] == weekday
    likenesses = np.array(
        [
            np.ones_like(same_class),
            same_class + _UNLIKE,
            0.7 * same_class + 0.3,
            same_day + 0.1 * same_class + _UNLIKE,
        ]
    )
    age = np.arange(len(kind))[:, None] - np.arange(len(kind))
    fading = np.array([(age > 0) * 0.5 ** (age.clip(0, 365) / half_life) for half_life in _HALF_LIVES])
    return (likenesses[:, None] * fading).reshape(-1, len(kind), len(kind))


def with_prior(slots: Slots, past: Floats, shape: Floats, prior: Floats) -> Floats:
    """The user's own forecast, corrected by least squares. Where it has a gap, the shape.

    The corrections are a factor on it, a share of the usual shape, and a share of its own usual error.
    """
    end = len(past)
    usual_error = np.nan_to_num(usual_shape(slots, past - prior[:end]))
    terms = np.array([prior, np.where(np.isnan(shape), prior, shape), usual_error])
    both = ~np.isnan(past - prior[:end])
    seen, errors = terms[:, :end][:, both], (past - prior[:end])[both]
    gram = seen @ seen.T
    trust = _TRUST_DAYS * slots.per_day * float(errors @ errors) / max(len(errors), 1)
    corrections = np.linalg.lstsq(gram + trust * np.eye(len(terms)), seen @ errors)[0]
    return np.where(np.isnan(prior), shape, prior + corrections @ terms)
