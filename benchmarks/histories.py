"""Three metered sites run from their histories alone: what they cost, how good the forecasts were, and how
long the home's month takes beside the latest release. Times are processor time, on one core.
"""

import argparse
import statistics
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from benchmarks.common import HERE, LATEST_RELEASE, kept_in_tree, one_core, source_at, table

if TYPE_CHECKING:
    from solvers.schema.performance import Backtest

Document = dict[str, Any]


class Trial(NamedTuple):
    title: str
    file: str
    interval_minutes: int
    #: In place of the request's own fields.
    changes: Document


HOME = Trial("Home, 30 days", "home.json", 30, {})
NOVEMBER = {"start": "2020-11-01T00:00:00Z", "end": "2020-11-29T00:00:00Z"}
TRIALS = (
    HOME,
    Trial("Office, July to September", "office.json", 60, {}),
    Trial("Island, 28 days of November", "island.json", 60, NOVEMBER),
    Trial("Island, February", "island.json", 60, {}),
)
DAYS_IN_THE_MEAN = 31


def request_of(folder: Path, trial: Trial) -> Document:
    from gridmerit import read_request

    request = read_request(folder / trial.file)
    return request | {"problem": request["problem"] | trial.changes}


def savings(folder: Path) -> None:
    from gridmerit import simulate

    results = {
        trial.title: simulate(request_of(folder, trial), interval_minutes=trial.interval_minutes)
        for trial in TRIALS
    }
    header = ("Site", "Idle stores", "Simple rule", "Planned", "Perfect foresight", "Of the possible saving")
    table("Cost", (*header, "Unplanned starts"), [(title, *_costs(each)) for title, each in results.items()])
    rows = [
        (title, name, *(f"{e:.3g}" for e in (s.error, s.as_yesterday, s.as_last_week)), f"{s.coverage:.1%}")
        for title, each in results.items()
        for name, s in each.forecast_errors.items()
    ]
    header = ("Site", "Series", "Forecast", "As yesterday", "As last week", "Inside the range")
    table("Mean absolute error, kW", header, rows)


def _costs(backtest: "Backtest") -> tuple[str, ...]:
    simple, planned = backtest.simple_control, backtest.planned
    idle, ruled, ours, perfect = (
        f"{run.cost:,.2f}" for run in (backtest.baseline, simple, planned, backtest.perfect_foresight)
    )
    shares = [(backtest.baseline.cost - run.cost) / backtest.possible_saving for run in (planned, simple)]
    return (
        f"{idle} {backtest.units.currency}",
        f"{ruled} ({simple.name})",
        ours,
        perfect,
        f"{shares[0]:.0%}; the rule {shares[1]:.0%}",
        f"{planned.unplanned_starts}; the rule {simple.unplanned_starts}",
    )


def with_given_forecasts(request: Document) -> Document:
    """For a release that takes no history: each step is forecast as its mean over the 31 days before."""
    problem = request["problem"]
    (source,) = problem["renewables"]
    histories = problem["demand"]["history"], source["forecast"]["history"]
    demand, supply = (_mean_of_past_days(history, problem["start"]) for history in histories)
    return {
        "request": {"problem": problem | {"demand": demand, "renewables": [source | {"forecast": supply}]}},
        "measured": {
            "demand": histories[0],
            "renewables": [{"name": source["name"], "forecast": histories[1]}],
        },
    }


def _mean_of_past_days(history: Document, start: str) -> Document:
    minutes, values = history["step_minutes"], history["values"]
    passed = datetime.fromisoformat(start) - datetime.fromisoformat(history["start"])
    first, day = round(passed.total_seconds() / 60 / minutes), round(24 * 60 / minutes)
    means = [
        statistics.fmean(values[k - DAYS_IN_THE_MEAN * day : k : day]) for k in range(first, len(values))
    ]
    return {"start": start, "step_minutes": minutes, "values": means}


def speed(folder: Path, turns: int) -> None:
    """The two take turns, so that a slow spell of the machine meets both."""
    request, rhythm = request_of(folder, HOME), {"interval_minutes": HOME.interval_minutes}
    work = with_given_forecasts(request) | rhythm, {"request": request} | rhythm
    with (
        kept_in_tree(source_at(LATEST_RELEASE), "release") as release,
        kept_in_tree(HERE.parent, "release") as today,
    ):
        seconds = [
            [_timed(ask, arguments) for ask, arguments in zip((release, today), work, strict=True)]
            for _ in range(turns)
        ]
    before, now = (statistics.median(column) for column in zip(*seconds, strict=True))
    rows = [
        (f"Commit {LATEST_RELEASE}, with given forecasts", f"{before:.1f} s", ""),
        ("Today, with its own forecasts", f"{now:.1f} s", f"{before / now:.1f}"),
    ]
    table("The home's month, 1,440 plans", ("", "Whole backtest", "Times faster"), rows)


def _timed(ask: Any, arguments: Document) -> float:
    (measured,) = ask({"warm_up": [], "work": [{"backtest": arguments}], "runs": 1, "seconds": 0})
    return float(measured["seconds"])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.histories", description=__doc__)
    parser.add_argument("folder", type=Path, help="with home.json, office.json and island.json")
    parser.add_argument("--only", choices=("savings", "speed"), help="default: both")
    parser.add_argument("--turns", type=int, default=3, help="for the speed; default: 3")
    options = parser.parse_args()
    one_core()
    if options.only != "speed":
        savings(options.folder)
    if options.only != "savings":
        speed(options.folder, options.turns)


if __name__ == "__main__":
    main()
