"""Readings in the database, and their thinning."""

import random
import time

import numpy as np
import pytest

from solvers.operation.sites.signals import Signal
from store import readings, stored_sites, thinning
from store.readings import Limits
from tests.cases.stored import DAY, HOUR

NOW = time.time() // HOUR * HOUR


def add(database, rows, channel="grid"):
    readings.add(database, "plant", "north", {channel: np.array(rows, float)}, Limits(10, 10))


def means(begins, seconds, values):
    return [(begins + seconds * k, seconds, value) for k, value in enumerate(values)]


def stored(database, channel="grid"):
    site = stored_sites.find(database, "plant", "north")
    found = readings.of_site(database, site.seq, {channel: 0}, 2 * NOW)[0] if site else {}
    return found.get(channel, np.zeros((0, 3)))


def thin(database, detail_age, most_age=1000 * DAY):
    while thinning.thin(database, detail_age, most_age):
        pass


def test_at_every_instant_the_value_is_the_one_sent_last(database):
    noise, expected = random.Random(1), np.full(600, np.nan)
    for _ in range(120):
        minutes, first = noise.choice([1, 5, 15, 60, 150]), noise.randrange(300)
        values = [noise.random() for _ in range(noise.randint(1, 300 // minutes))]
        add(database, means(NOW + 60 * first, 60 * minutes, values))
        expected[first : first + minutes * len(values)] = np.repeat(values, minutes)
        found = Signal(stored(database)).means(NOW + 60 * np.arange(601.0))
        np.testing.assert_allclose(found, expected, atol=1e-8)


def test_values_that_are_sent_again_are_stored_once(database):
    pairs = [(NOW + 7.001 * k, 0, k) for k in range(1000)]
    for part in (pairs[:600], pairs[400:], pairs, [(pairs[3][0], 0, -1)]):
        add(database, part)
    assert stored(database)[:, 2].tolist() == [0, 1, 2, -1, *range(4, 1000)]


def test_a_request_that_is_too_dense_stores_nothing(database):
    add(database, means(NOW, 1, [1] * 3600))
    with pytest.raises(readings.TooDense):
        both = {"pv": np.array([[NOW, 0, 1.0]]), "grid": np.array([[NOW + 0.5, 0, 1.0]])}
        readings.add(database, "plant", "north", both, Limits(10, 10))
    assert (len(stored(database)), len(stored(database, "pv"))) == (3600, 0)


def test_old_readings_become_quarters_of_an_hour_with_the_same_energy(database):
    noise = random.Random(2)
    old = means(NOW - 20 * DAY, 60, [noise.random() for _ in range(14_400)])
    del old[100:200]
    add(database, old)
    add(database, means(NOW + HOUR, 60, [1] * 60))
    edges = NOW - 20 * DAY + 900 * np.arange(961.0)
    before = Signal(stored(database)).amounts(edges)
    thin(database, DAY)
    assert len(stored(database)) == 14_360  # they are old, but were sent just now
    thin(database, 0)
    assert len(stored(database)) == 960 - 6 + 60
    np.testing.assert_allclose(Signal(stored(database)).amounts(edges), before, atol=1e-5)


def test_the_oldest_readings_go_and_then_their_site(database):
    add(database, means(NOW - 30 * DAY, HOUR, [1] * 24 * 29))
    thin(database, DAY, 10 * DAY)
    assert stored(database)[0, 0] == pytest.approx(NOW - 10 * DAY, abs=HOUR)
    thin(database, DAY, HOUR)
    assert stored_sites.find(database, "plant", "north") is None
