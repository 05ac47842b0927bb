"""The dive, the local search and the root cuts each gain something before any branching.

Branching reaches the optimum without them, so these tests look at the plan and the bound that it starts from.
"""

import math

import pytest

from solvers import solve
from solvers.methods import exact
from solvers.methods.exact import early, integer
from solvers.methods.exact.neighbourhoods import Neighbourhoods
from tests.solvers.methods.exact.fleets import fleet

pytestmark = pytest.mark.slow

#: Each step's place, and a stand-in that does nothing.
STEPS = {
    "dive": (early, "dive", lambda *_: iter(())),
    "local search": (Neighbourhoods, "improve", lambda *_: None),
    "root cuts": (Neighbourhoods, "cut_the_root", lambda *_: -math.inf),
}
A_GAIN = 1e-3  # of the cost


class ReadyToBranch(Exception):
    """Ends the solve, and carries its best plan and bound."""


#: Rounding the relaxation once leaves each of these short of its optimum.
SMALL_FLEETS = [fleet(1, 8, 12), fleet(3, 8, 12), fleet(6, 8, 12), fleet(5, 12, 24)]


def before_branching(request, *steps):
    """The best plan's value and the bound, with only these steps, and with any fleet taken for large."""

    def start_and_stop(incumbent, *arguments):
        early.start_early(incumbent, *arguments)
        raise ReadyToBranch(incumbent.best)

    with pytest.MonkeyPatch.context() as patch, pytest.raises(ReadyToBranch) as stopped:
        patch.setattr(early, "FEW_CHOICES", 0)
        patch.setattr(early, "MANY_CHOICES", 0)
        patch.setattr(early, "decompose", lambda *_, **__: False)
        patch.setattr(integer, "start_early", start_and_stop)
        for name in STEPS.keys() - steps:
            patch.setattr(*STEPS[name])
        solve(request)
    return stopped.value.args[0]


@pytest.fixture(scope="module")
def rounded_once():
    return [before_branching(request) for request in SMALL_FLEETS]


@pytest.mark.parametrize("step", ["dive", "local search"])
def test_it_finds_a_cheaper_plan_than_one_rounding(step, rounded_once):
    found = [before_branching(request, step) for request in SMALL_FLEETS]
    gains = [1 - new.value / old.value for new, old in zip(found, rounded_once, strict=True)]
    assert min(gains) > -1e-9
    assert max(gains) > A_GAIN


@pytest.mark.parametrize("request_", SMALL_FLEETS[1:3])
def test_the_root_cuts_close_most_of_the_gap_and_never_pass_the_optimum(request_):
    optimum = solve(request_).objective.value  # so small a fleet goes straight to branching
    uncut = before_branching(request_, "dive", "local search")
    cut = before_branching(request_, *STEPS)
    assert optimum - uncut.bound > A_GAIN * optimum
    assert (uncut.bound + optimum) / 2 < cut.bound <= optimum * (1 + 1e-7)


@pytest.mark.parametrize(("units", "steps", "expected"), [(60, 24, True), (12, 120, False)])
def test_only_a_fleet_with_many_units_for_its_steps_is_decomposed(units, steps, expected, monkeypatch):
    def stop(*_):
        raise ReadyToBranch

    calls = []
    monkeypatch.setattr(exact, "warm_up", lambda: calls.append("compiled"))
    monkeypatch.setattr(early, "decompose", lambda *_, **__: calls.append("decomposed"))
    monkeypatch.setattr(early, "_relax", stop)
    with pytest.raises(ReadyToBranch):
        solve(fleet(1, units, steps))
    assert calls == ["compiled", "decomposed"] * expected


@pytest.mark.kernels
@pytest.mark.parametrize(("seconds", "ends"), [(60, "stalled"), (3600, "branching")])
def test_the_whole_model_follows_the_decomposition_only_if_there_is_time_for_it(seconds, ends, monkeypatch):
    def relax(*_):
        raise ReadyToBranch

    monkeypatch.setattr(early, "_CHOICES_IN_A_SECOND", 100)
    monkeypatch.setattr(early, "_relax", relax)
    request = fleet(1, 60, 24) | {"solver": {"time_limit_seconds": seconds, "calm": False}}
    try:
        assert solve(request).solver.stop_reason == ends
    except ReadyToBranch:
        assert ends == "branching"
