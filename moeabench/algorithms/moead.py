"""MOEA/D. By default the archive is its external population."""

import itertools
import math
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from moeabench.algorithms.base import Part, WithPool, check_size
from moeabench.compiled.bits import Floats, Ints, copy_row
from moeabench.compiled.bundles import bundle
from moeabench.compiled.jit import inline, kernel, natural
from moeabench.compiled.rng import Rng, below
from moeabench.errors import InputError
from moeabench.measures.coverage import count_holder
from moeabench.operators.crossover import cross_into_one, crosses
from moeabench.operators.extras import Extras, assess, is_held, reassess, report, reuses
from moeabench.operators.parts import Parts, mutate
from moeabench.operators.starts import initial_string
from moeabench.populations.archive import Archive, must_pause
from moeabench.populations.offspring import Offspring
from moeabench.populations.pool import Pool, new_pool, store
from moeabench.problems.base import Problem
from moeabench.problems.objective import Objective

MAX_SUBPROBLEMS = 10_000


@bundle("extras")
class State(NamedTuple):
    weights: Floats
    neighbours: Ints
    pool: Pool
    extras: Extras
    ideal: Floats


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

    def prepare(self, problem: Problem) -> tuple[Floats, Ints]:
        weights = self.weights(problem.objective.m)
        return weights.astype(np.float64, order="C"), self.neighbourhoods(weights)

    def start(self, problem: Problem, tables: tuple[Floats, Ints]) -> State:
        pool = new_pool(problem, self.subproblems, 1, bool(self.noise))
        return State(*tables, pool, self.extras(problem), np.full(problem.objective.m, -np.inf))

    @property
    def loop(self) -> Any:
        return _run


@kernel
def _run(
    objective: Objective, parts: Parts, state: State, archive: Archive, child: Offspring, rng: Rng, until: int
) -> None:
    pool, extras, ideal = state.pool, state.extras, state.ideal
    tally, size = archive.tally, pool.size
    while tally.evaluations < until and not must_pause(archive):
        initial, turn = tally.evaluations < size, tally.evaluations % size
        again = extras.reevaluate != 0 and not initial and tally.evaluations // size % 2 == 0
        row = turn if initial or again else size
        if extras.reevaluate and again:
            reassess(objective, extras, archive, pool, row, child, rng)
        else:
            if initial:
                initial_string(parts.starts, turn, child.bits, objective.n, rng)
            else:
                _breed(parts, state, archive, turn, child, rng)
            assess(objective, extras, archive, pool, row, child, rng)
        for d in range(len(ideal)):
            ideal[d] = max(ideal[d], pool.values[row, d])
        if row == size and not (extras.distinct and is_held(pool.bits, pool.rows[:size], child.bits)):
            _replace_neighbours(state, archive.front, turn, child)
        if not (extras.archived or again or tally.failed):
            if initial:
                count_holder(extras.holders, archive.front, pool.truth[row], natural(1))
            if tally.evaluations >= size:
                report(extras, archive, pool, extras.holders[-1], True)


@inline
def _breed(parts: Parts, state: State, archive: Archive, turn: int, child: Offspring, rng: Rng) -> None:
    bits, neighbours = state.pool.bits, state.neighbours[turn]
    crossing = crosses(parts, rng) if parts.crossover else False
    if not reuses(state.extras, archive, child.bits, rng):
        copy_row(child.bits, bits[neighbours[below(rng, len(neighbours))] if crossing else turn])
    if parts.crossover and crossing:
        if not reuses(state.extras, archive, parts.mate, rng):
            copy_row(parts.mate, bits[neighbours[below(rng, len(neighbours))]])
        cross_into_one(parts, archive.tally, child.bits, parts.mate, len(child.positions), rng)
    mutate(parts, natural(0), archive.tally, child, rng)


@inline
def _replace_neighbours(state: State, front: Floats, turn: int, child: Offspring) -> None:
    pool, extras = state.pool, state.extras
    values, truth = pool.values[pool.size], pool.truth[pool.size]
    for other in state.neighbours[turn]:
        weights = state.weights[other]
        if _tchebycheff(values, weights, state.ideal) <= _tchebycheff(pool.values[other], weights, state.ideal):
            if not extras.archived:
                count_holder(extras.holders, front, pool.truth[other], -natural(1))
                count_holder(extras.holders, front, truth, natural(1))
            if extras.noisy:
                copy_row(pool.truth[other], truth)
            store(pool, other, child)


@inline
def _tchebycheff(values: Floats, weights: Floats, ideal: Floats) -> float:
    distance = 0.0
    for d in range(len(values)):
        distance = max(distance, weights[d] * (ideal[d] - values[d]))
    return distance
