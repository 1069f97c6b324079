"""Algorithms with a population of fixed size: NSGA-II, SMS-EMOA and MOEA/D.

docs/algorithms.md lists their steps and every choice that the sources leave open.
"""

import itertools
import math
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from moeabench.algorithms.base import MutationBased, check_size
from moeabench.errors import InputError

MAX_SUBPROBLEMS = 10_000


@dataclass(frozen=True, kw_only=True)
class Nsga2(MutationBased):
    """NSGA-II: N offspring a generation, and survival by rank, then crowding distance.

    The algorithm of Deb, Pratap, Agarwal and Meyarivan as runtime analyses treat it: duplicates stay, no flip
    is forced, the 2N individuals are shuffled before they are sorted, and crowding distance is computed once.
    That same shuffle breaks ties in crowding distance, as in Zheng's published runs, unless `crowding_ties` says
    otherwise.
    """

    population_size: int
    selection: Literal["fair", "uniform", "tournament", "two_permutations"] = "fair"
    crossover: Literal["none", "uniform", "one_point"] = "none"
    crossover_rate: float | None = None
    crowding_ties: Literal["random", "independent", "balanced"] = "random"

    ONLY_WITH: ClassVar[dict[str, str]] = {"crossover_rate": "crossover"}

    def check(self, n: int) -> None:
        super().check(n)
        check_size("population_size", self.population_size, 2, n)
        if self.crossover != "none" and (self.crossover_rate is None or not 0 <= self.crossover_rate <= 1):
            raise InputError(f"algorithm.crossover_rate={self.crossover_rate} must be from 0 to 1, such as 0.9")


@dataclass(frozen=True, kw_only=True)
class SmsEmoa(MutationBased):
    """SMS-EMOA: one offspring a step, and the least hypervolume contributor of the worst rank leaves.

    The algorithm of Beume, Naujoks and Emmerich, with a uniform parent, no crossover, a fixed reference point
    and ties broken uniformly. The stochastic update lets only a random half compete for leaving.
    """

    population_size: int
    stochastic_update: bool = False
    reference_point: tuple[float, ...] | None = None

    def check(self, n: int) -> None:
        super().check(n)
        check_size("population_size", self.population_size, 1, n)


@dataclass(frozen=True, kw_only=True)
class Moead(MutationBased):
    """MOEA/D: one solution per Tchebycheff subproblem, and an archive of all non-dominated points.

    The algorithm of Zhang and Li without crossover. The subproblems take turns; each mutates its own solution,
    and the offspring replaces the solution of every neighbour for which it is at least as good.
    """

    subproblems: int
    neighbours: int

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
