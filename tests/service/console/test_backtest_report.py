"""The report of `gridmerit simulate`, opened from a file with no network."""

import pytest
from playwright.sync_api import expect

from gridmerit.cli import backtests
from solvers.operation.backtest import simulate
from tests.service.console.browsing import NARROW, drawn, figure, overflow, watch
from tests.solvers.operation.test_backtest import BATTERY, site

pytestmark = pytest.mark.browser

MARKUP = "</script><img src=x>"


def test_it_plots_each_day_and_any_week(browser, tmp_path):
    # Each day the battery moves 2 from a price of 3 to a price of 1. The second week's demand is higher.
    demand, store = [2] * 14 + [5] * 4, BATTERY | {"name": MARKUP}
    request = site(demand, name=MARKUP, step_minutes=720, grid={"import_price": [1, 3] * 9}, storage=[store])
    report = tmp_path / "backtest.html"
    report.write_text(backtests.report(simulate(request)), "utf-8")

    page = browser.new_page(viewport=NARROW, offline=True)
    faults = watch(page, "file:")
    page.goto(report.as_uri())
    drawn(page)
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    expect(page.locator(".lead")).to_contain_text("would have saved 36.00 USD")
    assert figure(page, "Saving so far")["data"][0]["y"] == pytest.approx(range(0, 40, 4), abs=1e-3)

    page.get_by_label("From", exact=True).select_option(index=1)
    page.get_by_role("group", name="Run", exact=True).get_by_role("button", name="Baseline").click()
    drawn(page)
    battery, grid, _ = (set(trace["y"]) for trace in figure(page, "Power")["data"])
    assert (battery, grid) == ({0}, {5})
    assert (page.locator("main img").count(), overflow(page), faults) == (0, 0, [])
    page.close()
