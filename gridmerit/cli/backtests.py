"""A backtest as a summary for people, as CSV and as a report. Each follows the series that it holds."""

from collections.abc import Iterator
from textwrap import fill
from typing import Any

from gridmerit.cli.terminal import figure, table
from solvers.results import schedule_csv
from solvers.schema.performance import Backtest, Performance

#: Beyond this many setpoints, their energies are left to the JSON and the CSV.
MOST_ENERGIES = 12
FORECAST_COLUMNS = ["Forecast", "mean error", "as yesterday", "as last week", "bias", "in its range"]
_DIGITS_IN_A_REPORT = 6


def summary(backtest: Backtest, width: int) -> str:
    rows = [[f"{title}, {unit}" if unit else title, *cells] for title, unit, cells in comparison(backtest)]
    blocks = [
        fill(f"{backtest.name or 'Backtest'}: {method(backtest)}", width),
        fill(verdict(backtest), width),
        table(["", *backtest.performances()], rows),
        *([table(FORECAST_COLUMNS, errors)] if (errors := forecast_errors(backtest)) else []),
        *(fill(f"Warning: {warning}", width, subsequent_indent="  ") for warning in backtest.warnings),
    ]
    return "\n\n".join(blocks)


def method(backtest: Backtest) -> str:
    text = (
        f"{backtest.start:%Y-%m-%d %H:%M} to {backtest.end:%Y-%m-%d %H:%M} in steps of "
        f"{backtest.step_minutes:g} min, re-planned every {backtest.interval_minutes:g} min "
        f"over {backtest.horizon_hours:g} h."
    )
    if not backtest.measured:
        return text
    if backtest.absorbed_by is None:
        return f"{text} Forecast errors are met by each plan's control."
    absorber = "the grid" if backtest.absorbed_by == "grid" else backtest.absorbed_by
    return f"{text} Forecast errors are absorbed by {absorber}."


def verdict(backtest: Backtest) -> str:
    def effect(saving: float) -> str:
        amount = f"{abs(saving):,.2f} {backtest.units.currency}"
        return f"saved {amount}" if round(saving, 2) >= 0 else f"cost {amount} more"

    return (
        f"Against the best simple rule ({backtest.simple_control.name}), re-planning would have "
        f"{effect(backtest.saving_over_simple_control)}. "
        f"Against the baseline, re-planning would have {effect(backtest.saving)}. "
        f"Perfect foresight would have {effect(backtest.possible_saving)}."
    )


def forecast_errors(backtest: Backtest) -> list[list[str]]:
    """A row for each series that was forecast, under `FORECAST_COLUMNS`."""
    rows = []
    for name, errors in backtest.forecast_errors.items():
        sizes = (errors.error, errors.as_yesterday, errors.as_last_week, errors.bias)
        covered = "-" if errors.coverage is None else f"{errors.coverage:.0%}"
        if errors.coverage is not None and errors.claimed_coverage is not None:
            covered += f" (claims {errors.claimed_coverage:.0%})"
        rows.append([f"{name}, {errors.unit}", *("-" if s is None else figure(s, 3) for s in sizes), covered])
    return rows


def comparison(backtest: Backtest) -> Iterator[tuple[str, str, list[str]]]:
    """Each row's title, its unit, and a cell for each run."""
    runs, units = list(backtest.performances().values()), backtest.units
    energy = f"{units.power}h"

    def cells(values: list[float]) -> list[str]:
        """Rounding beside a row's largest value reads as 0."""
        noise = 1e-7 * max(1, *map(abs, values))
        return [figure(value if abs(value) > noise else 0, 5) for value in values]

    def money(values: list[float]) -> list[str]:
        return [f"{round(value, 2) + 0.0:,.2f}" for value in values]

    yield "Knows the future", "", ["yes" if run.knows_the_future else "no" for run in runs]
    yield "Cost", units.currency, money([run.cost for run in runs])
    for source in dict.fromkeys(source for run in runs for source in run.cost_by_source):
        if any(round(amount, 2) for amount in (run.cost_by_source.get(source, 0) for run in runs)):
            yield f"  {source.replace('_', ' ')}", "", money([r.cost_by_source.get(source, 0) for r in runs])
    for name in backtest.planned.emissions:
        yield f"Emission of {name}", units.emission, cells([run.emissions[name] for run in runs])
    if backtest.planned.peak_import is not None:
        yield "Peak import", units.power, cells([run.peak_import or 0 for run in runs])
    yield "Starts", "", [f"{run.starts:,}" for run in runs]
    if any(run.starts or run.unplanned_starts for run in runs):
        yield "Unplanned starts", "", [f"{run.unplanned_starts:,}" for run in runs]
    yield "Demand not served", energy, cells([run.unserved for run in runs])
    yield "Misses", "", [f"{sum(miss.count for miss in run.misses):,}" for run in runs]
    missed = {(miss.kind, miss.name): miss.unit for run in runs for miss in run.misses}
    for (kind, holder), unit in missed.items():
        title = f"  {kind.replace('_', ' ')}{f' ({holder})' if holder else ''}"
        yield title, unit, cells([_missed(run, kind, holder) for run in runs])
    for name in backtest.planned.energy if len(backtest.planned.energy) <= MOST_ENERGIES else ():
        yield f"Net energy of {name}", energy, cells([run.energy[name] for run in runs])
    for name in backtest.planned.final_soc if len(backtest.planned.final_soc) <= MOST_ENERGIES else ():
        yield f"Final charge of {name}", "", [f"{run.final_soc[name]:.0%}" for run in runs]


def _missed(run: Performance, kind: str, name: str | None) -> float:
    return sum(miss.amount for miss in run.misses if (miss.kind, miss.name) == (kind, name))


def csv_text(backtest: Backtest) -> str:
    columns: dict[str, Any] = {"timestamp": backtest.timestamps}
    for title, run in backtest.performances().items():
        for (quantity, name), values in run.series.items():
            columns[" ".join(filter(None, (title, quantity, name)))] = (values + 0.0).tolist()
    return schedule_csv.safe([list(columns), *zip(*columns.values(), strict=True)])


def report(backtest: Backtest) -> str:
    from service.console.report import page

    def listed(run: Performance) -> list[dict[str, Any]]:
        return [
            {"quantity": quantity, "name": name, "values": [_short(value) for value in values.tolist()]}
            for (quantity, name), values in run.series.items()
        ]

    data = {
        "backtest": backtest.model_dump(mode="json"),
        "method": method(backtest),
        "verdict": verdict(backtest),
        "comparison": list(comparison(backtest)),
        "forecasts": {"columns": FORECAST_COLUMNS, "rows": forecast_errors(backtest)},
        "timestamps": backtest.timestamps,
        "runs": [{"title": title, "series": listed(run)} for title, run in backtest.performances().items()],
    }
    return page(backtest.name or "Backtest", "backtest.js", data)


def _short(value: float) -> float:
    return float(f"{value:.{_DIGITS_IN_A_REPORT}g}") or 0
