"""MOEA/D. By default the archive is its external population."""

import itertools
import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from moeabench.algorithms.keys.base import Part, WithPool, check_size
from moeabench.errors import InputError

MAX_SUBPROBLEMS = 10_000


@dataclass(frozen=True, kw_only=True)
class Moead(WithPool):
    """MOEA/D: one solution per Tchebycheff subproblem, and an archive of all non-dominated points.

    The algorithm of Zhang and Li, by default without crossover. The subproblems take turns; each mutates its own
    solution, or a child of two uniform neighbours. The offspring replaces the solution of every neighbour for which it
    is at least as good.
    """

    subproblems: int
    neighbours: int
    crossover: Part = "none"
    crossover_rate: float | None = None
    archive: bool = True
    """Whether measures look at an archive of all non-dominated points, rather than at the subproblems' strings."""

    WITHOUT: ClassVar = {
        "selection": "its subproblems take turns, and each takes its parents from its neighbours",
        "survival": "each subproblem keeps the string with the best Tchebycheff value",
    }

    def check(self, n: int) -> None:
        super().check(n)
        check_size("subproblems", self.subproblems, 1, n)
        if self.subproblems > MAX_SUBPROBLEMS:
            raise InputError(f"algorithm.subproblems={self.subproblems} passes the limit of {MAX_SUBPROBLEMS:,}")
        if not 1 <= self.neighbours <= self.subproblems:
            raise InputError(
                f"algorithm.neighbours={self.neighbours} is out of range; "
                f"use 1 to algorithm.subproblems={self.subproblems}"
            )

    def weights(self, m: int) -> NDArray[np.int64]:
        """Evenly spread weight vectors. They are whole numbers, so that equal Tchebycheff values are equal."""
        if m == 1 or self.subproblems == 1:
            return np.ones((self.subproblems, m), np.int64)
        total = next(h for h in itertools.count(1) if math.comb(h + m - 1, m - 1) >= self.subproblems)
        bars = np.array(list(itertools.combinations(range(total + m - 1), m - 1)))
        lattice = np.diff(bars, axis=1, prepend=-1, append=total + m - 1) - 1
        if len(lattice) == self.subproblems:
            return lattice
        chosen, gap = [0], np.full(len(lattice), np.inf)
        while len(chosen) < self.subproblems:  # always add the vector farthest from those chosen
            gap = np.minimum(gap, ((lattice - lattice[chosen[-1]]) ** 2).sum(axis=1))
            chosen.append(int(gap.argmax()))
        return lattice[sorted(chosen)]

    def neighbourhoods(self, weights: NDArray[np.int64]) -> NDArray[np.int64]:
        """Per subproblem, itself and those with the nearest weights; the lower index wins a tie."""
        nearest = np.empty((len(weights), self.neighbours), np.int64)
        for i, weight in enumerate(weights):
            distance = ((weights - weight) ** 2).sum(axis=1)
            distance[i] = -1
            nearest[i] = np.argsort(distance, kind="stable")[: self.neighbours]
        return nearest
