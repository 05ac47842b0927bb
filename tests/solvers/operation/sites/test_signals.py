"""For how long a reading holds, and where a channel has a gap."""

import numpy as np
import pytest

from tests.cases.stored import HOUR, iso, stamped
from tests.solvers.operation.sites.harness import T0, signal


def pairs(hours, values=None):
    return signal(
        [[iso(T0 + HOUR * hour), value] for hour, value in zip(hours, values or hours, strict=True)]
    )


def hourly(channel, hours):
    return [None if np.isnan(mean) else mean for mean in channel.means(T0 + HOUR * np.arange(hours + 1.0))]


def test_a_pair_holds_until_the_next_and_the_last_for_as_long_as_is_usual():
    assert hourly(pairs([0, 1, 2]), 4) == [0, 1, 2, None]


def test_one_missing_from_regular_pairs_is_a_gap():
    prices = pairs([0, 1, 2, 3, 5, 6, 7])
    assert hourly(prices, 8) == [0, 1, 2, 3, None, 5, 6, 7]
    assert prices.first_gap(T0, T0 + 8 * HOUR) == T0 + 4 * HOUR
    assert prices.first_gap(T0 + 5 * HOUR, T0 + 8 * HOUR) is None


@pytest.mark.parametrize("hours", [[0, 6, 22, 30, 46, 54], [0, 7, 9, 17, 20, 31], [0, 1, 3]])
def test_pairs_that_are_sent_on_a_change_leave_no_gap(hours):
    assert pairs(hours).first_gap(T0, T0 + HOUR * hours[-1]) is None


def test_prices_may_change_from_hours_to_quarters():
    hours = [*range(6), *np.arange(6, 9, 0.25).tolist()]
    assert pairs(hours).first_gap(T0, T0 + 9 * HOUR) is None


def test_a_long_silence_of_an_irregular_meter_is_a_gap():
    hours = [0, 0.01, 0.04, 0.05, 0.1, 5, 5.02, 5.03, 5.08]
    assert hourly(pairs(hours), 4)[1:] == [None] * 3


def test_a_null_is_a_gap_and_a_mean_needs_half_of_its_time():
    assert hourly(signal(stamped(T0, 15, [1, 3, None, None, 4, None, None, None])), 2) == [2, None]


def test_equal_readings_give_equal_means_however_many_came_before():
    means = signal(stamped(T0, 1, [0.1] * 50_000)).means(T0 + 900 * np.arange(3000.0))
    assert set(means.tolist()) == {0.1}
