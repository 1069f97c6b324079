"""What NSGA-II and SMS-EMOA share: a population in rows that keep their place while an index list moves."""

from typing import Any, NamedTuple

import numpy as np

from moeabench.compiled.bits import Floats, Ints, copy_row, word_count
from moeabench.compiled.jit import inline
from moeabench.compiled.rng import Rng
from moeabench.engines.archive import Offspring
from moeabench.engines.base import SteppingSearch
from moeabench.problems.base import Problem


class Pool(NamedTuple):
    bits: Ints
    values: Floats
    rows: Ints
    """The rows of the population, then those of the offspring."""
    size: int


def new_pool(problem: Problem, size: int, offspring: int) -> Pool:
    total = size + offspring
    bits = np.zeros((total, word_count(problem.n)), np.int64)
    return Pool(bits, np.zeros((total, problem.objective.m)), np.arange(total), size)


@inline
def store(pool: Pool, row: int, child: Offspring) -> None:
    copy_row(pool.bits[row], child.bits)
    copy_row(pool.values[row], child.values)


class PoolSearch(SteppingSearch):
    def __init__(self, problem: Problem, rng: Rng, tables: Any, pool: Pool) -> None:
        super().__init__(problem, rng, tables)
        self.archive.tally["own_population"] = 1
        self.pool = pool

    def population(self) -> tuple[Ints, Floats]:
        rows = self.pool.rows[: min(self.pool.size, self.evaluations)]
        return self.pool.bits[rows], self.pool.values[rows]
