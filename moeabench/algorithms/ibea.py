"""IBEA, the indicator-based evolutionary algorithm."""

import numpy as np

import moeabench
from moeabench import normalised


class Ibea(moeabench.Algorithm):
    """The adaptive IBEA of Zitzler and Künzli (PPSN 2004), with the additive epsilon indicator.

    I(y, x) is the least amount by which y must improve in all objectives to weakly dominate x. The fitness of x is the
    sum of -exp(-I(y, x) / (c kappa)) over all others. It and its update were read in the MOEA Framework, whose code
    stems from the authors'.

    - Objectives are scaled to 0..1, and c is the largest |I|. Both are found once a generation.
    - Of equally bad individuals, a uniform one leaves. A tournament draws its two with replacement.
    - By default there is no crossover. If N is odd, the last parent mates with the first and has one child.
    """

    def __init__(self, population_size: int, kappa: float) -> None:
        if not 1 <= population_size <= 5000 or not kappa >= 0.002:
            raise ValueError("use a population_size of 1 to 5,000, and a kappa of at least 0.002, or exp overflows")
        self.N = population_size
        self.kappa = kappa

    def solve(self, run: moeabench.Run) -> None:
        N = self.N
        P = [run.evaluate(run.random_x()) for _ in range(N)]
        while True:
            run.rng.shuffle(P)
            loss = losses(normalised([own.objectives for own in P]), self.kappa)
            F = -loss.sum(axis=0)
            for _ in range(len(P) - N):  # environmental selection
                worst = F.argmin()
                F += loss[worst]
                F[worst] = np.inf
            P, F = [P[i] for i in np.flatnonzero(F < np.inf)], F[F < np.inf]
            run.hold(P)
            pairs = [(run.rng.integers(N), run.rng.integers(N)) for _ in range(N)]
            parents = [P[i if F[i] >= F[j] else j].x for i, j in pairs]
            children = [child for i in range(0, N, 2) for child in run.cross(parents[i], parents[(i + 1) % N])]
            P = P + [run.evaluate(run.mutate(child)) for child in children[:N]]


def losses(f: np.ndarray, kappa: float) -> np.ndarray:
    """The entry [y, x] is what y takes from the fitness of x."""
    epsilon = np.full((len(f), len(f)), -np.inf)
    for y in range(len(f)):
        for x in range(len(f)):
            for d in range(f.shape[1]):
                epsilon[y, x] = max(epsilon[y, x], f[x, d] - f[y, d])
    c = np.abs(epsilon).max()
    loss = np.exp(-epsilon / (c * kappa if c else 1.0))
    np.fill_diagonal(loss, 0.0)
    return loss
