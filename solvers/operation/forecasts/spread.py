"""From the outcomes that past errors suggest to a low and a high value."""

import numpy as np

from solvers.core.arrays import Floats
from solvers.schema.forecasting import COVERAGE


def spread(values: Floats, outcomes: Floats) -> tuple[Floats, Floats]:
    """A new outcome is as likely to take any rank among the earlier ones, which places the two ends."""
    ordered, count = np.sort(outcomes, axis=0), (~np.isnan(outcomes)).sum(axis=0)
    steps, last = np.arange(len(values)), np.maximum(count - 1, 0)

    def quantile(share: float) -> Floats:
        rank = np.minimum(np.maximum(share * (count + 1) - 1, 0), last)
        below = rank.astype(np.int64)
        lower, upper = ordered[below, steps], ordered[np.minimum(below + 1, last), steps]
        return np.asarray(lower + (rank - below) * (upper - lower))

    return np.fmin(values, quantile((1 - COVERAGE) / 2)), np.fmax(values, quantile((1 + COVERAGE) / 2))
