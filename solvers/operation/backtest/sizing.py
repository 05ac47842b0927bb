"""What each variant saves over the site as it is, and how far that figure can be trusted."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import time
from typing import Any

from solvers.errors import Unsolved
from solvers.operation.backtest.variants import Outcome, variant_of
from solvers.schema.base import Location, json_pointer
from solvers.schema.performance import Backtest, Performance
from solvers.schema.result import Failure
from solvers.schema.sizing import (
    DAYS_A_YEAR,
    BacktestRequest,
    BacktestResult,
    Variant,
    VariantResult,
    days_of,
)

#: In days. A shorter period leaves out most of a season.
MOST_OF_A_YEAR = 300
#: As a share of what is compared, a difference up to this is rounding.
_ROUNDING = 1e-6


def compared(asked: BacktestRequest, outcomes: Sequence[Outcome]) -> BacktestResult:
    """From the outcome of the site, and then of each variant. Raises `Unsolved` if the site has none."""
    site, *others = outcomes
    if isinstance(site, Failure):
        raise Unsolved(site)
    variants = [_against(site, *pair) for pair in zip(asked.variants, others, strict=True)]
    warnings = [*site.warnings, *_about_the_period(asked, site, variants)]
    for index, variant in enumerate(variants):
        warnings += [f"Variant '{variant.name}' {text}" for text in _about_one(asked, index, site, variant)]
    return BacktestResult(**dict(site) | {"warnings": warnings}, variants=variants)


def _against(site: Backtest, variant: Variant, own: Outcome) -> VariantResult:
    if isinstance(own, Failure):
        return VariantResult(name=variant.name, investment=variant.investment, error=own)
    saving = _saved(site.planned.cost, own.planned.cost)
    yearly = saving * DAYS_A_YEAR / days_of(site)
    return VariantResult(
        name=variant.name,
        investment=variant.investment,
        cost=own.planned.cost,
        saving=saving,
        saving_per_year=yearly,
        payback_years=variant.investment / yearly if variant.investment and yearly > 0 else None,
        saving_with_perfect_foresight=_saved(site.perfect_foresight.cost, own.perfect_foresight.cost),
        saving_with_simple_control=_saved(site.simple_control.cost, own.simple_control.cost),
        backtest=own,
    )


def _saved(before: float, after: float) -> float:
    return before - after if abs(before - after) > _ROUNDING * abs(before) else 0.0


def _about_the_period(
    asked: BacktestRequest, site: Backtest, variants: Sequence[VariantResult]
) -> Iterator[str]:
    done = [variant.backtest for variant in variants if variant.backtest]
    if done and (days := days_of(site)) < MOST_OF_A_YEAR:
        yield (
            f"The savings a year and the paybacks are scaled up from {days:.3g} day{'s' * (days != 1)}. "
            "Other seasons may save more or less; a whole year is the safe basis for a purchase."
        )
    charges = [run.planned.cost_by_source.get("demand_charges", 0) for run in (site, *done)]
    if _saved(max(charges), min(charges)) and not _is_billed_whole(asked, site):
        yield (
            "The period is not whole billing months with a peak each. A demand charge counts in full however "
            "long its peak stands, so what a variant saves on a monthly one does not scale to a year."
        )


def _is_billed_whole(asked: BacktestRequest, site: Backtest) -> bool:
    day = (asked.request["problem"].get("grid") or {}).get("billing_day", 1)
    is_whole = all((edge.day, edge.time()) == (day, time()) for edge in (site.start, site.end))
    return is_whole and (asked.monthly_peaks or days_of(site) < 32)


def _about_one(asked: BacktestRequest, index: int, site: Backtest, variant: VariantResult) -> Iterator[str]:
    if variant.backtest is None:
        yield f"failed: {variant.error and variant.error.message}"
        return
    ours, theirs = _missed(site.planned), _missed(variant.backtest.planned)
    if worse := [kind.replace("_", " ") for kind in theirs if _saved(theirs[kind], ours[kind]) > 0]:
        yield f"misses more than the site ({', '.join(worse)}). That costs nothing, so it looks too good."
    if asked.measured is not None:
        patched = variant_of(asked, index)
        for place in _overruled(patched.measured, asked.request["problem"], patched.request["problem"], ()):
            yield (
                f"changes /problem{json_pointer(place)}, but the measured value stays as it is, so only its "
                "forecast changes. Give that series as a history, or add what is new as an asset of its own."
            )


def _missed(run: Performance) -> dict[str, float]:
    amounts: dict[str, float] = defaultdict(float)
    for miss in run.misses:
        amounts[miss.kind] += miss.amount
    return amounts


def _overruled(measured: Any, site: Any, variant: Any, place: Location) -> Iterator[Location]:
    """The places where a variant differs from the site, and a measured value replaces both."""
    if site == variant:
        return
    if isinstance(measured, Mapping) and not measured.keys() & {"values", "default", "history"}:
        if isinstance(site, Mapping) and isinstance(variant, Mapping):
            for key in measured:
                yield from _overruled(measured[key], site.get(key), variant.get(key), (*place, key))
    elif (given := _by_name(measured)) and isinstance(variant, list):
        before = _by_name(site)
        for k, entry in enumerate(variant):
            if (name := entry.get("name")) in given:
                yield from _overruled(given[name], before.get(name), entry, (*place, k))
    else:
        yield place


def _by_name(entries: Any) -> dict[str, Any]:
    listed = entries if isinstance(entries, list) else []
    return {entry["name"]: entry for entry in listed if isinstance(entry, Mapping) and "name" in entry}
