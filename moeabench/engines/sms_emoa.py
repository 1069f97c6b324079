"""The loop of SMS-EMOA."""

from typing import NamedTuple

import numpy as np

from moeabench.algorithms.populations import SmsEmoa
from moeabench.compiled.bits import Floats, Ints, copy_row
from moeabench.compiled.jit import allocating, is_set, kernel, routine
from moeabench.compiled.rng import Rng, below, random_string, shuffle
from moeabench.engines.pool import Pool, PoolSearch, new_pool, store
from moeabench.errors import InputError
from moeabench.measures.hypervolume import UNLIMITED, above, exclusive_volume, weakly_dominates
from moeabench.operators.archive import (
    Archive,
    Offspring,
    front_index,
    must_pause,
    report_population,
    submit,
)
from moeabench.operators.flips import FlipTable, flip_table, mutate
from moeabench.operators.ranking import group, ranks_of
from moeabench.problems.base import Problem
from moeabench.problems.objective import Objective
from moeabench.problems.rounding import all_in_units

_LEAST_MARGIN = 2.0**-40


class Tables(NamedTuple):
    flips: FlipTable
    size: int
    stochastic: bool
    reference: Floats
    margins: Floats
    """How far the reference point stays beyond every value that the run meets. Empty if it is fixed."""


class Census(NamedTuple):
    """Counts that follow each arrival and departure, so that few steps need a non-dominated sort."""

    dominators: Ints
    """Per row of the pool, how many others dominate it."""
    holders: Ints
    """Per front point, how many individuals have it. The extra entry counts the points that are held."""
    candidates: Ints
    reference: Floats


def reference_of(problem: Problem, algorithm: SmsEmoa) -> Floats:
    if algorithm.reference_point is None:
        return problem.reference
    if len(algorithm.reference_point) != len(problem.signs):
        raise InputError(
            f"algorithm.reference_point={list(algorithm.reference_point)} must have one entry per objective, "
            f"so {len(problem.signs)}"
        )
    return np.array(algorithm.reference_point) * problem.signs


class SmsEmoaSearch(PoolSearch):
    @classmethod
    def prepare(cls, problem: Problem, algorithm: SmsEmoa) -> Tables:
        flips = flip_table([algorithm.mutation.law(problem.n)], problem.n)
        reference, margins = all_in_units(reference_of(problem, algorithm), problem.scale), np.zeros(0)
        if algorithm.reference_point is None and problem.margins is not None:
            worst, margins = (all_in_units(values, problem.scale) for values in (problem.worst, problem.margins))
            reference = worst - np.maximum(margins, np.abs(worst) * _LEAST_MARGIN)
        return Tables(flips, algorithm.population_size, algorithm.stochastic_update, reference, margins)

    def __init__(self, problem: Problem, rng: Rng, tables: Tables) -> None:
        super().__init__(problem, rng, tables, new_pool(problem, tables.size, 1))
        dominators, candidates = np.zeros((2, tables.size + 1), np.int64)
        holders = np.zeros(len(self.archive.front) + 1, np.int64)
        self._census = Census(dominators, holders, candidates, tables.reference.copy())

    def given_references(self) -> dict[str, Floats]:
        own = {} if len(self.tables.margins) else {"algorithm.reference_point": self.tables.reference / self.pool.scale}
        others = super().given_references()
        return others if any(np.allclose(a, b) for a in own.values() for b in others.values()) else others | own

    def run_until(self, evaluations: int) -> None:
        state = (self.archive, self.pool, self._census, self.child, self.rng)
        _run(self.problem.objective, self.tables, *state, evaluations)


@kernel
def _run(
    objective: Objective,
    tables: Tables,
    archive: Archive,
    pool: Pool,
    census: Census,
    child: Offspring,
    rng: Rng,
    until: int,
) -> None:
    size, rows, tally = pool.size, pool.rows, archive.tally
    while tally.evaluations < until and not must_pause(archive):
        place = min(tally.evaluations, size)
        if place < size:
            random_string(rng, child.bits, objective.n)
        else:
            copy_row(child.bits, pool.bits[rows[below(rng, size)]])
            mutate(tables.flips, child, rng)
        submit(objective, archive, child)
        if tally.failed:
            return
        store(pool, rows[place], child)
        for d in range(len(tables.margins)):
            value = pool.values[rows[place], d]
            census.reference[d] = min(census.reference[d], value - max(tables.margins[d], abs(value) * _LEAST_MARGIN))
        _count(pool, census, place, 1)
        if place == size:
            candidates = _candidates(tables, pool, census, rng)
            _move_last(rows, worst_individual(pool.values, candidates, census.reference, archive.alarm, rng))
            _count(pool, census, size, -1)
        if tally.evaluations >= size:
            report_population(archive, census.holders[-1], size)


@routine
def _count(pool: Pool, census: Census, place: int, change: int) -> None:
    """The individual at `place` joins (change = 1) or leaves (-1) those before it."""
    row, dominators = pool.rows[place], 0
    for other in pool.rows[:place]:
        covers = weakly_dominates(pool.values[row], pool.values[other])
        covered = weakly_dominates(pool.values[other], pool.values[row])
        census.dominators[other] += change * (covers & ~covered)
        dominators += covered & ~covers
    census.dominators[row] = dominators
    point = front_index(pool.front, pool.values[row])
    if point >= 0:
        held = census.holders[point] > 0
        census.holders[point] += change
        census.holders[-1] += int(census.holders[point] > 0) - int(held)


@routine
def _move_last(rows: Ints, row: int) -> None:
    for place in range(len(rows)):
        if rows[place] == row:
            rows[place], rows[-1] = rows[-1], row


@routine
def _candidates(tables: Tables, pool: Pool, census: Census, rng: Rng) -> tuple[Ints, bool]:
    """The rows among which the loser is, and whether they may differ in rank."""
    if tables.stochastic:
        copy_row(census.candidates, pool.rows)
        shuffle(rng, census.candidates)
        return census.candidates[: (pool.size + 1) // 2], True
    count = 0
    for row in pool.rows:
        census.candidates[count] = row
        count += census.dominators[row] > 0
    return (census.candidates[:count], True) if count else (pool.rows, False)


@allocating
def worst_individual(values: Floats, candidates: tuple[Ints, bool], reference: Floats, alarm: Ints, rng: Rng) -> int:
    """A uniform one among the rows of the worst rank that contribute least to that rank's hypervolume.

    With many objectives this can take hours. It is -1, so that the offspring leaves, if the alarm cuts it short.
    """
    rows, may_differ = candidates
    if len(rows) == 1:
        return rows[0]
    kinds = group(values, rows)
    ranks = ranks_of(kinds.values) if may_differ else np.zeros_like(kinds.sizes)
    worst = ranks.max()
    shares, points, count = np.full(len(ranks), np.inf), np.empty_like(kinds.values), 0
    for kind in range(len(ranks)):
        if ranks[kind] == worst:
            copy_row(points[count], kinds.values[kind])
            count += 1
            if kinds.sizes[kind] > 1 or not above(kinds.values[kind], reference):
                shares[kind] = 0.0
    if shares.min() > 0.0:  # only if no one contributes nothing are volumes needed
        point = 0
        for kind in range(len(ranks)):
            if ranks[kind] == worst:
                shares[kind], _ = exclusive_volume(points[point], points[:count], point, reference, UNLIMITED, alarm)
                if is_set(alarm):
                    return -1
                point += 1
    least, tied, count = shares.min(), np.empty_like(rows), 0
    for i in range(len(rows)):
        tied[count] = rows[i]
        count += shares[kinds.of[i]] == least and ranks[kinds.of[i]] == worst
    return tied[below(rng, count)]
