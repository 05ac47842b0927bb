"""A site gets the same status, misses and verdict whatever its units of power, money and emission."""

import random
from collections import defaultdict

import pytest

from solvers import Unsolved, examples, solve, verify
from tests.cases import seeds
from tests.cases.random_mixes import random_mix
from tests.cases.rescaling import Factors, rescaled, rescaled_schedule
from tests.cases.tiny_sites import near, unit

SAME = Factors(1.0, 1.0, 1.0)
#: With a steeper one, a quadratic term would be beyond the largest number that a request may hold.
STEEPEST = 1e16


def factors(seed):
    """Each from 1e-6 to 1e6, and often at either end."""
    rng = random.Random(seed)
    while True:
        by = Factors(*(10.0 ** rng.choice([-6, 6, rng.uniform(-6, 6)]) for _ in range(3)))
        if seed % 2 == 0 or max(by.money, by.emission) / by.power**2 < STEEPEST:
            return by


def attempt(problem, kind, by, **solver):
    objective = {"kind": kind} | ({"scale": 0.3 * by.money / by.emission} if kind == "weighted_sum" else {})
    if objective.get("scale", 1) < 1e-9:  # the least that a request may give
        objective = {"kind": "weighted_sum", "scale": 1e-9, "weight": 1 / (1 + objective["scale"] / 1e-9)}
    request = {"problem": rescaled(problem, by), "objective": objective}
    try:
        return solve(request | {"solver": {"time_limit_seconds": 600} | solver})
    except Unsolved as error:
        return error.failure


def by_rank(misses, hours, by):
    """In the first units. Which asset or step takes a miss of one rank may be a tie."""
    ranks = {"shortfall": "balance", "surplus": "balance", "soc_min": "ramp"}
    ranks |= dict.fromkeys(("final_charge", "charge_target", "flexible_load"), "target")
    totals = defaultdict(float)
    for miss in misses:
        factor = {"emission_cap": by.emission, "must_run": 1}.get(miss.kind, by.power)
        length = hours[miss.step] if miss.kind in ("shortfall", "surplus", "reserve") else 1
        totals[ranks.get(miss.kind, miss.kind)] += miss.amount * length / factor
    return totals


def summary(found, problem, kind, by):
    if not hasattr(found, "schedule"):
        diagnosis = found.diagnosis
        return (found.code, diagnosis and diagnosis.step), {}
    steps, minutes = len(problem["demand"]), problem["step_minutes"]
    hours = [problem.get("first_step_minutes", minutes) / 60] + [minutes / 60] * (steps - 1)
    cost, emission = found.totals.cost / by.money, sum(found.totals.emissions.values()) / by.emission
    value = {"cost": cost, "emission": emission, "weighted_sum": cost + 0.3 * emission}.get(kind)
    if value is None:
        value = found.objective.value * (by.money / by.emission if kind == "fractional" else 1)
    return found.status, {"value": value, **by_rank(found.misses, hours, by)}


@pytest.mark.slow
@seeds(40)
def test_the_same_status_and_misses(seed):
    problem, by = random_mix(seed, curved=seed % 2), factors(seed)
    kind = random.Random(seed).choice(
        ["cost", "cost", "cost", "emission", "weighted_sum", "fractional", "eced"]
    )
    first, other = (summary(attempt(problem, kind, each), problem, kind, each) for each in (SAME, by))
    assert first[0] != ("internal", None)
    assert other == (first[0], pytest.approx(first[1], rel=2e-5, abs=2e-4))


@seeds(20)
def test_the_same_verdict(seed):
    """On a plan, and on the plan with one power, or the cap, off by less and by more than the tolerance."""
    problem, by = random_mix(seed, curved=seed % 2) | {"best_effort": True}, factors(seed)
    problem["grid"] = problem.get("grid", {"import_price": 1, "emissions": {"co2": 0.4}}) | {
        "import_limit": 200
    }
    problem.pop("emission_caps", None)
    result = attempt(problem, "cost", SAME)
    plan, emitted = result.model_dump(mode="json"), result.totals.emissions["co2"]
    peak = max(map(abs, problem["demand"])) or 1

    def broken(by, more_import, lower_cap):
        schedule = plan["schedule"] | {"grid": [power + more_import for power in plan["schedule"]["grid"]]}
        capped = problem | (
            {"emission_caps": {"co2": emitted - lower_cap * abs(emitted)}} if lower_cap else {}
        )
        misses = [
            miss | {"amount": miss["amount"] * (1 if miss["kind"] == "must_run" else by.power)}
            for miss in plan["misses"]
        ]
        question = {"problem": rescaled(capped, by), "schedule": rescaled_schedule(schedule, by)}
        return {(found.constraint, found.step) for found in verify(question | {"misses": misses}).violations}

    for each in (SAME, by):
        assert broken(each, 0, 0) == broken(each, 1e-8 * peak, 0) == broken(each, 0, 0.5e-6) == set()
        assert ("balance", 0) in broken(each, 1e-3 * peak, 0) == broken(SAME, 1e-3 * peak, 0)
        assert broken(each, 0, 2e-6) == (
            {("emission_cap", None)} if abs(emitted) > 0.1 else broken(SAME, 0, 2e-6)
        )


@pytest.mark.kernels
@pytest.mark.parametrize("by", [SAME, Factors(1e6, 1, 1e-6), Factors(1e-6, 1e6, 1e6)], ids=str)
@pytest.mark.parametrize("algorithm", ["exact", "auto", "woa"])
def test_every_method_keeps_a_cap_in_its_own_dimension(algorithm, by):
    rippled = {"linear": 1, "valve_amplitude": 2, "valve_frequency": 0.5 * (algorithm == "auto")}
    fleet = [unit("coal", 0, 10, cost=rippled, co2=3), unit("gas", 0, 10, 5, co2=1)]
    problem = {"demand": [8, 9], "generators": fleet, "best_effort": False}
    capped = attempt(problem | {"emission_caps": {"co2": 30}}, "cost", by, algorithm=algorithm, seed=1)
    assert capped.totals.emissions["co2"] / by.emission <= 30 * (1 + 1e-6)
    too_low = attempt(problem | {"emission_caps": {"co2": 16.99}}, "cost", by, algorithm=algorithm, seed=1)
    assert (too_low.code, too_low.diagnosis.amount / by.emission) == ("infeasible", near(0.01))


@pytest.mark.parametrize("by", [Factors(1e6, 1e-6, 1e6), Factors(1e-5, 1e6, 1e-6)], ids=str)
def test_a_front_with_losses_is_the_same(by):
    problem = examples.load("ieee30-cost-losses")["request"]["problem"]
    first, other = (attempt(problem, "pareto", each) for each in (SAME, by))
    assert (other.status, other.objective.hypervolume) == (
        "optimal",
        pytest.approx(first.objective.hypervolume, 1e-4),
    )
