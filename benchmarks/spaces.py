"""Integer vectors and permutations beside bit strings, and beside pymoo."""

from collections.abc import Iterator

import numpy as np

from benchmarks import rivals
from benchmarks.engines import Contest, ours
from benchmarks.line import Line
from moeabench.problems.instances.tsp import Tsp


def spaces() -> Iterator[Line]:
    places = np.array([own.numbers for own in Tsp(n=100).instance.objectives])
    distances = np.rint(np.linalg.norm(places[:, :, None] - places[:, None], axis=3))
    gsemo, pymoo, tours = "GSEMO", "pymoo's NSGA-II on that TSP", "problem=tsp algorithm.move=invert"
    nsga2 = "algorithm=nsga2 algorithm.population_size=100 algorithm/crossover=order algorithm/mutation=one_bit"
    entries = {
        gsemo: (ours("", 1e7), None, None),
        "GSEMO on `multi_oneminmax`, n=20, r=8": (
            ours("problem=multi_oneminmax problem.n=20 problem.r=8", 5e6),
            gsemo,
            0.1,
        ),
        "SEMO with `invert` on a TSP of 100 cities": (ours(f"{tours} algorithm=semo", 2e6), gsemo, 0.03),
        "SEMO with `swap` on a QAP, n=30": (ours("problem=qap algorithm=semo", 1e6), gsemo, 0.015),
        pymoo: (lambda: rivals.pymoo_on_tours(distances, 100, 5000), None, None),
        "NSGA-II, N=100, with `order` and `invert` on that TSP": (ours(f"{tours} {nsga2}", 2e5), pymoo, 50),
    }
    contest = Contest({name: entry[0] for name, entry in entries.items()})
    for name, (_, against, least) in entries.items():
        yield contest.line(name, against, least)
