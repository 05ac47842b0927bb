"""A backtest that forecasts from histories."""

from copy import deepcopy

import pytest
from pydantic import ValidationError

from gridmerit_client.control import Band, apply_rule
from solvers import solve
from solvers.files.requests import read_request
from solvers.methods.backends import kept
from solvers.operation.backtest import simulate
from tests.cases import shared_file
from tests.cases.metered import DAYS, at, engine_island, metered, office

HOURS = 10


def last_hours(request, hours=HOURS, ending=-4):
    """Over some of the last hours of its histories."""
    return request | {"problem": request["problem"] | {"start": at(ending - hours), "end": at(ending)}}


def demand_of(request):
    return request["problem"]["demand"]["history"]["values"]


@pytest.mark.slow
@pytest.mark.parametrize("site", [metered, office, engine_island])
def test_nothing_looks_ahead(site):
    request = last_hours(site(), hours=30)
    request["problem"]["storage"][0]["soc_final"] = None
    changed, same = deepcopy(request), 18
    cut = 24 * DAYS - 4 - 30 + same
    for series in (
        changed["problem"]["demand"],
        *(pv["forecast"] for pv in changed["problem"]["renewables"]),
    ):
        values = series["history"]["values"]
        values[cut:] = [value * 0.4 for value in values[cut:]]
    one, other = simulate(request), simulate(changed)
    for run in ("planned", "simple_control"):
        ours, theirs = getattr(one, run), getattr(other, run)
        assert not ours.knows_the_future
        assert ours.series["demand", ""][same] != theirs.series["demand", ""][same]
        if run == "planned" or ours.name == theirs.name:
            for key, values in ours.series.items():
                if key[0] != "cost":  # a peak is billed at its period's end
                    assert values[:same].tolist() == theirs.series[key][:same].tolist(), key


@pytest.mark.slow
@pytest.mark.parametrize("site", [metered, office])
def test_a_plant_that_calls_solve_does_what_the_backtest_did(site):
    request = last_hours(site(), hours=20)
    problem, ran = request["problem"], simulate(request).planned
    soc, peak, flows = problem["storage"][0]["soc_initial"], 0.0, []
    for step in range(20):
        state = {"storage": {"battery": {"soc_initial": soc}}}
        if "demand_charges" in problem["grid"]:
            state["grid"] = {"demand_charges": [{"peak_so_far": peak}]}
        result = solve({"problem": problem | {"start": at(step - 24), "initial_state": state}})
        sun = [pv["forecast"]["history"]["values"][step - 24] for pv in problem["renewables"]]
        least, most = -min(4, 10 * (1 - soc)), min(4, 10 * soc)
        power, control = min(max(result.schedule.storage["battery"].power[0], least), most), result.control
        band = Band(control.grid_min[0], control.grid_max[0], control.curtail_below[0])
        (power,), _, flow = apply_rule(
            demand_of(request)[step - 24] - sum(sun) - power, band, [(power, least, most)], sun
        )
        soc, peak, flows = soc - power / 10, max(peak, flow), [*flows, flow]
    assert ran.series["power", "grid"] == pytest.approx(flows, abs=1e-5)


def test_re_plans_share_one_loaded_program(monkeypatch):
    loaded, load = [], kept._Kept
    monkeypatch.setattr(kept, "_Kept", lambda matrix: loaded.append(matrix) or load(matrix))
    request = last_hours(metered(grid={"import_price": 0.3}))
    assert simulate(request, horizon_hours=2).planned.plans == HOURS
    assert len(loaded) == 2  # the last plan is shorter


def test_it_reports_the_forecasts_errors():
    request = last_hours(office())
    errors = simulate(request, horizon_hours=1).forecast_errors["demand"]
    values = demand_of(request)
    for back, error in ((24, errors.as_yesterday), (7 * 24, errors.as_last_week)):
        assert error == pytest.approx(sum(abs(values[k] - values[k - back]) for k in range(-14, -4)) / HOURS)
    assert 0 < abs(errors.bias) < errors.error < errors.as_yesterday
    assert errors.coverage > 0.7


def test_it_says_when_a_run_only_spent_its_store():
    request = last_hours(metered(renewables=[]), hours=3)
    assert "3 kWh less in the stores than perfect foresight does" in " ".join(simulate(request).warnings)


def test_a_gap_is_run_as_the_day_before_and_said_so():
    request = last_hours(office())
    demand_of(request)[-8:-6] = None, None
    backtest = simulate(request, interval_minutes=300)
    assert backtest.planned.series["demand", ""][6:8].tolist() == demand_of(request)[-32:-30]
    assert "The history of demand has no value in 2 of the steps" in " ".join(backtest.warnings)


def test_without_a_start_the_first_third_is_only_learnt_from():
    request = office()
    del request["problem"]["start"], request["problem"]["end"]
    backtest = simulate(request, interval_minutes=7 * 24 * 60, horizon_hours=7 * 24)
    assert (backtest.start.isoformat(), backtest.end.isoformat()) == (at(-24 * 14), at(0))
    assert "demand has only 6.88 days of history" in " ".join(backtest.warnings)


@pytest.mark.parametrize(
    ("start", "end", "cause"),
    [
        (-5, 5, "ends at 2026-06-22T00:00:00[+]02:00, before the backtest's end"),
        (-24 * DAYS, -24 * DAYS + 5, "no value that ends by the start"),
        (-24 * DAYS + 99, -24 * DAYS + 103, "no value in 3 of the backtest's 4 steps"),
    ],
)
def test_a_history_that_cannot_serve_the_period_is_refused(start, end, cause):
    with pytest.raises(ValidationError, match=cause) as refusal:
        simulate(last_hours(office(), end - start, end))
    assert refusal.value.errors()[0]["loc"] == ("problem", "demand")


@pytest.mark.slow
def test_the_solar_home_beats_its_simple_rule():
    backtest = simulate(read_request(shared_file("histories/home.json")), interval_minutes=30)
    assert backtest.planned.cost / 30 <= 0.516
    for errors in backtest.forecast_errors.values():
        assert errors.error < min(errors.as_yesterday, errors.as_last_week)
        assert errors.coverage == pytest.approx(errors.claimed_coverage, abs=0.05)
