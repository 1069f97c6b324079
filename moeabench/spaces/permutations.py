"""Permutations of 0, ..., n - 1."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from moeabench.arrays import Ints
from moeabench.compiled.toolkit.bits import Bits
from moeabench.compiled.toolkit.decorators import exported
from moeabench.compiled.toolkit.pointers import ints_at, words_at
from moeabench.compiled.toolkit.rng import shuffle
from moeabench.compiled.toolkit.unpacking import domain_at
from moeabench.results import Solution
from moeabench.spaces.base import FIXED_COUNT, DomainHandle, Space


@dataclass(frozen=True)
class Permutations(Space):
    name = "permutation"
    noun = "permutation"

    @property
    def requirement(self) -> str:
        return f"a permutation of 0 to {self.n - 1}"

    def contains(self, rows: NDArray[np.number]) -> bool:
        return bool((np.sort(rows, axis=-1) == np.arange(self.n)).all())

    @property
    def size(self) -> float:
        return math.factorial(self.n) if self.n <= 20 else math.inf

    @property
    def largest_entry(self) -> int:
        return self.n - 1

    def everything(self) -> Bits:
        entries = itertools.chain.from_iterable(itertools.permutations(range(self.n)))
        return np.fromiter(entries, np.int64).reshape(-1, self.n)

    def fixed(self) -> Bits:
        """Uniform ones, the identity and its reverse."""
        rows = np.argsort(np.random.SFC64(0).random_raw((FIXED_COUNT, self.n)), axis=1, kind="stable")
        rows[1], rows[2] = np.arange(self.n), np.arange(self.n)[::-1]
        return rows

    def sample(self, rng: np.random.Generator, count: int) -> Bits:
        return rng.permuted(np.tile(np.arange(self.n), (count, 1)), axis=1)

    def total_distance(self, words: Ints) -> float:
        """The number of positions in which two differ."""
        _, equal = np.unique(words + self.n * np.arange(self.n), return_counts=True)
        return float(np.dot(equal, len(words) - equal)) / 2

    def shown(self, solutions: Bits) -> tuple[Solution, ...]:
        """Equal entries share one Python number. Each would take four times the memory of its place in a tuple."""
        numbers = np.arange(self.n).astype(object)
        return tuple(tuple(numbers[row].tolist()) for row in solutions)

    def domain(self) -> DomainHandle:
        bounds = np.repeat([[0], [self.n - 1]], self.n, axis=1)
        return DomainHandle(exported(_check, allocates=False), exported(_draw, allocates=False), bounds)


def _check(domain: int, solution: int) -> int:
    n = domain_at(domain).n
    is_taken = ints_at(domain_at(domain).scratch, n)
    for entry in range(n):
        is_taken[entry] = 0
    for entry in ints_at(solution, n):
        if not 0 <= entry < n or is_taken[entry]:
            return 0
        is_taken[entry] = 1
    return 1


def _draw(domain: int, solution: int, rng: int) -> int:
    x = ints_at(solution, domain_at(domain).n)
    for i in range(len(x)):
        x[i] = i
    shuffle(words_at(rng, 4), x)
    return 0
