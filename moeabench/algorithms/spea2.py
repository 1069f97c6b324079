"""SPEA2, the strength Pareto evolutionary algorithm."""

import moeabench


class Spea2(moeabench.Algorithm):
    """SPEA2 of Zitzler, Laumanns and Thiele (2001), as runtime analyses treat it.

    Survival keeps the non-dominated individuals. If they are too many, it removes one at a time the individual that is
    nearest to the others. If they are too few, it fills up by strength fitness, and then by density.

    - Coverage is measured on what the paper calls the archive. It is as large as the paper's population.
    - By default parents are uniform, where the paper has binary tournaments, and there is no crossover.
    - If N is odd, the last parent mates with the first and has one child.
    - Distances are Euclidean, objectives are not normalised, and ties are broken uniformly.
    """

    def __init__(self, population_size: int) -> None:
        self.N = population_size

    def solve(self, run: moeabench.Run) -> None:
        N = self.N
        archive = [run.evaluate(run.random_x()) for _ in range(N)]
        while True:
            run.hold(archive)
            parents = [run.select(archive).x for _ in range(N)]  # mating selection
            children = [child for i in range(0, N, 2) for child in run.cross(parents[i], parents[(i + 1) % N])]
            P = [run.evaluate(run.mutate(child)) for child in children[:N]]  # variation
            archive = run.survive(archive + P, N)  # fitness assignment and environmental selection
