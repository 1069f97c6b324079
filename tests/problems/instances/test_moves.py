"""An offspring that is judged from its parent and the moves has the values of one that is evaluated from nothing."""

import numpy as np
import pytest

from moeabench.compiled.toolkit.pointers import call_from_python
from moeabench.compiled.toolkit.records import address_in_python
from moeabench.engines import base
from moeabench.engines.step import search
from moeabench.populations.archive import new_archive
from moeabench.populations.offspring import new_offspring
from moeabench.problems.objective import JUDGED
from moeabench.spaces.moves import NAMES
from tests.problems.instances import samples
from tests.problems.instances.test_permutations import coordinates
from tests.spaces.test_operators import rearranged
from tests.support import runs, spec_for, timeless, write

RNG = np.random.default_rng(0)


def rows(matrix):
    return "\n".join(" ".join(map(str, row)) for row in matrix)


def landscape(n, k):
    """Each objective has its own links, some of them twice in one table, and entries of all signs and many digits."""
    links, entries = RNG.integers(n, size=(n * (k + 1), 2)), RNG.normal(size=(n << (k + 1), 2))
    links[1] = links[0]
    return f"p rMNK 0 2 {n} {k}\np links\n{rows(links)}\np tables\n{rows(entries)}\n"


FILES = {
    "decimals.csv": "weight,profit a,profit b\n" + rows(RNG.integers(1, 999, (70, 3)) / 100).replace(" ", ","),
    "zitzler.2": samples.ZITZLER,
    "own_links.dat": landscape(12, 2),
    "star.txt": rows([(1, other) for other in range(2, 9)] + [(other, other + 1) for other in range(5, 90)]),
    "one_way.atsp": "TYPE: ATSP\nDIMENSION: 9\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    f"EDGE_WEIGHT_SECTION\n{rows(RNG.integers(99, size=(9, 9)))}\n",
    "geo.tsp": coordinates("GEO"),
    "lopsided.dat": "facilities = 13 objectives = 2\n" + rows(RNG.integers(50, size=(39, 13))),
}
ON_BITS = [
    "knapsack problem.n=70",
    "knapsack problem.n=70 problem.m=3 problem.repair=greedy",
    "knapsack problem.file=decimals.csv problem.capacity=170.35",
    "knapsack problem.file=decimals.csv problem.capacity=170.35 problem.repair=greedy",
    "knapsack problem.file=zitzler.2",
    "knapsack problem.file=zitzler.2 problem.repair=greedy",
    "nk problem.n=70 problem.k=4 problem.m=3",
    "nk problem.n=9 problem.k=0",
    "nk problem.file=own_links.dat",
    "max_coverage problem.n=70",
    "max_coverage problem.n=70 problem.budget=35",
    "max_coverage problem.file=star.txt",
]
ON_PERMUTATIONS = [
    *(f"tsp problem.n={n} problem.m=3" for n in (2, 3, 4, 30, 300)),
    "tsp problem.files=[geo.tsp]",
    "tsp problem.files=[one_way.atsp]",
    "qap problem.n=13",
    "qap problem.file=lopsided.dat",
]
WALKS = [
    *((problem, "flip") for problem in ON_BITS),
    ("multi_oneminmax problem.n=9 problem.r=7", "unit"),
    *((problem, move) for problem in ON_PERMUTATIONS for move in ("swap", "insert", "invert")),
]


def draw_moves(rng, move, n):
    """They often touch the ends of a permutation, and each other."""
    count = min(rng.choice([0, 1, 1, 1, 2, 3, 7]), n)
    if move in ("flip", "unit"):
        return [(position, rng.integers(7)) for position in rng.choice(n, count, replace=False)]
    places = np.unique([0, 1, n - 1, *rng.integers(n, size=3)])
    return [tuple(rng.choice(places, 2, replace=False)) for _ in range(count)]


def after(x, move, moves):
    x = list(x)
    for position, second in moves:
        if move in ("flip", "unit"):
            x[position] = 1 - x[position] if move == "flip" else second
        else:
            x = rearranged(move, tuple(x), position, second)
    return np.array(x)


@pytest.mark.parametrize(("name", "move"), WALKS)
def test_a_long_walk_has_the_values_from_scratch(name, move):
    for file, text in FILES.items():
        write(file, text)
    problem, rng, judged = spec_for(f"problem={name}").problem, np.random.default_rng(1), 0
    child, x = new_offspring(problem, problem.by_moves), problem.space.fixed()[0].astype(np.int64)
    from_scratch = getattr(problem, "interpret", lambda x: [x.sum(), (6 - x).sum()])
    problem.values(x[None])
    child.sums[:] = child.problems_sums
    for _ in range(1500):
        moves, parent = draw_moves(rng, move, problem.n), problem.space.pack(x[None])[0]
        child.positions[: len(moves)], child.seconds[: len(moves)] = np.reshape(moves, (-1, 2)).T
        child.moves["kind"], child.moves["count"] = NAMES.index(move), len(moves)
        child.moves["parent"] = parent.ctypes.data
        addresses = address_in_python(child.moves), problem.objective.data.ctypes.data, child.values.ctypes.data
        is_judged = call_from_python(child.judge, *addresses) == JUDGED
        assert parent.tolist() == problem.space.pack(x[None])[0].tolist()
        x, judged = after(x, move, moves), judged + (is_judged and len(moves) > 0)
        if not is_judged:
            child.values[:] = problem.values(x[None])[0]
            child.sums[:] = child.problems_sums
        assert child.values.tolist() == list(from_scratch(x))
    shifts_many = ("qap" in name and move != "swap") or ("one_way" in name and move == "invert")
    assert judged == 0 if shifts_many else judged > 500


LOOKING = """
import numpy as np

def fullest(objectives, rng, population):
    return np.argmax(population.sum(axis=1) + rng.integers(0, 9, len(population)))
"""
POOLS = ["nsga2 algorithm.population_size=15", "sms_emoa algorithm.population_size=9", "moead algorithm.subproblems=9"]
ALGORITHMS = [
    *("gsemo", "semo", "sd_gsemo_ind", "gsemo_htm algorithm.ties=replace", "gsemo algorithm/selection=fullest"),
    *("gsemo algorithm/crossover={}", "gsemo algorithm.offspring=4 algorithm.adaptation=two_rate"),
    *("gsemo noise={noise} algorithm/crossover={}", "gsemo noise={noise} noise.reevaluate=true"),
    *POOLS,
    *(f"{pool} algorithm/crossover={{}} algorithm.crossover_rate=0.5 algorithm.distinct=true" for pool in POOLS),
    *(f"{pool} algorithm.archive=true algorithm.archive_reuse=0.5 algorithm/crossover={{}}" for pool in POOLS),
    *(f"{pool} noise={{noise}} noise.reevaluate=true" for pool in POOLS),
    *(f"{pool} noise={{noise}} algorithm.archive=true algorithm.archive_reuse=0.5" for pool in POOLS),
]
PROBLEMS = [
    ("knapsack problem.n=130", "uniform", "one_bit noise.p=0.3"),
    ("knapsack problem.n=130 problem.m=3 problem.repair=greedy", "one_point", "gaussian"),
    ("nk problem.n=70", "uniform", "one_bit noise.p=0.3"),
    ("max_coverage problem.n=130 problem.budget=50", "uniform", "one_bit noise.p=0.3"),
    ("multi_oneminmax problem.n=20 algorithm.move=geometric", "uniform", "bernoulli"),
    ("tsp problem.n=30 algorithm.move=invert", "order", "gaussian"),
    ("tsp problem.n=12 algorithm.move=insert", "pmx", "bernoulli"),
    ("qap problem.n=12", "cycle", "gaussian"),
]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_seed_gives_the_run_that_writing_out_and_scanning_give(algorithm, monkeypatch):
    write("my/looking.py", LOOKING)
    write("my/algorithm/selection/fullest.yaml", "_target_: looking.fullest")

    def results():
        for problem, crossover, noise in PROBLEMS:
            chosen = algorithm.format(crossover, noise=noise)
            budget = "termination=budget termination.max_evaluations=3000 measure=hamming"
            yield from map(timeless, runs(f"algorithm={chosen} problem={problem} {budget}", 2, "my"))

    by_moves = list(results())
    monkeypatch.setattr(search, "by_moves_of", lambda *_: None)
    monkeypatch.setattr(base, "new_archive", lambda problem, **_: new_archive(problem, may_sort=False))
    assert by_moves == list(results())
