"""SMS-EMOA, which selects by the S metric, also called hypervolume."""

import moeabench


class SmsEmoa(moeabench.Algorithm):
    """SMS-EMOA of Beume, Naujoks and Emmerich (EJOR 2007).

    In each step one offspring joins. Then, of the worst rank, an individual that adds the least hypervolume leaves.

    - By default the parent is uniform, and there is no crossover. Of a crossover's two children, a uniform one is used.
    - Ties are broken uniformly, and duplicates contribute 0.
    - The reference point is the problem's, unless algorithm.reference_point gives one. Extreme points are not spared.
    - With stochastic_update=true, only a random half competes for leaving.
    """

    def __init__(self, population_size: int, crossover_rate: float, stochastic_update: bool) -> None:
        self.mu = population_size
        self.crossover_rate = crossover_rate
        self.stochastic_update = stochastic_update

    def solve(self, run: moeabench.Run) -> None:
        mu = self.mu
        P = [run.evaluate(run.random_x()) for _ in range(mu)]
        while True:
            run.hold(P)
            x = run.select(P).x
            if run.rng.random() < self.crossover_rate:
                x = run.cross(x, run.select(P).x)[run.rng.integers(2)]
            P = P + [run.evaluate(run.mutate(x))]
            if self.stochastic_update:
                run.rng.shuffle(P)
                half = (mu + 1) // 2
                P = run.survive(P[:half], half - 1) + P[half:]
            else:
                P = run.survive(P, mu)
