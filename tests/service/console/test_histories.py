"""Histories in the form, and control, margins and forecasts in a result."""

import pytest
from playwright.sync_api import expect

import solvers
from service.console.report import render
from tests.cases.metered import at, history, metered, with_known_operation
from tests.service.console.browsing import (
    NARROW,
    asset,
    draft,
    drawn,
    enter,
    figure,
    inaccessible,
    load,
    overflow,
    press,
    submitted,
    upload,
    watch,
)

pytestmark = pytest.mark.browser


def test_a_report_says_the_rule_and_charts_each_forecast(browser, tmp_path):
    sent = metered(
        grid={"import_price": history(lambda hour: 0.1 if hour < 6 else 0.3, seed=3)},
        buses=[{"name": "shed", "demand": history(lambda hour: 1, seed=4)}],
        converters=[{"name": "link", "from": "main", "to": "shed", "p_max": 9}],
    )
    sent["problem"]["renewables"][0]["name"] = "shed demand"  # which the bus's forecast is called too
    request = solvers.Request.model_validate(sent)
    result = with_known_operation(request, solvers.solve(request))
    (tmp_path / "plan.html").write_text(render(sent, result, []), "utf-8")

    page = browser.new_page(viewport=NARROW, offline=True)
    faults = watch(page, "file:")
    page.goto((tmp_path / "plan.html").as_uri())
    drawn(page)
    expect(page.locator(".control tbody tr")).to_have_text(
        [
            "22 Jun 00:0022 Jun 06:00charge from the grid",
            "22 Jun 06:0022 Jun 07:00hold",
            "22 Jun 07:0023 Jun 00:00cover the site",
        ]
    )
    expect(page.locator(".held-back li")).to_have_text(["battery keeps up to 2 kWh for errors."])
    titles = ("Demand", "shed demand", "Demand at shed", "Import price")
    for title, name in zip(
        titles, ("demand", "shed demand forecast", "shed demand", "import_price"), strict=True
    ):
        forecast, (band, line) = result.forecasts[name], figure(page, f"Forecast: {title}")["data"]
        assert (band["y"][::2], line["y"][::2]) == (forecast.high + forecast.low[::-1], forecast.values)
    assert figure(page, "Prices")["data"][0]["y"][::2] == result.forecasts["import_price"].values
    assert "NaN" not in page.locator("main").inner_text()
    assert (overflow(page), inaccessible(page), faults) == (0, {}, [])
    page.close()


def test_a_history_outlives_edits_a_solve_and_a_second_run(page, service):
    request = metered()
    forecast = request["problem"]["renewables"][0]["forecast"]
    forecast["prior"] = forecast["history"] | {"start": at(-24 * 20)}
    load(page, request)
    demand = page.locator('[data-pointer="/problem/demand"]')
    expect(demand).to_contain_text(
        "504 values of 60 min, from 1 Jun 2026 00:00 to 22 Jun 2026 00:00, with 3 gaps"
    )
    expect(asset(page, "pv")).to_contain_text("With your own forecast: 504 values")
    assert inaccessible(page) == {}

    enter(asset(page, "battery"), {"Capacity": 12})
    request["problem"]["storage"][0]["capacity"] = 12
    press(page, "Demand remove the history")
    press(page, "Undo")
    page.get_by_text("Edit as JSON", exact=True).click()
    for key in ("End", "Space", "Tab"):
        page.get_by_label("The whole request").press(key)
    press(page, "Solve")
    job, sent = submitted(page, service)
    assert sent == request

    result = service.finish(job)["result"]
    drawn(page)
    expect(page.locator(".control tbody tr").first).to_contain_text(result["control"]["words"][0])
    assert figure(page, "Forecast: pv")["data"][1]["y"][::2] == result["forecasts"]["pv"]["values"]
    press(page, "Edit and run again")
    assert draft(page) == request


def test_a_fix_that_replaces_a_history_says_so(page, solved):
    solved(metered(grid={"import_price": 0.3, "import_limit": 0.5}, best_effort=False))
    caveats = page.locator(".fixes li", has_text="in place of the history of “Demand”")
    expect(caveats).to_contain_text("Lower demand")


def test_a_meter_s_export_becomes_a_history(page):
    request = metered()
    measured = request["problem"]["demand"]["history"]
    rows = [f"{at(k - 504)},{value}" for k, value in enumerate(measured["values"]) if value]
    load(page, metered(demand=3))
    press(page, "Demand from a file")
    page.get_by_label("Forecast from this history").check()
    upload(page, "File", "meter.csv", "\n".join(["time,load", *rows]).encode())
    expect(page.get_by_role("dialog").get_by_label("Column", exact=True)).to_have_value("load")
    press(page, "Fill the series")
    expect(page.locator(".toast")).to_contain_text("Demand is now forecast from meter.csv: 504 values")
    assert draft(page) == request
