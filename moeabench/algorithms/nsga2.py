"""NSGA-II, the non-dominated sorting genetic algorithm."""

import moeabench


class Nsga2(moeabench.Algorithm):
    """NSGA-II of Deb, Pratap, Agarwal and Meyarivan (IEEE TEVC 2002), as runtime analyses treat it.

    Survival sorts the 2N individuals into ranks by dominance. The best ranks stay whole. Of the first rank that does
    not fit, those with the largest crowding distance stay.

    - By default each member is a parent once, and there is no crossover. The paper has binary tournaments and a
      crossover, which are algorithm/selection=tournament and algorithm/crossover=uniform or one_point.
    - If N is odd, the last parent mates with the first and has one child.
    - Duplicates stay, and no flip is forced.
    - The 2N individuals are shuffled before they are sorted, and crowding distances are computed once. The order of
      that shuffle breaks ties, unless algorithm.crowding_ties says otherwise.
    """

    def __init__(self, population_size: int) -> None:
        self.N = population_size

    def solve(self, run: moeabench.Run) -> None:
        N = self.N
        P = [run.evaluate(run.random_x()) for _ in range(N)]
        while True:
            run.hold(P)
            parents = [run.select(P).x for _ in range(N)]
            children = [child for i in range(0, N, 2) for child in run.cross(parents[i], parents[(i + 1) % N])]
            Q = [run.evaluate(run.mutate(child)) for child in children[:N]]
            P = run.survive(P + Q, N)  # by rank, then by crowding distance
