"""The fields of secure dispatch in the forms, and their plans."""

import gzip

import pytest
from playwright.sync_api import expect

from tests.cases.grid_files import matpower
from tests.cases.requests import secure_day
from tests.service.console.browsing import (
    asset,
    draft,
    drawn,
    enter,
    figure,
    leaves,
    load,
    plan_name,
    press,
    shown_pointers,
    upload,
)
from tests.service.console.test_bills import ENTER_AGAIN

pytestmark = pytest.mark.browser


def test_every_field_has_an_input_that_keeps_its_value_and_can_be_edited(page):
    problem = secure_day()["problem"]
    load(page, {"problem": problem})
    assert set(leaves(problem, "/problem")) <= shown_pointers(page)
    page.locator('[data-pointer^="/problem/"] :is(input, textarea, select)').evaluate_all(ENTER_AGAIN)
    again = draft(page)["problem"]
    for field in ("generators", "renewables", "lines", "contingencies", "priced_loads"):
        assert again[field] == problem[field]
    assert again["reserves"] == [problem["reserves"][0] | {"direction": "up"}]

    enter(asset(page, "far"), {"Cost per energy": "7 8"})
    press(asset(page, "wind"), "Work it out instead")
    expect(asset(page, "wind").get_by_label("Investment")).to_be_visible()
    press(page, "Remove: Outages to withstand")
    page.locator("summary", has_text="outages to withstand").click()
    page.get_by_label("Outages to withstand", exact=True).select_option("lines")
    edited = draft(page)["problem"]
    assert (edited["generators"][0]["cost"], edited["contingencies"]) == ({"linear": [7, 8]}, "lines")


def test_a_plan_shows_its_priced_load_its_reserve_and_its_overload(page, solved):
    solved(secure_day())
    drawn(page)
    expect(page.locator(".missed")).to_contain_text("Line overloaded")
    expect(page.locator(".line-loading")).to_contain_text("that of storm, which would load east")
    chart = figure(page, "Dispatch against demand: network of 2 buses")
    bands = {band.get("name"): band["y"] for band in chart["data"]}
    assert min(bands["smelter"]) == -10
    expect(page.get_by_role("region", name="Energy by asset")).to_contain_text("Priced load")
    header = " ".join(page.get_by_role("region", name="Schedule").locator("th").all_inner_texts())
    assert "smelter" in header and "Reserve price: spin" in header


def test_a_gzipped_case_is_loaded(page):
    page.goto("/#/plan")
    upload(page, "Or a request file", "triangle.m.gz", gzip.compress(matpower().encode()))
    expect(plan_name(page)).to_have_value("triangle")
