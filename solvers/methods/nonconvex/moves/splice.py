"""The best schedule that can be put together from the steps of several."""

import numpy as np

from solvers.core.arrays import Floats
from solvers.methods.nonconvex.columns import Columns


def splice(columns: Columns, pool: Floats, costs: Floats) -> Floats:
    """From K tables (K, T, C) and their steps' costs (K, T), the cheapest path that keeps the ramps."""
    count, steps = costs.shape
    totals, source = costs[:, 0], np.zeros((steps, count), dtype=np.int64)
    same_table = np.eye(count, dtype=bool)
    least, most = pool.min(axis=0), pool.max(axis=0)
    may_bind = (most[1:] - least[:-1] > columns.up[1:]) | (most[:-1] - least[1:] > columns.down[1:])
    for t, tight in enumerate(map(np.flatnonzero, may_bind), start=1):
        rise = pool[:, t, tight].T[:, :, None] - pool[:, t - 1, tight].T[:, None]  # (column, to, from)
        up = columns.up[t, tight, None, None] + columns.slack
        down = columns.down[t, tight, None, None] + columns.slack
        within_ramps = ((-down <= rise) & (rise <= up)).all(axis=0)
        reached = np.where(same_table | within_ramps, totals, np.inf)
        source[t] = reached.argmin(axis=1)
        totals = reached.min(axis=1) + costs[:, t]
    table, k = np.empty_like(pool[0]), totals.argmin()
    for t in reversed(range(steps)):
        table[t], k = pool[k, t], source[t, k]
    return table
