"""Variants of a site, with savings small enough to check mentally."""

from copy import deepcopy

import pytest
from pydantic import ValidationError

import gridmerit
from solvers import Cancelled, Failure, Unsolved, simulate
from solvers.operation.backtest import sizing, variants
from solvers.schema.base import field_errors
from solvers.schema.sizing import BacktestRequest
from tests.cases.variants import BATTERY, CAPACITY, NONE, SITE, SIZES, replacing, site, variant


def warnings_of(result, words):
    return [warning for warning in result.warnings if words in warning]


def test_each_variant_is_a_backtest_with_its_saving_and_payback():
    before = deepcopy((SITE, SIZES))
    result = gridmerit.simulate(SITE, variants=SIZES)
    assert before == (SITE, SIZES)
    assert result.planned.cost == pytest.approx(12)
    large, larger, none = result.variants
    assert [each.cost for each in result.variants] == pytest.approx([8, 8, 16])
    assert [each.saving for each in result.variants] == pytest.approx([4, 4, -4])
    assert large.saving_per_year == pytest.approx(4 * 6 * 365)
    assert (large.payback_years, larger.payback_years, none.payback_years) == (pytest.approx(2), None, None)
    assert large.backtest.baseline.cost == pytest.approx(16)
    assert warnings_of(result, "scaled up from 0.167 days")


def test_one_document_gives_the_same_and_arguments_replace_its_fields():
    document = {"request": SITE, "variants": SIZES[:1], "horizon_hours": 1}
    assert simulate(document).variants[0].saving == 0  # an hour's plan sees no reason to charge
    assert simulate(document, horizon_hours=4).variants[0].saving == pytest.approx(4)


def test_the_saving_is_that_of_the_closed_loop_and_not_of_perfect_foresight():
    (large,) = simulate(SITE, {"grid": {"import_price": [1, 3, 3, 1]}}, variants=SIZES[:1]).variants
    assert (large.saving, large.saving_with_perfect_foresight) == pytest.approx((0, 2))
    assert large.payback_years is None


def test_what_was_said_of_a_removed_asset_goes_with_it():
    request = site(renewables=[{"name": "pv", "forecast": [1] * 4}])
    measured = {"renewables": [{"name": "pv", "forecast": [2] * 4}]}
    bare = {"name": "bare", "patch": [{"op": "remove", "path": "/problem/renewables/0"}, *NONE["patch"]]}
    (result,) = simulate(request, measured, absorbed_by="battery", variants=[bare]).variants
    assert result.cost == pytest.approx(16)


def test_a_change_that_the_measured_series_undoes_draws_a_warning():
    request = site(renewables=[{"name": "pv", "forecast": [1] * 4}])
    measured = {"renewables": [{"name": "pv", "forecast": [1] * 4}]}
    more = variant("more", replacing("/problem/renewables/0/forecast", [2] * 4))
    (warning,) = warnings_of(simulate(request, measured, variants=[more, SIZES[0]]), "measured value")
    assert warning.startswith("Variant 'more' changes /problem/renewables/0/forecast")


def test_a_variant_that_saves_by_missing_draws_a_warning():
    weak = variant("weak", {"op": "add", "path": "/problem/grid/import_limit", "value": 1})
    result = simulate(SITE, variants=[weak, SIZES[0]])
    assert result.variants[0].saving > 0
    (warning,) = warnings_of(result, "misses more than the site")
    assert "'weak'" in warning and "shortfall" in warning


@pytest.mark.parametrize(("start", "days", "warned"), [("02-01", 28, False), ("02-01", 7, True)])
def test_a_part_of_a_months_demand_charge_does_not_scale_to_a_year(start, days, warned):
    grid = {"import_price": 1, "demand_charges": [{"price": 10}]}
    request = site(demand=[2] * (days // 7), step_minutes=10_080, start=f"2026-{start}T00:00:00Z", grid=grid)
    smaller = variant("smaller", replacing("/problem/demand", [1] * (days // 7)))
    result = simulate(request, horizon_hours=168, variants=[smaller])
    assert bool(warnings_of(result, "billing months")) == warned


def test_a_year_is_not_scaled():
    request = site(demand=[2] * 73, step_minutes=7200, grid={"import_price": 1})
    smaller = variant("smaller", replacing("/problem/demand", [1] * 73))
    result = simulate(request, interval_minutes=7200 * 73, horizon_hours=8760, variants=[smaller])
    assert result.variants[0].saving_per_year == pytest.approx(8760)
    assert not warnings_of(result, "scaled up")


def test_a_variant_that_fails_loses_no_other_but_the_site_is_needed():
    asked, failure = (
        BacktestRequest(request=SITE, variants=SIZES[:2]),
        Failure(code="timeout", message="Late."),
    )
    own, large = (variants.run(variants.nth(asked, number)) for number in (0, 1))
    result = sizing.compared(asked, [own, large, failure])
    assert [(each.saving, each.error) for each in result.variants] == [
        (pytest.approx(4), None),
        (None, failure),
    ]
    assert "Variant 'larger' failed: Late." in result.warnings
    with pytest.raises(Unsolved, match="Late"):
        sizing.compared(asked, [failure, large, large])


def test_progress_rises_through_all_the_variants_and_a_stop_ends_them():
    seen = []
    with pytest.raises(Cancelled):
        simulate(
            SITE,
            variants=SIZES,
            on_progress=lambda *report: seen.append(report),
            should_stop=lambda: seen[-1][0] > 0.6,
        )
    assert [share for share, _ in seen] == sorted(share for share, _ in seen)
    assert 0.6 < seen[-1][0] <= 0.75 and seen[-1][1].startswith("larger: ")


def test_every_operation_applies_and_shared_parts_are_changed_apart():
    request = site(storage=[BATTERY], generators=[])
    request["problem"]["grid"]["export_price"] = request["problem"]["grid"]["import_price"]
    patch = [
        {"op": "test", "path": CAPACITY, "value": 1, "note": "ignored"},
        {"op": "copy", "from": "/problem/storage/0", "path": "/problem/storage/-"},
        {"op": "replace", "path": "/problem/storage/1/name", "value": "second"},
        {"op": "move", "from": "/problem/storage/1", "path": "/problem/storage/0"},
        {"op": "remove", "path": "/problem/generators"},
        {"op": "replace", "path": "/problem/grid/export_price/0", "value": 0},
        {"op": "add", "path": "/problem/name", "value": None},
    ]
    problem = variants.nth(BacktestRequest(request=request, variants=[variant("a", *patch)]), 1).request[
        "problem"
    ]
    assert [store["name"] for store in problem["storage"]] == ["second", "battery"]
    assert (problem["grid"]["import_price"][0], problem["grid"]["export_price"][0]) == (1, 0)
    assert "generators" not in problem and problem["name"] is None


DOUBLING = {"op": "copy", "from": "/problem/storage", "path": "/problem/storage/-"}


@pytest.mark.parametrize(
    ("patch", "pointer", "words"),
    [
        ([replacing("/problem/storage/0/capacty", 1)], "/0/path", "Did you mean 'capacity'?"),
        ([replacing("/problem/storage/1/capacity", 1)], "/0/path", "this list has 1"),
        ([replacing("/problem/storage/battery", 1)], "/0/path", "by number"),
        ([replacing("/problem/timezone/0", "x")], "/0/path", "single value"),
        ([replacing("problem", 1)], "/0/path", "JSON pointer"),
        ([replacing("/~2", 1)], "/0/path", "~0"),
        ([replacing("", [])], "/0/path", "stay an object"),
        ([{"op": "remove", "path": ""}], "/0/path", "Cannot remove"),
        ([{"op": "add", "path": "/problem/storage/5", "value": BATTERY}], "/0/path", "end of a list"),
        ([{"op": "add", "path": "/problem/renewables/-", "value": {}}], "/0/path", "no /problem/renewables"),
        ([{"op": "add", "path": CAPACITY}], "/0/value", "Required for add"),
        ([{"op": "move", "path": CAPACITY}], "/0/from", "Required for move"),
        ([{"op": "copy", "path": CAPACITY, "from": "/size"}], "/0/from", "no /size"),
        ([{"op": "grow", "path": CAPACITY}], "/0/op", "'add'"),
        ([{"op": "test", "path": CAPACITY, "value": 7}], "/0/value", "another value"),
        ([DOUBLING] * 60, "/10/from", "more than double"),
        ([replacing(CAPACITY, 2), replacing(CAPACITY, -1)], "/1/value", f"Once patched, {CAPACITY}: "),
        ([{"op": "remove", "path": CAPACITY}], "", "Field required"),
        ([{"op": "remove", "path": "/problem"}], "", "/problem"),
        ([{"op": "add", "path": "/solver", "value": {"algorithm": "psoo"}}], "/0/value", "Unknown algorithm"),
        ([replacing("/problem/start", "2026-01-06T00:00:00Z")], "/0/value", "keep the site's start"),
        (
            [replacing("/problem/demand", [2]), replacing("/problem/grid", {"import_price": 1})],
            "",
            "site's end",
        ),
        (
            [{"op": "add", "path": "/problem/units", "value": {"currency": "EUR"}}],
            "/0/value",
            "currency, USD",
        ),
    ],
)
def test_a_bad_patch_is_refused_before_any_work(patch, pointer, words):
    reports = []
    with pytest.raises(ValidationError) as refused:
        simulate(SITE, variants=[SIZES[0], variant("bad", *patch)], on_progress=lambda *_: reports.append(1))
    fault = field_errors(refused.value.errors())[0]
    assert (fault.pointer, reports) == (f"/variants/1/patch{pointer}", [])
    assert words in fault.detail


@pytest.mark.parametrize(
    ("document", "options", "pointer"),
    [
        ({"request": site(demand=[1])}, {}, "/request/problem/grid/import_price"),
        (site(demand=[1]), {"variants": SIZES}, "/problem/grid/import_price"),
        ({"request": SITE, "measured": {"demand": [1]}}, {}, "/measured/demand"),
        ({"request": SITE, "interval_minutes": 20}, {}, "/interval_minutes"),
        ({"request": SITE, "varients": []}, {}, "/varients"),
        (SITE, {"variants": [NONE, NONE]}, "/variants/1/name"),
        (SITE, {"variants": [NONE | {"investment": -1}]}, "/variants/0/investment"),
    ],
)
def test_a_fault_points_into_what_was_passed(document, options, pointer):
    with pytest.raises(ValidationError) as refused:
        simulate(document, **options)
    assert field_errors(refused.value.errors())[0].pointer == pointer
