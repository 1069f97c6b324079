"""Large instances, on which an offspring should cost its move and not the size."""

from collections.abc import Iterator
from functools import partial

from benchmarks import earlier, processes, rivals
from benchmarks.engines import Contest, one_core, ours
from benchmarks.line import Line

KNAPSACK = "problem=knapsack algorithm.start=zeros"
TOURS = "problem=tsp algorithm.move=invert algorithm/mutation=one_bit"
NK = "problem=nk problem.k=4"
GRAPH = "problem=max_coverage algorithm.start=zeros problem.budget=n//10"
INTEGERS = "problem=multi_oneminmax"
BESIDE_C = (
    ("knapsack", KNAPSACK, 5000, 1e7, 0.6),
    ("knapsack", KNAPSACK, 50_000, 3e6, 0.5),
    ("tsp", TOURS, 1000, 3e6, 0.4),
    ("tsp", TOURS, 10_000, 1e6, 0.3),
)
"""The problem's name and keys, its size, the evaluations, and the least ratio."""
BESIDE_SMALLER = (
    ("nk", NK, 10_000, 100, 1e6, 0.3),
    ("max_coverage", GRAPH, 20_000, 2000, 1e6, 0.4),
    ("multi_oneminmax", INTEGERS, 2000, 20, 2e6, 0.4),
)
POPULATIONS = {
    "NSGA-II": "algorithm=nsga2 algorithm.population_size=100",
    "MOEA/D": "algorithm=moead algorithm.subproblems=100",
}


def large() -> Iterator[Line]:
    for name, keys, n, evaluations, least in BESIDE_C:
        work = f"`{name}`, n={n:,}"
        program = partial(rivals.c_program, "moves", name, n, evaluations)
        yield Contest({"C": program, work: ours(f"{keys} problem.n={n}", evaluations)}).line(work, "C", least)
    for name, keys, n, smaller, evaluations, least in BESIDE_SMALLER:
        work, base = f"`{name}`, n={n:,}", f"n={smaller:,}"
        rates = {own: ours(f"{keys} problem.n={size}", evaluations) for own, size in ((base, smaller), (work, n))}
        yield Contest(rates).line(work, base, least)


def changes() -> Iterator[Line]:
    change = "change=uniform change.key=capacity change.by=200 change.every=1000"
    for n, least in ((500, 0.1), (5000, None)):
        keys, work = f"problem=knapsack problem.n={n}", f"A knapsack of {n:,} items that changes"
        yield Contest({"static": ours(keys, 2e6), work: ours(f"{keys} {change}", 2e6)}).line(work, "static", least)


def memory() -> Iterator[Line]:
    """Ten times the evaluations take more memory only as far as the population grows."""
    rows = ((KNAPSACK, 50_000, 3e6), (TOURS, 10_000, 1e6), (NK, 10_000, 1e6), (GRAPH, 20_000, 1e6))
    for keys, n, evaluations in (*rows, (INTEGERS, 2000, 2e6)):
        command = f"{keys} problem.n={n} tracking=none termination=budget termination.max_evaluations="
        peaks = [processes.measure(f"{command}{factor * evaluations}")[1] for factor in (1, 10)]
        yield Line(f"{keys.split()[0]}, n={n:,}", f"{peaks[0]:.2f} GB; {peaks[1]:.2f} GB at ten times the evaluations")


def populations_against_release() -> Iterator[Line]:
    commit, package = earlier.unpacked()
    with one_core(), earlier.server(package) as before, earlier.server(earlier.ROOT) as now:
        for name, keys, n, *_ in (*BESIDE_C, *BESIDE_SMALLER):
            for algorithm, chosen in POPULATIONS.items():
                work = f"{chosen} {keys} problem.n={n}", 1e5
                new, old = (max(own) for own in zip(*((now(*work), before(*work)) for _ in range(2))))
                yield Line(f"{algorithm}, `{name}`, n={n:,}", f"{new / 1e6:.2g} M/s; {old / 1e6:.2g} M/s at {commit}")
