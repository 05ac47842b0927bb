"""A backtest's variants as a table and as a plot."""

from collections.abc import Callable, Sequence
from functools import partial

from solvers.results import schedule_csv, svg
from solvers.results.svg import Plot
from solvers.schema.sizing import DAYS_A_YEAR, BacktestResult, VariantResult, days_of

_FIGURES = [name for name in VariantResult.model_fields if name not in ("backtest", "error")]
_SAVINGS = {
    "Re-planning": "saving",
    "Simple control": "saving_with_simple_control",
    "Perfect foresight": "saving_with_perfect_foresight",
}
#: In pixels.
_SAVINGS_ROW, _PAYBACK_ROW = 58, 32
#: As a share of a row.
_BAR = 0.26


def files(result: BacktestResult) -> dict[str, Callable[[], str]]:
    """Each file's name, and what writes it. Without variants there are none."""
    if not result.variants:
        return {}
    return {"variants.csv": partial(csv_text, result), "variants.svg": partial(plot, result)}


def csv_text(result: BacktestResult) -> str:
    rows = [
        [*(getattr(variant, name) for name in _FIGURES), variant.error and variant.error.message]
        for variant in result.variants
    ]
    return schedule_csv.safe([[*_FIGURES, "error"], *rows])


def plot(result: BacktestResult) -> str:
    """The savings and, if any variant has an investment, the paybacks."""
    rows = svg.rows([_shortened(variant.name) for variant in result.variants])
    plots = [_savings(result, rows)]
    if any(variant.investment for variant in result.variants):
        plots.append(_paybacks(result.variants, rows))
    return svg.stacked(plots)


def _savings(result: BacktestResult, rows: svg.Axis) -> Plot:
    bars = [
        (row + (series - 1) * _BAR, saving * DAYS_A_YEAR / days_of(result), series)
        for row, variant in enumerate(result.variants)
        for series, field in enumerate(_SAVINGS.values())
        if (saving := getattr(variant, field)) is not None
    ]
    axis = svg.from_zero(f"{result.units.currency} a year", [value for _, value, _ in bars])
    height = _SAVINGS_ROW * len(result.variants)
    drawn = Plot("Saving over the site as it is", axis, rows, height, list(_SAVINGS), bars=True)
    for level, value, series in bars:
        drawn.bar(level, value, _BAR, series, f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}")
    for row, variant in enumerate(result.variants):
        if variant.error:
            drawn.label((0, row), "failed")
    return drawn


def _paybacks(variants: Sequence[VariantResult], rows: svg.Axis) -> Plot:
    axis = svg.from_zero("Years", [variant.payback_years or 0 for variant in variants])
    drawn = Plot("Simple payback, with re-planning", axis, rows, _PAYBACK_ROW * len(variants), bars=True)
    for row, variant in enumerate(variants):
        if variant.payback_years is None:
            drawn.label((0, row), payback_text(variant))
        else:
            drawn.bar(row, variant.payback_years, 2 * _BAR, 0, payback_text(variant))
    return drawn


def payback_text(variant: VariantResult) -> str:
    if variant.error:
        return "failed"
    if variant.payback_years is None:
        return "never" if variant.investment else "-"
    return f"{variant.payback_years:,.1f}"


def _shortened(name: str, most: int = 40) -> str:
    return name if len(name) <= most else f"{name[: most - 1]}…"
