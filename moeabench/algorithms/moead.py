"""MOEA/D, which decomposes a problem into single-objective subproblems."""

import numpy as np

import moeabench


class Moead(moeabench.Algorithm):
    """MOEA/D of Zhang and Li (IEEE TEVC 2007), with the Tchebycheff approach.

    Subproblem i has a weight vector, a solution P[i], and T neighbours B[i]. z has the best value of each objective.

    - Coverage is measured on the paper's external population. That is `run.archive`, so there is no `run.hold`.
    - By default there is no crossover, and a subproblem mutates its own solution. With a crossover it mutates a uniform
      one of the two children of two uniform neighbours.
    - An offspring replaces a solution that is just as good.
    - Weights of 0 stay 0, and objectives are not normalised.
    """

    def __init__(self, subproblems: int, neighbours: int, crossover_rate: float) -> None:
        self.N = subproblems
        self.T = neighbours
        self.crossover_rate = crossover_rate

    def solve(self, run: moeabench.Run) -> None:
        weights = spread_weights(self.N, run.m)
        B = neighbourhoods(weights, self.T)
        P = [run.evaluate(run.random_x()) for _ in range(self.N)]
        z = np.array([own.objectives for own in P]).max(axis=0)
        while True:
            for i in range(self.N):
                if run.problem_changed():
                    z = np.array([own.objectives for own in P]).max(axis=0)
                x = P[i].x
                if run.rng.random() < self.crossover_rate:  # reproduction
                    first, second = run.rng.choice(B[i]), run.rng.choice(B[i])
                    x = run.cross(P[first].x, P[second].x)[run.rng.integers(2)]
                y = run.evaluate(run.mutate(x))
                for d in range(run.m):  # update of z
                    z[d] = max(z[d], y.objectives[d])
                for j in B[i]:  # update of the neighbours' solutions
                    if tchebycheff(y, weights[j], z) <= tchebycheff(P[j], weights[j], z):
                        P[j] = y


def tchebycheff(individual: moeabench.Individual, weights: np.ndarray, z: np.ndarray) -> float:
    """The condition keeps an infinite value from giving NaN."""
    f = individual.objectives
    return max(weights[d] * (z[d] - f[d]) if weights[d] and f[d] < z[d] else 0.0 for d in range(len(z)))


def spread_weights(count: int, m: int) -> np.ndarray:
    """Evenly spread weight vectors. They are whole numbers, so that equal Tchebycheff values are computed as equal."""
    if m == 1 or count == 1:
        return np.ones((count, m), np.int64)
    lattice = coarsest_lattice(count, m)
    if len(lattice) == count:
        return lattice
    chosen, gaps = np.arange(len(lattice)) == 0, squared_distances(lattice, lattice[0])
    for _ in range(count - 1):
        farthest = gaps.argmax()
        chosen[farthest] = True
        gaps = np.minimum(gaps, squared_distances(lattice, lattice[farthest]))
    return lattice[chosen]


def coarsest_lattice(count: int, m: int) -> np.ndarray:
    """All vectors of m natural numbers with the sum H, in lexicographic order, for the least H that gives `count`."""
    H, size = 1, m
    while size < count:
        H, size = H + 1, size * (H + m) // (H + 1)
    lattice = np.zeros((size, m), np.int64)
    lattice[0, m - 1] = H
    for i in range(1, size):  # the last positive entry gives 1 to the entry before it, and the rest to the end
        last = m - 1
        while lattice[i - 1, last] == 0:
            last -= 1
        for d in range(last):
            lattice[i, d] = lattice[i - 1, d]
        lattice[i, last - 1] += 1
        lattice[i, m - 1] = lattice[i - 1, last] - 1
    return lattice


def neighbourhoods(weights: np.ndarray, size: int) -> np.ndarray:
    """Per subproblem, itself and then those with the nearest weights. The lower index wins a tie."""
    nearest = np.empty((len(weights), size), np.int64)
    for i in range(len(weights)):
        distances = squared_distances(weights, weights[i])
        distances[i] = -1
        nearest[i] = np.argsort(distances, kind="stable")[:size]
    return nearest


def squared_distances(rows: np.ndarray, point: np.ndarray) -> np.ndarray:
    return ((rows - point) ** 2).sum(axis=1)
