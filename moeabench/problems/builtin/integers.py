"""Problems on integer vectors, from runtime analysis."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.objective_calls import address_of
from moeabench.compiled.toolkit.pointers import floats_at
from moeabench.errors import InputError
from moeabench.problems.base import MAX_FRONT, Problem
from moeabench.problems.objective import JUDGED, ByMoves, Objective, pointing_to
from moeabench.results import Solution
from moeabench.spaces.integers import Integers
from moeabench.spaces.moves import (
    moves_at,
    parent_of,
    positions_of,
    seconds_of,
    sums_of,
)


@dataclass(frozen=True, kw_only=True)
class TwoTargets(Problem):
    """Over all integer vectors, minimise the distances to (a, 0, ..., 0) and to (-a, 0, ..., 0)."""

    a: int

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.n < 2:
            raise InputError(f"problem.n={self.n} is too small for the start (0, 100a, 0, ...); use at least 2")
        if not 0 <= self.a < MAX_FRONT // 2:
            raise InputError(f"problem.a={self.a} is out of range; use 0 to the limit of {MAX_FRONT // 2 - 1:,}")

    @cached_property
    def space(self) -> Integers:
        return Integers(self.n)

    @property
    def start(self) -> Solution:
        return (0, 100 * self.a, *[0] * (self.n - 2))

    @property
    def signs(self) -> Floats:
        return np.full(2, -1.0)

    @cached_property
    def reference(self) -> Floats:
        return np.full(2, -2.0 * self.a - 1)

    @property
    def default_budget(self) -> str:
        return "1e6 + 1e4*n*(a + 1)**2"

    def compile(self) -> Objective:
        return pointing_to(address_of(_two_targets), self.n, 2, [self.a])

    def pareto_points(self) -> Floats:
        first = np.arange(2.0 * self.a + 1)
        return 0.0 - np.column_stack([first, first[::-1]])


def _two_targets(x: Ints, n: int, data: Floats, out: Floats) -> None:
    rest = 0.0
    for i in range(1, n):
        rest += abs(x[i])
    out[0], out[1] = 0.0 - abs(x[0] - data[0]) - rest, 0.0 - abs(x[0] + data[0]) - rest


@dataclass(frozen=True, kw_only=True)
class MultiOneMinMax(Problem):
    """Over {0, ..., r - 1}^n, maximise the sum of the x_i and the sum of the r - 1 - x_i."""

    r: int

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 2 <= self.r <= (most := (MAX_FRONT - 1) // self.n + 1):
            raise InputError(f"problem.r={self.r} is out of range; with problem.n={self.n} use 2 to {most:,}")

    @cached_property
    def space(self) -> Integers:
        return Integers(self.n, 0, self.r - 1)

    @property
    def default_budget(self) -> str:
        return "1e6 + 1000*(n*r)**2"

    def compile(self) -> Objective:
        """The data are the largest total, and room for the total of a vector."""
        return pointing_to(address_of(_multi_oneminmax), self.n, 2, [self.n * (self.r - 1), 0])

    @property
    def by_moves(self) -> ByMoves:
        return ByMoves(_after_steps, self.objective.data[1:])

    def pareto_points(self) -> Floats:
        first = np.arange(self.n * (self.r - 1) + 1.0)
        return np.column_stack([first, first[::-1]])


def _multi_oneminmax(x: Ints, n: int, data: Floats, out: Floats) -> None:
    total = 0
    for i in range(n):
        total += x[i]
    out[0], out[1], data[1] = total, data[0] - total, total


def _after_steps(moves_address: int, data: int, out: int) -> int:
    moves, values = moves_at(moves_address), floats_at(out, 2)
    total = sums_of(moves)
    for i in range(moves.count):
        total[0] += seconds_of(moves)[i] - parent_of(moves)[natural(positions_of(moves)[i])]
    values[0], values[1] = total[0], floats_at(data, 1)[0] - total[0]
    return JUDGED
