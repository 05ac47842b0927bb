"""The five papers' update rules, on examples small enough to work on paper. The optimum is at 0.5."""

from math import cos, exp, log, pi, sin

import numpy as np
import pytest
from pytest import approx

from solvers.methods.metaheuristics import registry
from solvers.methods.metaheuristics.classic import aco, lshade
from solvers.methods.metaheuristics.papers import ma, mie_ma
from tests.solvers.methods.metaheuristics.stage import Stage, fitness, population

pytestmark = pytest.mark.kernels


def test_woa_encircles_the_best_follows_a_stranger_or_spirals():
    # A quarter of the way through, a = 1.5. The best whale is at 0.6.
    draws = [
        [0.75, 1.0, 0.5],  # A = 2 a r - a = 0.75, 1.5, 0
        [0.25, 0.5, 0.5],  # C = 2 r = 0.5, 1, 1
        [0.5, 0.5, 0.75],  # l = 0, 0, 0.5
        [0.1, 0.1, 0.9],  # only the last whale spirals
        [0.0, 0.9, 0.0],  # the second whale's stranger is the third
    ]
    (moved,) = Stage(population(0.6, 0.2, 0.9), progress=[0.25], draws=draws).play("woa")
    encircled = 0.6 - 0.75 * abs(0.5 * 0.6 - 0.6)  # equations 12 and 13
    followed = 0.9 - 1.5 * abs(0.9 - 0.2)  # 10 and 11
    spiralled = 0.6 + abs(0.6 - 0.9) * exp(0.5) * cos(pi)
    assert moved == approx([encircled, followed, spiralled])


@pytest.mark.parametrize(("toss", "wave"), [(0.9, sin), (0.1, cos)])
def test_hmgwo_flies_to_the_leaders_mean_or_to_alpha_alone(toss, wave):
    # Half way, a = 1 and AP = 1 - 1.01 / 8 = 0.874. For each leader: the toss, two rands, Q = 1, R = 0.5.
    leader = [toss, 0.5, 0.3, 0.5, 0.75]
    draws = [*leader * 4, [0.87, 0.87, 0.87, 0.88], 0.25]  # only the last wolf draws above AP
    wolves = np.array([0.5, 0.6, 0.3, 0.9])  # alpha, beta, delta, omega
    (moved,) = Stage(population(*wolves), draws=draws).play("hmgwo")
    y1, y2, y3, y4 = (y - 0.5 * 0.5 * wave(0.3) * abs(y - wolves) for y in wolves)  # equations 25 to 29
    mean = (y1 + y2 + (y3 + y4) / 2) / 3  # 31
    assert moved == approx(wolves + 2 * 0.25 * (np.r_[mean[:3], y1[3]] - wolves))  # 30


@pytest.mark.parametrize(
    ("drawn", "mutant"),
    [
        (0.1, 0.1 + 0.3 * (0.2 - 0.4)),  # equation 16
        (0.3, 0.55 + 0.3 * (0.1 - 0.2)),  # 17
        (0.5, 0.9 + 0.3 * (0.55 - 0.9) + 0.3 * (0.1 - 0.2)),  # 18
        (0.7, 0.1 + 0.3 * (0.2 - 0.4) + 0.3 * (0.8 - 0.55)),  # 19
        (0.9, 0.55 + 0.3 * (0.1 - 0.2) + 0.3 * (0.4 - 0.8)),  # 20
    ],
)
def test_sacde_draws_one_of_five_mutations(drawn, mutant):
    # With draws of 0, the first member's r1 to r5 are the others in order. The best is 0.55.
    (trials,) = Stage(population(0.9, 0.1, 0.2, 0.4, 0.8, 0.55), draws=[0, drawn]).play("sacde")
    assert trials[0] == approx(mutant)


def test_sacde_crosses_over_at_its_rate_and_keeps_the_better():
    members = [(value,) * 3 for value in (0.9, 0.5, 0.7, 0.6, 0.1, 0.2)]
    chances = [[0.35], [0.36], [0.9]]  # Cr = 0.35 takes the first gene; the third is the certain one
    stage = Stage(population(*members), progress=[0, 0.5], draws=[0, 0, chances, 0.9, 0, 0, 1, 0.5])
    first, second = stage.play("sacde")
    assert first[0] == approx([0.53, 0.9, 0.53])  # 0.5 + 0.3 (0.7 - 0.6): better, so it stays
    assert first[1] == approx([0.93, 0.5, 0.93])  # 0.9 + 0.3 (0.7 - 0.6): worse, so it goes
    assert second[0, ::2] == approx([0.53, 0.53])  # this time only the middle gene is new
    assert second[1, ::2] == approx([0.5, 0.5])


def test_ma_moves_females_then_males_then_mates_the_fittest():
    # Every r is 0.5. L = 0.2.
    stage = Stage(population(0.6, 0.2), population(0.9, 0.3), draws=[0.75, 0.75, 0.6])
    females, males, young = stage.play("ma", max_speed=1.0, flight=0.1)
    drawn = 0.9 + 0.9 * exp(-0.5 * 0.3**2) * (0.6 - 0.9)  # equation 24: she is worse than her male
    assert females == approx([drawn, 0.3 + 0.1 * 0.5])  # the other is not, and wanders
    follower = 0.2 + 0.9 * exp(-0.5 * 0.4**2) * (0.6 - 0.2)  # 20
    assert males == approx([0.6 + 0.2 * 0.5, follower])  # 22: the best male dances
    assert young == approx([0.2 * follower + 0.8 * drawn, 0.2 * drawn + 0.8 * follower])  # 25, 26


def test_a_mayfly_keeps_its_velocity_by_gravity_within_the_speed_limit():
    # The female starts on the optimum, and every r is 1. Offspring copy their parents.
    stage = Stage(population(9.0), population(0.5), progress=[0, 0.5], then=1 - 1e-12)
    tried = stage.play("ma", flight=0.06, damping=0.5, gravity=0.8, max_speed=0.07, mutation_rate=0.0)
    assert tried[0] == approx([0.56])
    assert tried[3] == approx([0.56 + min(0.8 * 0.06 + 0.5 * 0.06, 0.07)])


def walk(variant, parameters, *places):
    """A male's memory after he has been at each place."""
    flies = variant(Stage(population(0)), parameters, 0.9)
    male = flies.hatch(population(places[0]), fitness(population(places[0])))
    for place in places[1:]:
        male = male._replace(x=population(place), f=fitness(population(place)))
        flies.remember(male)
    return male.memory.item()


def test_ma_remembers_the_best_place_and_mie_ma_the_mean():
    assert walk(ma.Mayflies, ma.Parameters(), 0.1, 0.4, 1.0, 0.9) == approx(0.4)
    assert walk(mie_ma.Experienced, mie_ma.Parameters(), 0.1, 0.4, 1.0, 0.9) == approx(0.6)  # equation 4


def test_mie_ma_draws_a_male_to_his_mean_under_chaotic_gravity():
    # The best position is the female's 0.5. Offspring copy their parents, and lose the tie with them.
    iteration = [0.25, 0.5, 0.5, 1.0, 0.5, 0.5, 0.5, 0.5, 0.9]  # z = 0.25; no wandering; r = 1 in mating
    stage = Stage(population(0.9), population(0.5), progress=[0, 0.5], draws=iteration * 2)
    tried = stage.play("mie-ma", max_speed=1.0)
    v = 1.5 * exp(-2 * 0.4**2) * (0.5 - 0.9)
    x, mean = 0.9 + v, 0.9 + v / 2
    gravity = (0.9 - 0.2) * 0.5 + 0.2 * 4 * 0.25 * 0.75  # equation 5
    v = gravity * v + exp(-2 * (mean - x) ** 2) * (mean - x) + 1.5 * exp(-2 * (0.5 - x) ** 2) * (0.5 - x)
    assert [tried[1].item(), tried[4].item()] == approx([x, x + v])


def test_de_is_rand_1_bin():
    (trials,) = Stage(population(0.9, 0.1, 0.8, 0.4), draws=[0]).play("de")
    assert trials[:2] == approx([0.1 + 0.5 * (0.8 - 0.4), 0.9 + 0.5 * (0.8 - 0.4)])


def test_gwo_moves_to_the_mean_of_three_estimates():
    (moved,) = Stage(population(0.5, 0.6, 0.3, 0.9), draws=[0.75, 0.25]).play("gwo")  # A = C = 0.5
    assert moved[3] == approx(sum(y - 0.5 * abs(0.5 * y - 0.9) for y in (0.5, 0.6, 0.3)) / 3)


def test_pso_adds_inertia_and_both_pulls():
    first, second = Stage(population(0.5, 0.62), progress=[0, 0.5], then=0.75).play("pso", social=4.0)
    assert first[1] == approx(0.62 - 0.2)  # 3 x -0.12, held to the speed limit; now its own best
    assert second[1] == approx(0.42 + 0.65 * -0.2 + 3 * (0.5 - 0.42))


@pytest.mark.parametrize(
    ("name", "budget", "parameters"),
    [
        (
            "mie-ma",
            (200, 100),
            {"a1": 1, "a2": 1.5, "beta": 2, "dance": 0.1, "flight": 0.1, "damping": 0.77}
            | {"gravity_max": 0.9, "gravity_min": 0.2},
        ),
        ("ma", (30, 100), {"a1": 0.9, "a2": 0.9, "beta": 0.5, "dance": 0.2, "flight": 1.5}),
        ("hmgwo", (80, 500), {"flight_length": 2}),
        ("woa", (50, 1000), {"spiral": 1}),
        ("sacde", (50, 1000), {"beta": 0.3, "crossover": 0.35}),
    ],
)
def test_defaults_are_the_papers(name, budget, parameters):
    algorithm = registry.load(name)
    assert (algorithm.population, algorithm.iterations) == budget
    assert algorithm.parameters().model_dump(include=set(parameters)) == parameters


def test_random_search_takes_nothing_from_its_population():
    (drawn,) = Stage(population(0.5, 0.9), draws=[[0.1, 0.7]]).play("random")
    assert drawn == approx([0.1, 0.7])


def test_jaya_moves_towards_the_best_and_from_the_worst():
    (moved,) = Stage(population(0.6, 0.3, 0.9), draws=[0.5, 0.25]).play("jaya")
    assert moved[1] == approx(0.3 + 0.5 * (0.6 - 0.3) - 0.25 * (0.9 - 0.3))


def test_ga_blends_the_winners_of_two_tournaments():
    # Members 0 and 1 meet, then 2 and 1. The blend is at -0.5 + 2 x 0.9 = 1.3, and nothing mutates.
    draws = [0.0, 0.5, 0.9, 0.5, 0.0, 0.9, 0.99]
    (children,) = Stage(population(0.9, 0.3, 0.6), draws=draws).play("ga")
    assert children == approx([0.3 + 1.3 * (0.6 - 0.3)] * 3)


def test_harmony_recalls_adjusts_or_invents_each_gene():
    draws = [[0.9, 0.0, 0.0], [0.9, 0.1, 0.9], 1.0, [0.1, 0.1, 0.99], 0.77]
    (new,) = Stage(population(0.2, 0.4, 0.8), draws=draws).play("harmony")
    assert new == approx([0.8, 0.2 + 0.01, 0.77])


def test_isa_walks_the_best_mirrors_some_and_redraws_the_rest():
    # A normal draw of sqrt(2 ln 2) cos(0) for the best; only the second member is in the mirror group.
    draws = [0.25, 0.25, [0.9, 0.1, 0.9], 0.5, 0.0]
    (moved,) = Stage(population(0.5, 0.9, 0.2), draws=draws).play("isa")
    mirror = 0.25 * 0.9 + 0.75 * 0.5
    assert moved == approx([0.5 + 0.01 * (2 * log(2)) ** 0.5, 2 * mirror - 0.9, 0.2 + 0.25 * 0.7])


def test_cuckoo_rebuilds_nests_along_the_difference_of_two_others():
    # No Lévy step. The two orders are 0, 1, 2 and 2, 0, 1, and the last nest is not rebuilt.
    draws = [*[0.5] * 6, [0.1, 0.2, 0.3], [0.2, 0.3, 0.1], 0.5, [0.9, 0.9, 0.1]]
    _, rebuilt = Stage(population(0.5, 0.9, 0.2), draws=draws).play("cuckoo", levy_scale=0.0)
    assert rebuilt == approx([0.5 + 0.5 * (0.5 - 0.2), 0.9 + 0.5 * (0.9 - 0.5), 0.2])


def test_an_ant_spreads_by_its_guides_mean_distance_to_the_others():
    x = np.random.default_rng(1).random((2, 3, 7))
    assert aco.mean_distances(x) == approx(np.abs(x[..., None] - x[..., None, :]).sum(axis=3) / 6)
    (ants,) = Stage(population(0.9, 0.5, 0.3), draws=[0.0, 0.5, 0.0]).play("aco")
    assert ants == approx([0.5 + 0.85 * (0.4 + 0.2) / 2 * (2 * log(2)) ** 0.5] * 3)


def test_lshade_is_current_to_pbest_and_halves_the_way_to_a_limit():
    x, weight = population(0.5, 0.6, 0.05, 0.95), population(0.5, 0.5, 1.0, 0.5)
    empty = lshade.Replaced(x, 4)
    mutant = lshade.mutate(Stage(x, then=0.0), x, empty, weight, 0.11).ravel()
    assert mutant[0] == approx(0.5 + 0.5 * (0.6 - 0.05))
    assert mutant[3] == approx(0.95 + 0.5 * (0.5 - 0.95) + 0.5 * (0.5 - 0.6))
    empty.add(Stage(x), population(0.1, 1.0), np.array([[[False, True]]]), 4)
    mutant = lshade.mutate(Stage(x, then=0.0), x, empty, weight * 2, 0.11).ravel()
    assert mutant[0] == approx(0.5 + (0.6 - 1.0))  # the second partner is now the archived member
    assert mutant[2] == approx(0.05 / 2)  # 0.05 + 2 (0.5 - 0.05 + 0.5 - 1.0) is below 0


def test_lshade_remembers_weighted_lehmer_means_and_a_rate_of_zero_for_good():
    history = lshade.History(1, 2)
    history.learn(population(0.2, 0.8, 0.9), population(0.1, 0.5, 0.9), population(3, 1, 0))
    assert history.weight.ravel() == approx([(3 * 0.04 + 0.64) / (3 * 0.2 + 0.8), 0.5])
    assert history.rate.ravel() == approx([(3 * 0.01 + 0.25) / (3 * 0.1 + 0.5), 0.5])
    for rate in (0.0, 0.3, 0.3):
        history.learn(population(0.5), population(rate), population(1))
    _, rates = history.draw(Stage(population(0), draws=[[0.1, 0.9]], then=0.0), population(0, 0))
    assert rates.ravel() == approx([0.3, 0])


def test_lshade_shrinks_its_population_in_a_line_to_four():
    stage = Stage(population(*np.linspace(0, 1, 24)), progress=[0, 0.25, 0.5, 0.999], then=0.3)
    assert [len(trials) for trials in stage.play("lshade")] == [24, 19, 14, 4]


def test_an_ima_male_leaps_even_from_the_best_place_and_past_the_speed_limit():
    # No wandering or dance. Both normal draws are sqrt(2 ln 2), and at index 1 a Lévy step is their ratio.
    draws = [0.5, 0.5, 0.0, 0.5, 0.0, 0.5]
    stage = Stage(population(0.5), population(0.5), draws=draws)
    _, male, _ = stage.play("ima", levy_index=1.0, levy_scale=0.3, max_speed=0.1)
    assert male == approx([0.5 + 0.3])


def test_rda_roars_fights_and_mates_with_steps_of_the_whole_range():
    # The commander is at 0.5 and the stag at 0.6. Every draw is 0.5, so a stride is 0.25 and a shift 0.5.
    roars, above, below, calves = Stage(population(0.5, 0.6, 0.9)).play("rda")
    assert roars == approx([0.75, 0.85])  # equation 3; neither is kept
    assert [above.item(), below.item()] == approx([0.55 + 0.25, 0.55 - 0.25])  # 6 and 7
    assert calves == approx([(0.5 + 0.9) / 2 + 0.5, (0.6 + 0.9) / 2 + 0.5])  # 12
