"""What each step's band does, for people."""

import math

from solvers.core.arrays import Floats
from solvers.planning.control.link import Band, Link

#: Of the stores' largest power: less is not worth a word.
_TRICKLE = 0.005
ON_AN_ISLAND = "keep the island in balance"
NOTHING_MOVES = "follow the setpoints"


def amount(value: float) -> str:
    """To three figures, but with every digit before the point."""
    decimals = max(2 - math.floor(math.log10(abs(value))), 0) if value else 0
    return f"{round(float(value), decimals):,.15g}"


def words_for(link: Link, band: Band, given: Floats | None, unit: str) -> list[str]:
    """`given` is the stores' planned power, if any store is in the order."""
    words = []
    if given is not None:
        given = given * (abs(given) > _TRICKLE * abs(given).max())
    for t, (low, high) in enumerate(zip(*band, strict=True)):
        flow, top = link.flow[t], link.top[t]
        limit = f"import under {amount(top)} {unit}" if math.isfinite(top) else None
        covers = high < top or high == 0
        if given is None:
            words.append("cover the site" if covers else f"keep {limit}" if limit else NOTHING_MOVES)
        elif given[t] < 0 < flow:
            words.append(f"charge from the grid, with {limit}" if limit else "charge from the grid")
        elif flow < 0 < given[t]:
            words.append("sell to the grid")
        elif given[t] < 0:
            words.append("store the surplus")
        elif covers:
            exports = low == link.bottom[t] < min(flow, 0)
            words.append("cover the site, and export any surplus" if exports else "cover the site")
        elif given[t] > 0 and link.at_top[t]:
            words.append(f"keep {limit}")
        else:
            verb = "discharge" if given[t] > 0 else "hold"
            words.append(f"{verb}, and keep {limit}" if limit else verb)
    return words
