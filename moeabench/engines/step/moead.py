"""MOEA/D's loop."""

from typing import NamedTuple

import numpy as np

from moeabench.algorithms.keys.moead import Moead
from moeabench.algorithms.moead import neighbourhoods, spread_weights
from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import copy_row
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.decorators import for_types_of, inline, kernel
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.rng import Rng, below
from moeabench.engines.renewal import Renewal
from moeabench.engines.step.loop import Arguments, Kernel, PoolLoop
from moeabench.engines.step.population_options import (
    PopulationOptions,
    assess,
    is_held,
    offer_member,
    reassess,
    report,
    reuses,
    reuses_as_mate,
    show_pool,
)
from moeabench.measures.coverage import count_holder
from moeabench.operators.crossover.applying import cross_into_one, crosses
from moeabench.operators.feedback import note_origin, tell_of_one
from moeabench.operators.parts import Parts, initial_solution, mutate
from moeabench.operators.views import NO_PARENT
from moeabench.populations.archive import Archive, must_pause
from moeabench.populations.offspring import Offspring, descend, write_out
from moeabench.populations.pool import Pool, new_pool, store_solution, store_values
from moeabench.problems.base import Problem
from moeabench.problems.objective import Objective


@bundle("options")
class State(NamedTuple):
    weights: Floats
    neighbours: Ints
    pool: Pool
    options: PopulationOptions
    ideal: Floats


class MoeadLoop(PoolLoop[Moead, State]):
    def __init__(self, algorithm: Moead, problem: Problem) -> None:
        super().__init__(algorithm, problem)
        weights = spread_weights(algorithm.subproblems, problem.objective.m)
        self._weights = weights.astype(np.float64, order="C")
        self._neighbours = neighbourhoods(weights, algorithm.neighbours)

    def start(self) -> State:
        return State(
            weights=self._weights,
            neighbours=self._neighbours,
            pool=new_pool(self.problem, self.algorithm.subproblems, 1, bool(self.algorithm.noise)),
            options=self.new_options(),
            ideal=np.full(self.problem.objective.m, -np.inf),
        )

    def kernel_for(self, arguments: Arguments[State]) -> Kernel[State]:
        return for_types_of(_run, *arguments)

    def renewed(self, state: State, renewal: Renewal, evaluations: int) -> tuple[State, int]:
        rows = state.pool.rows[: min(state.pool.size, evaluations)]
        state, count = self.renew_pool(state, rows, renewal)
        state.ideal[:] = state.pool.values[rows].max(axis=0)
        return state, count


new_loop = MoeadLoop


@kernel
def _run(
    objective: Objective, parts: Parts, state: State, archive: Archive, child: Offspring, rng: Rng, until: int
) -> None:
    pool, options, ideal = state.pool, state.options, state.ideal
    tally, size = archive.tally, pool.size
    show_pool(parts, pool)
    while tally.evaluations < until and not must_pause(archive):
        initial, turn = tally.evaluations < size, tally.evaluations % size
        again = options.reevaluate != 0 and not initial and tally.evaluations // size % 2 == 0
        row = turn if initial or again else size
        if options.reevaluate and again:
            reassess(objective, options, archive, pool, row, child, rng)
        else:
            if initial:
                initial_solution(parts, turn, child.bits, objective.n, rng)
            else:
                _breed(parts, state, archive, turn, child, rng)
            assess(objective, options, archive, pool, row, child, rng)
            if initial:
                store_solution(pool, row, child)
        for d in range(len(ideal)):
            ideal[d] = max(ideal[d], pool.values[row, d])
        changed = row != size
        if row == size:
            if options.distinct:
                write_out(child)
            if not (options.distinct and is_held(pool.bits, pool.rows[:size], child.bits)):
                changed = _replace_neighbours(state, archive.front, turn, child)
            tell_of_one(parts, tally, changed)
        if changed:
            show_pool(parts, pool)
        if not (options.archived or again or tally.failed):
            if initial:
                count_holder(options.coverage, archive.front, pool.truth[row], natural(1))
            if tally.evaluations >= size:
                report(options, archive, pool, options.coverage.total.points, changed)


@inline
def _breed(parts: Parts, state: State, archive: Archive, turn: int, child: Offspring, rng: Rng) -> None:
    bits, neighbours = state.pool.bits, state.neighbours[turn]
    crossing = crosses(parts, rng) if parts.crossover else False
    first = mate = NO_PARENT
    if not reuses(state.options, archive, child, rng):
        first = neighbours[below(rng, len(neighbours))] if crossing else turn
        descend(child, bits[first], state.pool.sums[first])
    if parts.crossover and crossing:
        if not reuses_as_mate(state.options, archive, parts.mate, rng):
            mate = neighbours[below(rng, len(neighbours))]
            copy_row(parts.mate, bits[mate])
        if cross_into_one(parts, archive.tally, child, parts.mate, rng):
            first = mate
    note_origin(parts, natural(0), first, False, crossing)
    offer_member(parts, child, state.pool, first)
    mutate(parts, natural(0), archive.tally, child, rng)


@inline
def _replace_neighbours(state: State, front: Floats, turn: int, child: Offspring) -> bool:
    """Tell whether the offspring has replaced any."""
    pool, options, replaces = state.pool, state.options, False
    values, truth = pool.values[pool.size], pool.truth[pool.size]
    for other in state.neighbours[turn]:
        weights = state.weights[other]
        if _tchebycheff(values, weights, state.ideal) <= _tchebycheff(pool.values[other], weights, state.ideal):
            if not options.archived:
                count_holder(options.coverage, front, pool.truth[other], -natural(1))
                count_holder(options.coverage, front, truth, natural(1))
            if options.noisy:
                copy_row(pool.truth[other], truth)
            store_solution(pool, other, child)
            store_values(pool, other, child)
            replaces = True
    return replaces


@inline
def _tchebycheff(values: Floats, weights: Floats, ideal: Floats) -> float:
    distance = 0.0
    for d in range(len(values)):
        gap = weights[d] * (ideal[d] - values[d])
        distance = gap if gap > distance else distance  # an infinite value may give NaN, which must not count
    return distance
