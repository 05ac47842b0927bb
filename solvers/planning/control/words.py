"""What each step's band does, for people."""

import math

from solvers.planning.control.bands import Bands

ON_AN_ISLAND = "keep the island in balance"


def amount(value: float) -> str:
    """To three figures, but with every digit before the point."""
    decimals = max(2 - math.floor(math.log10(abs(value))), 0) if value else 0
    return f"{round(float(value), decimals):,.15g}"


def words_for(bands: Bands, unit: str, *, has_stores: bool) -> list[str]:
    columns = (bands.flow, bands.given, bands.low, bands.high, bands.top)
    steps = zip(*(column.tolist() for column in columns), strict=True)
    return [_of_a_step(*step, unit) if has_stores else _without_stores(*step[3:], unit) for step in steps]


def _of_a_step(flow: float, given: float, low: float, high: float, top: float, unit: str) -> str:
    limited = f"import under {amount(top)} {unit}" if math.isfinite(top) else None
    if given < 0 < flow:
        return f"charge from the grid, with {limited}" if limited else "charge from the grid"
    if flow < 0 < given:
        return "sell to the grid"
    if high < top or (top == 0 and given):
        if given < 0:
            return "store the surplus"
        return "cover the site" if low >= min(flow, 0) else "cover the site, and export any surplus"
    if given < 0:
        return "store the surplus"
    if given > 0:
        return f"keep {limited}"
    return f"hold, and keep {limited}" if limited else "hold"


def _without_stores(high: float, top: float, unit: str) -> str:
    if high < top:
        return "cover the site"
    return f"keep import under {amount(top)} {unit}" if math.isfinite(top) else "follow the setpoints"
