from pathlib import Path

import pytest

from solvers import Request, examples, solve, verify
from solvers.research.papers import claims, protocols, tradeoffs, trials
from solvers.research.papers.catalogue import PAPERS
from solvers.research.papers.measurements import Design, Measurement, verdict
from solvers.research.papers.protocols import Protocol, Task
from solvers.research.study import Trial

PAGE = Path(__file__).parents[3] / "docs" / "papers.md"


@pytest.mark.parametrize(
    ("published", "best", "optimum", "word"),
    [
        ("100.0", 99.9, 99.0, "beaten"),
        ("100.0", 100.04, 99.0, "matched"),
        ("100.0", 100.06, 99.0, "missed"),
        ("100.0", None, 99.0, "missed"),
        ("100", 100.8, 100.7, "matched"),  # the paper cut its figure off
        ("100", 101.2, 101.1, "unreachable"),
        ("", 5, 5, ""),
    ],
)
def test_verdicts_go_by_the_printed_digits(published, best, optimum, word):
    assert verdict(published, best, optimum) == word


def test_the_experiments_are_valid_and_cover_every_published_figure_of_the_examples():
    figures = set()
    for experiment in (each for paper in PAPERS.values() for each in paper.experiments):
        Request.model_validate(experiment.question())
        figures |= {(name, float(text)) for name, text in experiment.published.items() if text}
    for name in examples.names():
        assert set(examples.load(name)["expected"].get("published", {}).items()) <= figures, name


@pytest.mark.kernels
@pytest.mark.parametrize("name", PAPERS)
def test_every_algorithm_gets_the_evaluations_that_the_papers_own_makes(name):
    paper = PAPERS[name]
    system = examples.load("ieee30-cost-lossless")["request"]
    solver = {"algorithm": paper.favourite, "population": paper.population, "iterations": paper.iterations}
    assert solve(system | {"solver": solver}).solver.evaluations == paper.evaluations
    for experiment in paper.experiments:
        tasks = Design(paper, experiment, paper.protocol, 1).tasks()
        budgets = {task.solver["algorithm"]: task.solver.get("evaluations") for task in tasks}
        assert budgets == {"auto": None} | dict.fromkeys([*experiment.published, "random"], paper.evaluations)


def test_hour_by_hour_ramps_from_the_last_hour_and_cannot_plan_ahead():
    request = examples.load("grid-microgrid")["request"] | {"solver": {"algorithm": "auto"}}
    hours = list(protocols.hour_by_hour(request))
    units = {
        name: [hour.schedule.generators[name][0] for hour in hours] for name in hours[0].schedule.generators
    }
    schedule = {"generators": units, "grid": [hour.schedule.grid[0] for hour in hours]}
    checked = verify({"problem": request["problem"], "schedule": schedule})
    assert checked.feasible
    assert checked.totals.cost == pytest.approx(sum(hour.totals.cost for hour in hours))
    assert checked.totals.cost > 1.001 * solve(request).totals.cost


@pytest.mark.slow
def test_gholamis_table_9_is_each_hours_compromise_at_one_factor():
    experiment = next(each for each in PAPERS["gholami-2022"].experiments if "Table 9" in each.title)
    question = experiment.question() | {"objective": {"kind": "pareto", "points": 11}}
    task = Task(question, {"algorithm": "auto"}, Protocol.HOURLY, experiment.emission_price)
    assert protocols.run(task).value == pytest.approx(float(experiment.published["sacde"]), rel=0.005)


def measured(**values):
    """Prah's experiment, in which each algorithm's ten trials lie just above the given value."""
    trials = {
        name.replace("_", "-"): [Trial(value=value + seed * value / 1e6) for seed in range(10)]
        for name, value in values.items()
    }
    return [Measurement(PAPERS["prah-2023"].experiments[0], trials, 10_000, 10_000)]


@pytest.mark.parametrize(
    ("own", "ima", "words"),
    [
        (10_100, 10_200, "Holds: 3 won, 0 lost, 0 undecided"),
        (10_100, 10_100.001, "Partly holds: 2 won, 0 lost, 1 undecided"),
        (10_100, 10_050, "Fails: 2 won, 1 lost (to ima), 0 undecided"),
    ],
)
def test_a_claim_to_beat_the_rivals_needs_a_significant_lead_over_each(own, ima, words):
    results = measured(mie_ma=own, ima=ima, pso=10_500, da=10_500, random=11_000)
    assert claims.beats_its_rivals(PAPERS["prah-2023"], results) == words


def test_a_figure_reached_is_set_against_the_control():
    paper = PAPERS["prah-2023"]
    reached = claims.reaches_its_figures(paper, measured(mie_ma=11_000, random=12_000))
    missed = claims.reaches_its_figures(paper, measured(mie_ma=12_000, random=11_000))
    assert (reached, missed) == (
        "Holds: 1 of 1; the control reaches 0",
        "Fails: 0 of 1; the control reaches 1",
    )


def test_the_imbalance_of_dey_2021_is_by_its_own_extremes():
    cpi, epi = (166_944 - 166_792) / (167_382 - 166_792), (2264 - 2142) / (2602 - 2142)
    assert tradeoffs.imbalance("all", 166_944, 2264) == pytest.approx(100 * abs(cpi - epi))


@pytest.mark.kernels
def test_trials_are_the_same_on_two_cores_and_are_reused_only_by_the_same_code(tmp_path, monkeypatch):
    paper = PAPERS["abed-2025"]
    tasks = Design(paper, paper.experiments[-1], paper.protocol, 1).tasks()

    def values_and_runs(*settings):
        done, shares = trials.Trials(*settings), []
        done.run(tasks, shares.append)
        return [done[task].value for task in tasks], len(shares)

    values, runs = values_and_runs()
    assert values_and_runs(2, tmp_path) == (values, runs) == (values, 3)
    assert values_and_runs(1, tmp_path) == (values, 0)
    next(tmp_path.iterdir()).write_text('{"value": 4')
    assert values_and_runs(1, tmp_path) == (values, 1)
    monkeypatch.setattr(trials, "_code_digest", lambda: "another version")
    assert values_and_runs(1, tmp_path) == (values, 3)


@pytest.mark.kernels
def test_one_paper_is_printed_and_put_in_the_page(gridmerit):
    Path("page.md").write_text(before := PAGE.read_text("utf-8"), "utf-8")
    ran = gridmerit("reproduce", "--paper", "abed", "--trials", 1, "--update", "page.md")
    row = next(line for line in ran.out.splitlines() if line.startswith("cost (Table IV)")).split()
    assert row[3:6] == ["ma", "605.99837", "605.99777"]
    assert float(row[6]) == pytest.approx(605.99777, rel=1e-3)
    for shown in ("cost (Table V)", "random (control)", "ma beats its rivals", PAPERS["abed-2025"].link):
        assert shown in ran.out
    after = Path("page.md").read_text("utf-8")
    assert f"| ma | 605.99837 | 605.99777 | {row[6]} |" in after
    assert "seeds are 1 to 1," in after
    assert after.split("<!-- reproduce abed-2025")[0] == before.split("<!-- reproduce abed-2025")[0]
    assert after.split("<!-- end abed-2025")[1] == before.split("<!-- end abed-2025")[1]


def test_mistakes_are_refused_before_the_work(gridmerit):
    assert "names no one paper" in gridmerit("reproduce", "--paper", "dey").err
    Path("page.md").write_text("Nothing here.")
    assert "lacks the markers" in gridmerit("reproduce", "--update", "page.md").err
    assert "--cache: cannot make the folder" in gridmerit("reproduce", "--cache", "page.md").err


def test_a_claim_with_parts_can_hold_in_part():
    words = [claims.graded(parts, "why") for parts in ([True, True], [True, False], [False, False])]
    assert words == ["Holds: why", "Partly holds: why", "Fails: why"]
