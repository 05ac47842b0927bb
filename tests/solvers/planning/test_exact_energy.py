"""A load with a least power gets exactly its energy, unless no plan can give every load that."""

import random

import pytest

from tests.cases import seeds
from tests.cases.tiny_sites import battery, near, solved
from tests.oracles.reference import answer

PAID_TO_DRAW = {"import_price": [-1, -2, -3]}


def car(energy, **fields):
    return {"name": "car", "energy": energy, "p_min": 2, "p_max": 5} | fields


@pytest.mark.kernels
@pytest.mark.parametrize("algorithm", ["auto", "woa", "sacde"])
def test_a_negative_price_is_no_reason_to_give_more(algorithm):
    result = solved(
        [0] * 3, grid=PAID_TO_DRAW, flexible_loads=[car(7)], solver={"algorithm": algorithm, "seed": 1}
    )
    assert result.totals.energy["car"] == near(7)
    assert result.objective.lower_bound == near(-19)


@pytest.mark.parametrize("best_effort", [None, False, True])
def test_a_load_that_cannot_get_exactly_its_energy_gets_more_and_misses_nothing(best_effort):
    result = solved([0] * 3, grid=PAID_TO_DRAW, flexible_loads=[car(1)], best_effort=best_effort)
    assert (result.totals.energy["car"], result.misses, result.status) == (near(3), [], "optimal")


@pytest.mark.parametrize("best_effort", [None, False, True])
def test_so_does_one_that_has_to_take_up_a_surplus(best_effort):
    sun = [{"name": "pv", "forecast": [4, 4, 0]}]
    result = solved([0] * 3, renewables=sun, flexible_loads=[car(7)], best_effort=best_effort)
    assert (result.totals.energy["car"], result.misses) == (near(8), [])


def test_a_miss_that_giving_more_does_not_mend_leaves_the_energy_exact():
    store = battery(soc_initial=0, soc_final=1, charge_limit=1)
    result = solved([0] * 3, grid=PAID_TO_DRAW, storage=[store], flexible_loads=[car(7)], best_effort=True)
    assert (result.totals.energy["car"], [miss.amount for miss in result.misses]) == (near(7), [near(7)])


@seeds(25)
def test_agrees_with_the_second_model(seed):
    rng = random.Random(seed)
    loads = [
        car(
            rng.choice([1, 2, 3.5, 4, 6]), name=f"L{k}", p_max=rng.choice([2, 2.5, 5]), uninterruptible=k == 1
        )
        for k in range(rng.randint(1, 2))
    ]
    problem = {
        "demand": [rng.uniform(0, 2) for _ in range(4)],
        "first_step_minutes": rng.choice([15, 30, 60]),
        "renewables": [{"name": "pv", "forecast": [rng.choice([0, 0, 3.2]) for _ in range(4)]}],
        "grid": {"import_price": [rng.uniform(-1, 1) for _ in range(4)], "import_limit": rng.choice([3, 20])},
        "flexible_loads": loads,
        "best_effort": True,
    }
    assert solved(**problem).objective.value == pytest.approx(answer(problem).value, abs=1e-4)
