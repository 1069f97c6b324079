"""Problems that change, against literal simulations, in the tuned loops and the reference forms."""

import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import moeabench
from moeabench.compiled.compiler import cache
from moeabench.report.page import write_report
from tests.problems.own.support import PLAIN, formula, python, run
from tests.support import assert_same_law, journal, on_engine, runs, spec_for, swept, timeless, write

CAPACITY = "problem=knapsack problem.n=70 change=uniform change.key=capacity change.every=100 change.by=200"
MEASURES = """
    import numpy as np

    def value(capacity):
        return capacity

    def spread(objectives):
        return np.unique(objectives[:, 0]).size + objectives.sum() / len(objectives)
"""
SHIFTING = '["min(ones, k)", "abs(zeros - k) + leading_zeros"]'
CYCLE = "problem=mine change=cycle change.key=k change.values=[2,7,4] change.every=25 measure=spread"
"""A change makes members equal, and lets some dominate others."""


@pytest.fixture(autouse=True)
def _measures():
    write("my/watching.py", MEASURES)
    for name in ("value", "spread"):
        write(f"my/measure/{name}.yaml", f"_target_: watching.{name}")


def at_periods(result, name, every):
    trace = dict(zip(result.measure_trace["evaluations"], result.measure_trace[name]))
    return [trace[count] for count in range(every, result.evaluations + 1, every)]


def test_all_algorithms_face_the_same_changes():
    def sequence(more, seed=0):
        result = spec_for(f"{CAPACITY} measure=value termination.max_evaluations=3000 {more}", "my").run(seed)
        assert result.measures["value_offline"] == pytest.approx(np.mean(values := at_periods(result, "value", 100)))
        assert (result.evaluations, result.covered_at, result.front_size) == (3000, None, None)
        return values

    first, others = (
        sequence(""),
        (
            "algorithm=nsga2",
            "algorithm=moead change.counted=true",
            "engine=reference",
            "algorithm=pls",
            "noise=gaussian",
        ),
    )
    assert all(sequence(more) == first for more in others) and sequence("", seed=1) != first
    assert set(np.diff(first)) <= set(range(-200, 201)) and len(set(first)) > 20
    assert first[0] == spec_for("problem=knapsack problem.n=70").problem.instance.weights.sum() // 2


def test_the_laws_of_the_steps():
    formula("[ones + 0*capacity]", "n: 3\ncapacity: 0")

    def steps(keys):
        (result,) = runs(
            f"problem=mine change.key=capacity change.every=1 measure=value termination.max_evaluations=3000 {keys}",
            1,
            "my",
        )
        return np.diff(at_periods(result, "value", 1))

    rng = np.random.default_rng(0)
    assert_same_law(steps("change=uniform change.by=2"), rng.integers(-2, 3, 3000))
    assert_same_law(steps("change=uniform change.by=2 problem.capacity=0.0"), rng.uniform(-2, 2, 3000))
    assert_same_law(steps("change=normal change.sigma=1.5"), np.rint(rng.normal(0, 1.5, 3000)))
    assert_same_law(steps("change=normal change.sigma=1.5 problem.capacity=0.0"), rng.normal(0, 1.5, 3000))
    assert np.cumsum(steps("change=uniform change.by=5 change.low=0")).min() == 0
    assert set(np.cumsum(steps("change=uniform change.by=5 change.low=-1 change.high=2"))) == {-1, 0, 1, 2}


def literal(rng, survive, size, counted, budget=150, n=8):
    """The mean of `spread` over the periods. `survive` gets the members and one offspring, and how to evaluate them."""

    def values(x):
        k = (2, 7, 4)[period % 3]
        return min(sum(x), k), abs(n - sum(x) - k) + [*x, 1].index(1)

    period, count, owed, found = 0, size, 0, []
    members = [[rng.randrange(2) for _ in range(n)] for _ in range(size)]
    while True:
        if count % 25 == 0:
            points = np.array(list(map(values, members)))
            found.append(len(set(points[:, 0])) + points.sum() / len(points))
            if count == budget:
                return np.mean(found)
            period, owed = period + 1, len(members) * counted
            members = survive(rng, members, values, size)
        if not owed:
            child = [bit ^ (rng.random() < 1 / n) for bit in rng.choice(members)]
            members = survive(rng, [*members, child], values, size)
        count, owed = count + 1, max(owed - 1, 0)


def non_dominated(_rng, offered, values, _size):
    members = []
    for x in offered:
        if not any(moeabench.weakly_dominates(values(y), values(x)) for y in members):
            members = [y for y in members if not moeabench.weakly_dominates(values(x), values(y))] + [x]
    return members


def without_least_contributor(rng, offered, values, size):
    if len(offered) == size:
        return offered
    points, rank = list(map(values, offered)), range(len(offered))
    while worse := [i for i in rank if any(moeabench.dominates(points[j], points[i]) for j in rank)]:
        rank = worse

    def loss(i):
        others = [points[j] for j in rank if j != i]
        cells = ((a, b) for a in range(points[i][0] + 1) for b in range(points[i][1] + 1))
        return sum(not any(p >= a and q >= b for p, q in others) for a, b in cells), rng.random()

    loser = min(rank, key=loss)
    return offered[:loser] + offered[loser + 1 :]


@pytest.mark.parametrize(
    ("keys", "survive", "size", "counted"),
    [
        ("algorithm=gsemo", non_dominated, 1, False),
        ("algorithm=gsemo change.counted=true", non_dominated, 1, True),
        ("algorithm=sms_emoa algorithm.population_size=3 change.counted=true", without_least_contributor, 3, True),
    ],
)
def test_the_offline_mean_has_the_law_of_a_literal_simulation(keys, survive, size, counted):
    formula(SHIFTING, "n: 8\nk: 2\nreference_point: [-1, -1]")
    rng = random.Random(0)
    expected = [literal(rng, survive, size, counted) for _ in range(1200)]
    for engine in ("step", "reference"):
        spec = on_engine(engine, f"{CYCLE} {keys} termination.max_evaluations=150", "my")
        assert_same_law(
            np.round([spec.run(seed).measures["spread_offline"] for seed in range(1200)], 9), np.round(expected, 9)
        )


@pytest.mark.parametrize(
    "keys",
    [
        "algorithm=nsga2 algorithm.population_size=5 algorithm/selection=tournament",
        "algorithm=nsga3 algorithm.population_size=4 algorithm.divisions=3",
        "algorithm=moead algorithm.subproblems=4",
        "algorithm=sd_gsemo_ind",
        "algorithm=gsemo noise=gaussian",
    ],
)
def test_a_loop_and_its_reference_form_agree(keys):
    formula(SHIFTING, "n: 8\nk: 2")
    specs = (
        on_engine(engine, f"{CYCLE} {keys} termination.max_evaluations=150", "my") for engine in ("step", "reference")
    )
    assert_same_law(
        *(np.round([spec.run(seed).measures["spread_offline"] for seed in range(800)], 9) for spec in specs)
    )


WATCHING = """
    import numpy as np

    def choose(objectives, rng, population, evaluations):
        shift = 1000 * (evaluations // 37 % 2)
        if (objectives[:, 0] != population.sum(axis=1) + shift).any() and evaluations % 37:
            raise ValueError("a stale value")
        return rng.integers(len(objectives))
"""
ALGORITHMS = [
    *(
        "gsemo",
        "gsemo algorithm.ties=replace",
        "sd_gsemo",
        "gsemo algorithm.offspring=5",
        "moead algorithm.subproblems=6",
    ),
    *(f"{name} algorithm.population_size=6" for name in ("nsga2", "spea2", "sms_emoa", "sms_emoa algorithm.aging=2")),
    "nsga2 algorithm.population_size=6 algorithm.offspring=1 algorithm/selection=uniform",
    "nsga2 algorithm.population_size=50 algorithm.archive=true algorithm.archive_reuse=0.5",
    "gsemo noise=gaussian noise.reevaluate=true",
    "sms_emoa algorithm.population_size=6 noise=gaussian noise.reevaluate=true",
    "moead algorithm.subproblems=6 noise=gaussian",
    *("gsemo engine=reference", "nsga2 algorithm.population_size=6 engine=reference", "pls"),
]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("problem", ["knapsack problem.n=70", "tsp problem.n=12", "max_coverage problem.n=70"])
def test_the_final_values_are_those_of_the_last_period(problem, algorithm):
    """The whole instance is drawn anew, and the runs end one evaluation into a period, or later in it."""
    keys = f"problem={problem} algorithm={algorithm} change=cycle change.key=instance_seed"
    keys += " change.values=[0,1,2] change.every=37"
    last = spec_for(f"problem={problem} problem.instance_seed=2").problem
    for budget in (297, 330):
        (result,) = runs(f"{keys} termination.max_evaluations={budget}", 1)
        assert result.evaluations == budget and result.discoveries_from == 296
        solutions = last.space.parsed(result.population)
        assert list(map(list, result.objectives)) == last.shown(np.array([last.unpenalised(x) for x in solutions]))
        assert all(count >= 296 for count, _ in result.discoveries)
        if (
            algorithm.split()[0] in ("gsemo", "sd_gsemo")
            and "noise" not in algorithm
            and not any(result.violations or ())
        ):
            assert not moeabench.ranks(np.array(result.objectives) * last.signs).any()


@pytest.mark.parametrize(
    "algorithm",
    ["gsemo", "gsemo engine=reference", "gsemo algorithm.offspring=5", "sms_emoa algorithm.population_size=6"],
)
def test_a_part_sees_no_stale_value(algorithm):
    write("my/looking.py", WATCHING)
    write("my/algorithm/selection/looking.yaml", "_target_: looking.choose")
    formula("[ones + shift, zeros]", "n: 12\nshift: 0")
    keys = "change=cycle change.key=shift change.values=[0,1000] change.every=37 termination.max_evaluations=1000"
    (result,) = runs(f"problem=mine algorithm={algorithm} algorithm/selection=looking {keys}", 1, "my")
    assert min(result.objectives)[0] >= 1000


KEEPING = """
    import moeabench

    class Keeper(moeabench.Algorithm):
        def solve(self, run):
            {}
            first, news = run.evaluate(run.random_x()), 0
            while True:
                latest = run.evaluate(first.x)
                news += run.problem_changed()
                run.record("news", news)
                run.record("gap", latest.objectives[0] - first.objectives[0])
"""


@pytest.mark.parametrize("line", ["", PLAIN])
def test_an_individual_that_a_solve_keeps_anywhere_is_renewed(line):
    write("my/keeping.py", KEEPING.format(line))
    write("my/algorithm/keeper.yaml", "_target_: keeping.Keeper")
    formula("[ones + shift]", "n: 12\nshift: 0")
    change = {"change": "uniform", "change.key": "shift", "change.by": 50, "change.every": 10}
    result, said = run({"algorithm": "keeper"} | change, budget=95)
    assert result.measures["news"] == 9 and set(result.measure_trace["gap"]) <= {0, None} and bool(said) == bool(line)


WEIGHTED = {
    "function": "def f(x, weights, scale):\n    {}\n    return scale * (x * weights).sum(), -x.sum()",
    "class": "class f:\n    def __init__(self, weights, scale):\n        self.scaled = scale * weights\n"
    "    def evaluate(self, x):\n        {}\n        return (x * self.scaled).sum(), -x.sum()",
}


@pytest.mark.parametrize("kind", WEIGHTED)
@pytest.mark.parametrize(
    "change", [{"change": "flip", "change.key": "weights"}, {"change": "normal", "change.key": "scale"}]
)
def test_a_python_problem_is_compiled_once_and_gives_the_runs_of_python(kind, change, monkeypatch):
    write(
        "my/flipping.py",
        "def flip(value, rng, most):\n    value[rng.integers(len(value))] = rng.integers(most)\n    return value",
    )
    write("my/change/flip.yaml", "_target_: flipping.flip\nmost: 9")
    keys, results = "n: 5\nweights: [1, 2, 3, 4, 5]\nscale: 1.5", []
    for line in (PLAIN, ""):
        python(WEIGHTED[kind].format(line), keys)
        result, said = run(change | {"change.every": 20, "measure": "best"}, budget=600)
        results.append(timeless(result))
    assert results[0] == results[1] and not said and len(set(at_periods(result, "best", 20))) > 5
    spec, compiled = (
        spec_for(
            "problem=mine "
            + " ".join(f"{key}={value}" for key, value in change.items())
            + " termination.max_evaluations=5000",
            "my",
        ),
        [],
    )
    spec.prepare()
    monkeypatch.setattr(cache, "_listeners", [lambda: compiled.append(1)])
    assert spec.run(3).evaluations == 5000 and not compiled


def test_a_simulation_with_constraints_changes_too():
    python("def f(x, rng, most): return x.sum() + rng.normal() / 9, x.sum() - most", "n: 9\nmost: 3\nconstraints: 1")
    result, _ = run(
        {"change": "cycle", "change.key": "most", "change.values": [9, 2], "change.every": 500}, budget=1000
    )
    assert result.population[0].count("1") == 2 and result.objectives[0][0] == pytest.approx(2, abs=4 / 90)


def test_a_period_without_a_value_leaves_no_mean():
    (result,) = runs(
        "problem=knapsack change=cycle change.key=capacity change.values=[9999,0] change.every=9 "
        "measure=best termination.max_evaluations=27",
        1,
    )
    assert result.measures["best"] > 0 and result.measures["best_offline"] is None


def test_the_offline_mean_is_a_quantity_like_any_other():
    folder = swept(
        "problem=knapsack change=none,uniform change.key=capacity change.every=100,200 change.by=99 "
        "algorithm=gsemo,semo measure=best seed=0,1,2 termination.max_evaluations=1000"
    )
    assert len({cell.setting.problem_id for cell in folder.study.cells}) == 3
    frame = moeabench.load("sweep").query("change == 'uniform'")
    shown = moeabench.table("sweep", of="best_offline", where="change=uniform", cell="mean").to_frame()
    means = frame.groupby(["change.every", "algorithm"]).best_offline.mean()
    assert sorted(shown.filter(like="mean").to_numpy().ravel()) == pytest.approx(sorted(means))
    page = write_report([folder], Path("report")).read_text(encoding="utf-8")
    assert "best_offline" in page and "every=200" in page and journal("sweep")[-1]["trace"]["hypervolume"] is None


@pytest.mark.parametrize("change", ["uniform change.by=200", "cycle change.values=[900,500]"])
def test_a_reference_set_has_only_points_of_the_same_last_problem(change):
    keys = f"problem=knapsack problem.n=30 change={change} change.key=capacity change.every=n+70 algorithm=gsemo,semo"
    folder = swept(f"{keys} termination.max_evaluations=300,400 seed=range(3)")
    records = journal("sweep")

    def igd_plus(record):
        shared = ["evaluations", *["seed"] * ("uniform" in change)]
        peers = [own for own in records if all(own[key] == record[key] for key in shared)]
        pool = {tuple(point) for own in peers for point in own["objectives"]}
        front = [a for a in pool if not any(a != b and a[0] <= b[0] and a[1] <= b[1] for b in pool)]
        return np.mean([np.hypot(*np.maximum(np.subtract(a, record["objectives"]), 0).T).min() for a in front])

    expected = {}
    for record in records:
        expected.setdefault(record["setting"], []).append(igd_plus(record))
    moeabench.table("sweep", of="igd_plus", rows="termination.max_evaluations", cell="mean", out="igd.csv")
    means = sorted(np.mean(own) for own in expected.values())
    assert sorted(pd.read_csv("igd.csv").filter(like="mean").to_numpy().ravel()) == pytest.approx(means)
    write_report([folder], Path("report"))
    reported = pd.read_csv("report/indicators.csv").query("indicator == 'igd_plus'")
    assert sorted(reported["median"]) == pytest.approx(sorted(np.median(own) for own in expected.values()))


def test_a_users_own_key_of_that_name_keeps_working():
    formula("[ones + k]", "n: 3\nk: ${change}")
    assert run({"+change": 4})[0].objectives == ((7,),)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("change=uniform", "change.key is missing"),
        ("change=uniform change.key=n", "change.key=n would alter the length of the solutions"),
        ("change=cycle change.key=m change.values=[2,4]", "would alter which objectives there are"),
        ("problem=multi_oneminmax change=uniform change.key=r", "change.key=r would alter the space"),
        ("change=uniform change.key=k problem.n=5*k", "would alter the length of the solutions, since problem.n=5\\*k"),
        ("change=uniform change.key=kk", "did you mean k"),
        ("change=cycle change.key=k change.values=[2,99]", "change.values has 99, but problem.k=99"),
        ("change=uniform change.key=k change.low=5", "problem.k=4 is not within change.low=5"),
        ("change=uniform change.key=k change.by=0.5", "change.by=0.5 is not whole"),
        ("change=uniform change.key=k change.every=0", "change.every=0 must be at least 1"),
        ("problem=knapsack change=normal change.key=repair", "no number and no list of numbers"),
        ("change=uniform change.key=k engine=leap", "the problem changes"),
        (
            "change=uniform change.key=k termination=target termination.measure=hypervolume termination.value=1",
            "have no runtime",
        ),
        ("change.by=3", "it needs change=uniform"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(moeabench.InputError, match=message):
        spec_for(keys)


def test_a_value_that_the_problem_refuses_fails_the_run_with_the_remedy():
    with pytest.raises(moeabench.RunError, match="the change has made problem.k=.*change.low and change.high"):
        runs("change=uniform change.key=k change.by=9 change.every=5", 1)
