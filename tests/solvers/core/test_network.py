"""Flows before and after outages, against networks that are built again without the lost lines."""

from itertools import pairwise

import numpy as np
import pytest

from solvers.core import network, outages
from solvers.core.network import INTACT
from solvers.core.wiring import LineSpec, Wiring
from solvers.schema.features import Feature
from tests.cases.failures import unsolved

BUSES, STEPS = 7, 3


def wired(lines, lost=(), buses=BUSES, steps=STEPS):
    wiring = Wiring(buses, steps)
    for line in lines:
        wiring.add_line(line)
    for outage in lost:
        wiring.add_outage(outage)
    return wiring.network()


def random_lines(rng):
    """A tree and some loops, with shifts, lines without reactance and lines that are out for a step."""
    ends = [(bus, rng.integers(bus)) for bus in range(1, BUSES)]
    ends += [rng.choice(BUSES, 2, replace=False) for _ in range(6)]
    lines = []
    for origin, end in ends:
        reactance = rng.uniform(0.5, 2) * (rng.random() > 0.3)
        shift = rng.uniform(-1, 1) * (reactance > 0 and rng.random() < 0.3)
        available = (rng.random(STEPS) > 0.12).tolist()
        lines.append(LineSpec(int(origin), int(end), reactance, shift, limit=1.0, available=available))
    return lines


def rebuilt(lines, present, injections):
    """The flows and the number of islands, with a tiny reactance in place of none."""
    incidence = np.zeros((len(lines), BUSES))
    for k in present:
        incidence[k, [lines[k].origin, lines[k].end]] = 1, -1
    susceptance = np.array([(k in present) / (line.reactance or 1e-7) for k, line in enumerate(lines)])
    shifted = susceptance * [line.shift for line in lines]
    admittance = incidence.T @ (susceptance[:, None] * incidence)
    angles = np.linalg.lstsq(admittance, injections + incidence.T @ shifted, rcond=1e-12)[0]
    return susceptance * (incidence @ angles) - shifted, BUSES - np.linalg.matrix_rank(incidence)


def balanced(net, rng):
    injections = rng.uniform(-3, 3, (STEPS, BUSES))
    for steps, topology in net.periods:
        for island in set(topology.island):
            cells = np.ix_(steps, topology.island == island)
            injections[cells] -= injections[cells].mean(axis=1, keepdims=True)
    return injections


@pytest.mark.parametrize("seed", range(8))
def test_flows_after_each_outage_are_those_of_the_network_without_its_lines(seed, monkeypatch):
    if seed % 2:  # as in a network whose factors are too many to keep
        monkeypatch.setattr(outages, "AT_ONCE", 40)
        monkeypatch.setattr(network, "MOST_FACTORS_KEPT", 150)
    rng = np.random.default_rng(seed)
    lines = random_lines(rng)
    lost = [[k] for k in range(len(lines))] + [rng.choice(len(lines), n, replace=False) for n in (2, 2, 3, 3)]
    net = wired(lines, lost)
    injections = balanced(net, rng)

    expected, worst = {}, np.zeros((STEPS, len(lines)))
    for step in range(STEPS):
        present = {k for k, line in enumerate(lines) if line.available[step]}
        flows, islands = rebuilt(lines, present, injections[step])
        expected |= {(step, k, INTACT): flows[k] for k in present}
        for outage, out in enumerate(lost):
            flows, islands_after = rebuilt(lines, present - set(out), injections[step])
            if islands_after == islands and present & set(out):
                expected |= {(step, k, outage): flows[k] for k in present}
                worst[step] = np.maximum(worst[step], np.abs(flows))

    limits, flows = net.every_limit(after_outages=True), net.flows(injections)
    carried = net.carried(limits, flows)
    found = dict(zip(zip(*(field.tolist() for field in limits[:3]), strict=True), carried, strict=True))
    assert found == pytest.approx(expected, abs=1e-5)
    after = np.abs(net.after_outages(flows, net.lines.emergency_limit)[0])
    assert after.clip(1) == pytest.approx(worst.clip(1), abs=1e-5)
    table, place = net.shift_factors(limits)
    idle = net.carried(limits, net.flows(0 * injections))
    assert (table[place] * injections[limits.step]).sum(axis=1) + idle == pytest.approx(carried, abs=1e-8)


def test_a_loop_without_reactance_shares_as_equal_lines_would():
    ring = [LineSpec(a, b, 0.0) for a, b in pairwise([0, 1, 2, 0])]
    flows = wired([*ring, LineSpec(0, 1, 0.1)], buses=3, steps=1).flows(np.array([[3.0, -3.0, 0.0]]))
    assert flows[0] == pytest.approx([2, -1, -1, 0])


def test_the_shift_of_a_line_without_reactance_drives_the_line_beside_it():
    net = wired([LineSpec(0, 1, 0.0, shift=0.2), LineSpec(0, 1, 0.1)], buses=2, steps=1)
    assert net.flows(np.array([[5.0, -5.0]]))[0] == pytest.approx([3, 2])


def test_shifts_that_do_not_cancel_without_reactance_are_explained():
    with unsolved("no_solution_found", match="do not cancel"):
        wired([LineSpec(0, 1, 0.0, shift=0.2), LineSpec(0, 1, 0.0)], buses=2)


@pytest.mark.parametrize(
    ("fields", "lost", "added"),
    [
        ({"reactance": 0.0}, [], set()),
        ({}, [[0]], {Feature.CONTINGENCIES}),
        ({"overload_cost": 0.0}, [], {Feature.OVERLOADS}),
        ({"available": [True, False, True]}, [], {Feature.LINE_OUTAGES}),
    ],
)
def test_a_network_names_the_features_that_it_uses(fields, lost, added):
    line = LineSpec(0, 1, 0.1)
    assert wired([line, line._replace(**fields)], lost, buses=2).features() == {Feature.LINES} | added
