"""NSGA-III, the NSGA-II for many objectives."""

import moeabench


class Nsga3(moeabench.Algorithm):
    """NSGA-III of Deb and Jain (IEEE TEVC 2014), as runtime analyses treat it.

    Survival keeps the ranks that fit. Then it normalises the objectives, attaches each individual to the nearest of
    Das and Dennis's reference rays, and gives each free place to a ray that has the fewest survivors so far.

    - A ray always takes its nearest candidate. In the paper it takes a random one once it has a survivor.
    - Normalisation follows Blank, Deb and Roy (EMO 2019).
    - By default each member is a parent once, and there is no crossover.
    - If N is odd, the last parent mates with the first and has one child.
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
            P = run.survive(P + Q, N)  # by rank, then by the emptiest niche
