"""The loop of MOEA/D. The archive is its external population."""

from typing import NamedTuple

import numpy as np

from moeabench.algorithms.populations import Moead
from moeabench.compiled.bits import Floats, Ints, copy_row
from moeabench.compiled.jit import inline, kernel
from moeabench.compiled.rng import Rng, random_string
from moeabench.engines.base import SteppingSearch
from moeabench.engines.pool import Pool, new_pool, store
from moeabench.operators.archive import Archive, Offspring, must_pause, submit
from moeabench.operators.flips import FlipTable, flip_table, mutate
from moeabench.problems.base import Problem
from moeabench.problems.objective import Objective


class Tables(NamedTuple):
    flips: FlipTable
    weights: Floats
    neighbours: Ints


class MoeadSearch(SteppingSearch):
    @classmethod
    def prepare(cls, problem: Problem, algorithm: Moead) -> Tables:
        weights = algorithm.weights(problem.objective.m)
        flips = flip_table([algorithm.mutation.law(problem.n)], problem.n)
        return Tables(flips, weights.astype(np.float64, order="C"), algorithm.neighbourhoods(weights))

    def __init__(self, problem: Problem, rng: Rng, tables: Tables) -> None:
        super().__init__(problem, rng, tables)
        self._solutions = new_pool(problem, len(tables.weights), 1)
        self._ideal = np.full(problem.objective.m, -np.inf)

    def run_until(self, evaluations: int) -> None:
        state = (self.archive, self._solutions, self._ideal, self.child, self.rng)
        _run(self.problem.objective, self.tables, *state, evaluations)


@kernel
def _run(
    objective: Objective,
    tables: Tables,
    archive: Archive,
    solutions: Pool,
    ideal: Floats,
    child: Offspring,
    rng: Rng,
    until: int,
) -> None:
    tally = archive.tally
    while tally.evaluations < until and not must_pause(archive):
        initial, turn = tally.evaluations < solutions.size, tally.evaluations % solutions.size
        if initial:
            random_string(rng, child.bits, objective.n)
        else:
            copy_row(child.bits, solutions.bits[turn])
            mutate(tables.flips, child, rng)
        submit(objective, archive, child)
        store(solutions, solutions.size, child)
        values = solutions.values[solutions.size]
        for d in range(len(ideal)):
            ideal[d] = max(ideal[d], values[d])
        if initial:
            store(solutions, turn, child)
            continue
        for other in tables.neighbours[turn]:
            weights = tables.weights[other]
            if _tchebycheff(values, weights, ideal) <= _tchebycheff(solutions.values[other], weights, ideal):
                store(solutions, other, child)


@inline
def _tchebycheff(values: Floats, weights: Floats, ideal: Floats) -> float:
    distance = 0.0
    for d in range(len(values)):
        distance = max(distance, weights[d] * (ideal[d] - values[d]))
    return distance
