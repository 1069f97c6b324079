"""What NSGA-II and SMS-EMOA share: a population in rows that keep their place while an index list moves."""

from typing import Any, NamedTuple

import numpy as np

from moeabench.compiled.bits import Floats, Ints, copy_row, word_count
from moeabench.compiled.jit import inline
from moeabench.compiled.rng import Rng
from moeabench.engines.base import SteppingSearch
from moeabench.operators.archive import Offspring
from moeabench.problems.base import Problem
from moeabench.problems.rounding import all_in_units, in_units


class Pool(NamedTuple):
    bits: Ints
    values: Floats
    """Times `scale`, which makes decimals whole. So the unit of an objective decides no tie."""
    rows: Ints
    """The rows of the population, then those of the offspring."""
    size: int
    front: Floats
    """Times `scale` too."""
    scale: float
    unscaled: Floats


def new_pool(problem: Problem, size: int, offspring: int) -> Pool:
    total = size + offspring
    bits = np.zeros((total, word_count(problem.n)), np.int64)
    values = np.zeros((total, problem.objective.m))
    front = values[:0] if problem.front is None else all_in_units(problem.front, problem.scale)
    return Pool(
        bits, values, np.arange(total), size, front, problem.scale, values if problem.scale == 1 else values.copy()
    )


@inline
def store(pool: Pool, row: int, child: Offspring) -> None:
    copy_row(pool.bits[row], child.bits)
    copy_row(pool.unscaled[row], child.values)
    if pool.scale != 1.0:
        for d in range(len(child.values)):
            pool.values[row, d] = in_units(child.values[d], pool.scale)


class PoolSearch(SteppingSearch):
    def __init__(self, problem: Problem, rng: Rng, tables: Any, pool: Pool) -> None:
        super().__init__(problem, rng, tables)
        self.archive.tally["own_population"] = 1
        self.pool = pool

    def population(self) -> tuple[Ints, Floats]:
        rows = self.pool.rows[: min(self.pool.size, self.evaluations)]
        return self.pool.bits[rows], self.pool.unscaled[rows]

    def spare_the_archive(self) -> None:
        """The archive only measures here, so it may cost about as much as comparing with the population does."""
        self.archive.tally["upkeep"] = 4000 + self.pool.size * self.problem.objective.m
