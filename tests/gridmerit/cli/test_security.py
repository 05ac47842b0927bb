"""Outages, overloads, reserve products and priced loads, as the command prints them."""

from tests.cases import SECURE
from tests.cases.tiny_sites import unit


def lines_of(gridmerit, name):
    ran = gridmerit("solve", SECURE[name]["request"])
    assert ran.status == 0, ran.err
    return [" ".join(line.split()) for line in ran.out.splitlines()]


def test_the_outage_that_binds_is_named(gridmerit):
    lines = lines_of(gridmerit, "a-named-outage")
    assert lines[lines.index("after the loss of line steps flow emergency limit") + 2] == "storm weak 1 40 40"


def test_an_overload_is_told_beside_what_is_served(gridmerit):
    lines = lines_of(gridmerit, "overload-at-a-price")
    assert lines[2] == "Paid for overload of one, up to 20 MW"
    assert "one 166.7% 50 30" in lines


def test_a_reserve_has_its_awards_shortfall_and_price(gridmerit):
    lines = lines_of(gridmerit, "ten-minute-reserve")
    assert lines[2] == "Paid for shortfall of ten, up to 15 MW"
    assert "ten unit 10 15 100 100" in lines


def test_a_priced_load_has_its_column_and_its_value(gridmerit):
    lines = lines_of(gridmerit, "load-that-bids")
    assert "Cost 1,500.00 USD (fuel 3,000.00, priced loads -1,500.00)" in lines
    assert any(line.startswith("step demand unit smelter") for line in lines)


def test_many_awards_are_shown_as_their_sum(gridmerit):
    units = [unit(f"G{i}", 0, 10, i) for i in range(13)]
    problem = {"demand": [5], "generators": units, "reserves": [{"name": "spin", "requirement": 7}]}
    out = gridmerit("solve", {"problem": problem}).out
    assert "spin awards" in out and "spin award G" not in out
