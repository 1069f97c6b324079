"""Random search against its exact runtime, and the other baselines against slow twins that share no code with them."""

import math
import random
from collections import Counter

import numpy as np
import pytest
from scipy import integrate

import moeabench
from tests.problems.own.support import formula, python, run
from tests.support import assert_same_law, glances, runs, spec_for
from tests.twins import covers


def test_random_search_is_a_coupon_collector():
    """The mean is the integral of the chance that a coupon is missing, if they arrive as Poisson processes."""
    chances = np.array([math.comb(5, ones) for ones in range(6)]) / 2**5
    mean = integrate.quad(lambda t: 1 - np.prod(1 - np.exp(-chances * t)), 0, np.inf)[0]
    times = [own.covered_at for own in glances(spec_for("problem=oneminmax problem.n=5 algorithm=random_search"), 8000)]
    assert abs(np.mean(times) - mean) < 4 * np.std(times) / math.sqrt(len(times)) < 0.05 * mean


COVER = """
    def f(x, sets, costs, budget):
        cost = (x * costs).sum()
        return ((sets * x).sum(axis=1) > 0).sum(), cost, cost - budget
"""


def literal_greedy(sets, costs, budget, per_cost):
    def value(chosen):
        return sum(any(row[item] for item in chosen) for row in sets)

    chosen, evaluations = [], 1
    while True:
        others = [item for item in range(len(costs)) if item not in chosen]
        evaluations += len(others)
        gains = {
            i: value([*chosen, i]) - value(chosen) for i in others if sum(costs[j] for j in [*chosen, i]) <= budget
        }
        if not any(gains.values()):
            singles = [value([item]) for item, cost in enumerate(costs) if cost <= budget]
            return max([value(chosen), *singles]), evaluations
        chosen.append(max(gains, key=lambda i: (gains[i] / costs[i] if per_cost else 0, gains[i])))


@pytest.mark.parametrize("per_cost", [False, True])
def test_greedy_equals_a_literal_one(per_cost):
    rng = np.random.default_rng(0)
    python(COVER, "n: 9\ndirections: [max, min]\nconstraints: 1\nsets: [[0]]\ncosts: [0]\nbudget: 0")
    for _ in range(12):
        sets, costs = (rng.random((20, 9)) < rng.random(9) / 2).astype(int).tolist(), rng.integers(1, 9, 9).tolist()
        keys = {"problem.sets": sets, "problem.costs": costs, "problem.budget": (budget := int(rng.integers(14)))}
        chosen = {"algorithm": "greedy", "algorithm.per_cost": per_cost, "measure": "best", "termination": "budget"}
        result, said = run(keys | chosen)
        assert (result.measures["best"], result.evaluations) == literal_greedy(sets, costs, budget, per_cost)
        assert result.stop_reason == "stuck" and "plain Python" not in said


def test_the_generalised_greedy_ends_with_the_best_single_item_if_that_is_better():
    python("def f(x): return x[0] * 2 + x[1] * 9, x[0] + x[1] * 9, x[0] + x[1] * 9 - 9", "n: 2\nconstraints: 1")
    keys = {"algorithm": "greedy", "algorithm.per_cost": True, "problem.directions": ["max", "min"]}
    assert sorted(run(keys | {"termination": "budget"})[0].population) == ["00", "01", "10"]


@pytest.mark.parametrize("m", [1, 2])
def test_the_generalised_greedy_packs_a_knapsack_by_profit_per_weight(m):
    keys = {"problem": "knapsack", "problem.n": 70, "problem.m": m, "algorithm": "greedy", "measure": "best"}
    items, load, profit = spec_for(f"problem=knapsack problem.n=70 problem.m={m}").problem.instance, 0, 0
    for gain, weight in sorted(
        zip(items.profits[:, 0], items.weights[:, 0]), key=lambda own: (-own[0] / own[1], -own[0])
    ):
        if load + weight <= items.capacities[0]:
            load, profit = load + weight, profit + gain
    generalised, plain = (moeabench.run(keys | {"algorithm.per_cost": own}).measures["best"] for own in (True, False))
    assert generalised == profit > plain


def test_without_constraints_the_cost_is_the_second_objective():
    formula('["2*ones(0, 1) + 9*ones(1, 2)", "ones(0, 1) + 9*ones(1, 2)"]', "n: 2\ndirections: [max, min]")
    keys = {"algorithm": "greedy", "termination": "budget"}
    assert sorted(run(keys | {"algorithm.per_cost": True})[0].population) == ["00", "01", "10", "11"]
    assert sorted(run(keys)[0].population) == ["00", "01", "11"]


def beats(a, b):
    return covers(a, b) and a != b


def lotz(x):
    return (x + [0]).index(0), (x[::-1] + [1]).index(1)


def oneminmax(x):
    return len(x) - sum(x), sum(x)


def mutated(x, rng):
    return [bit ^ (rng.random() < 1 / len(x)) for bit in x]


def scaled(points):
    ranges = [(min(own), max(own)) for own in zip(*points)]
    return [[(v - low) / (high - low) if high > low else 0 for v, (low, high) in zip(own, ranges)] for own in points]


def slow_paes(f, n, budget, rng, size, bisections):
    c = [rng.randrange(2) for _ in range(n)]
    archive = {f(c)}
    for _ in range(budget - 1):
        m = mutated(c, rng)
        if any(beats(own, f(m)) for own in archive):
            continue
        if beaten := {own for own in archive if covers(f(m), own)}:
            archive, c = archive - beaten | {f(m)}, m
            continue
        points = [*archive, f(m)]
        cell = {
            p: tuple(min(int(v * 2**bisections), 2**bisections - 1) for v in s) for p, s in zip(points, scaled(points))
        }
        crowd = Counter(cell.values())
        if len(archive) == size:
            crowded = [own for own in points if crowd[cell[own]] == max(crowd.values())]
            if f(m) in crowded:
                continue
            archive.remove(rng.choice(crowded))
        archive.add(f(m))
        c = m if crowd[cell[f(m)]] <= crowd[cell[f(c)]] else c
    return archive


def slow_ibea(f, n, budget, rng, size, kappa):
    population = [[rng.randrange(2) for _ in range(n)] for _ in range(size)]
    for generation in range(budget // size):
        points = dict(enumerate(scaled([f(x) for x in population])))
        indicator = {(y, x): max(b - a for a, b in zip(points[y], points[x])) for y in points for x in points}
        c = max(map(abs, indicator.values())) or 1
        while True:
            fitness = {
                x: -math.fsum(math.exp(-indicator[y, x] / (c * kappa)) for y in points if y != x) for x in points
            }
            if len(points) == size:
                break
            del points[min(points, key=lambda x: (fitness[x], rng.random()))]
        survivors = [population[x] for x in points]
        if generation + 1 < budget // size:
            winners = [max(rng.choices(list(points), k=2), key=fitness.get) for _ in range(size)]
            population = survivors + [mutated(population[x], rng) for x in winners]
    return [f(x) for x in survivors]


@pytest.mark.parametrize(
    ("keys", "twin", "f", "arguments"),
    [
        ("paes algorithm.archive_size=4 algorithm.bisections=1", slow_paes, oneminmax, (4, 1)),
        ("paes algorithm.archive_size=20 algorithm.bisections=2", slow_paes, oneminmax, (20, 2)),
        ("paes algorithm.archive_size=3 algorithm.bisections=8", slow_paes, lotz, (3, 8)),
        ("ibea algorithm.population_size=5 algorithm.kappa=0.05", slow_ibea, oneminmax, (5, 0.05)),
        ("ibea algorithm.population_size=6 algorithm.kappa=1", slow_ibea, lotz, (6, 1)),
    ],
)
def test_the_final_population_has_the_law_of_the_twins(keys, twin, f, arguments):
    rng, count = random.Random(0), 1500
    keys = f"problem={f.__name__} problem.n=10 algorithm={keys} termination=budget termination.max_evaluations=90"
    ours = [own.objectives for own in runs(keys, count)]
    theirs = [twin(f, 10, 90, rng, *arguments) for _ in range(count)]
    for summary in (lambda own: len(set(own)), lambda own: max(own)[0] - min(own)[0], lambda own: sum(map(sum, own))):
        assert_same_law(list(map(summary, ours)), list(map(summary, theirs)))


def test_paes_covers_lotz_in_cubic_time_and_fails_on_oneminmax():
    """As Opris proves for PAES-25 with one-bit mutation, arXiv:2507.03666."""
    keys = "algorithm=paes algorithm/mutation=one_bit"
    small, large = (
        [own.covered_at for own in glances(spec_for(f"{keys} problem=lotz problem.n={n}"), 200)] for n in (10, 30)
    )
    assert 2.7 < math.log(np.mean(large) / np.mean(small), 3) < 3.3
    assert all(
        own.covered < 45 for own in runs(f"{keys} problem=oneminmax problem.n=50 termination.max_evaluations=2e4", 3)
    )


@pytest.mark.parametrize("algorithm", ["random_search", "paes", "ibea"])
def test_infeasible_and_infinite_points_stop_none_of_them(algorithm):
    formula('["inf if ones == 0 else 1/ones", ones]', "n: 8\ndirections: [min, min]\nconstraints: [ones - 3]")
    size = {"algorithm.archive_size": 4} if algorithm == "paes" else {}
    for start in ("zeros", "ones"):
        result, said = run({"algorithm": algorithm, "algorithm.start": start} | size, budget=10**5)
        assert (result.stop_reason, said) == ("covered", "")


def test_the_tools_keep_the_order_of_such_points():
    floor, penalty = -(2.0**540), -(2.0**700)
    rows = [(2, 5), (4, 5), (3, floor), (-math.inf, 5), (penalty,) * 2, (9 * penalty,) * 2]
    assert moeabench.normalised(rows).tolist() == [[0, 0], [1, 0], [0.5, -1], [-1, 0], [-2, -2], [-2.5, -2.5]]
    assert list(map(moeabench.is_feasible, rows)) == [True] * 4 + [False] * 2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("algorithm=greedy problem=tsp", "needs bit strings"),
        ("algorithm=greedy algorithm.per_cost=true problem=oneminmax", "a constraint or a second, minimised objective"),
        ("algorithm=random_search problem=two_targets", "no uniform solution"),
        ("algorithm=paes algorithm.archive_size=0", "archive_size of at least 1"),
        ("algorithm=ibea algorithm.kappa=0", "kappa of at least"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(moeabench.InputError, match=message):
        spec_for(keys)
