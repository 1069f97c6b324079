"""Leap with a table of all moves, for short strings whose objectives depend only on the number of ones.

That number is here called the level. docs/methods/engines.md derives the method.
"""

import math
from typing import NamedTuple

import numpy as np

from moeabench.algorithms.keys.semo import Semo
from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import copy_row, count_ones
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.decorators import inline, kernel, routine
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.rng import Rng, geometric, random_string, uniform
from moeabench.engines.base import Tell
from moeabench.engines.leap.base import MAX_EVALUATIONS, Leaping
from moeabench.engines.leap.clocks import Clocks, new_clocks, race
from moeabench.engines.leap.shares import Shares, forget, new_shares, shares_in
from moeabench.engines.leap.transitions import Transitions, column_row, new_transitions
from moeabench.measures.hypervolume import weakly_dominates
from moeabench.operators.mutation.flips import flip_distinct
from moeabench.operators.mutation.stagnation import INDIVIDUAL, Rules, note_counter
from moeabench.populations.admission import insert, renew
from moeabench.populations.archive import Archive, must_pause
from moeabench.populations.dominators import find_dominator
from moeabench.populations.offspring import Offspring
from moeabench.populations.progress import log_state
from moeabench.problems.base import Problem
from moeabench.problems.objective import Objective

MAX_N = 5000
_AS_GIVEN = -1


@bundle()
class Tables(NamedTuple):
    rules: Rules
    transitions: Transitions


class Shared(NamedTuple):
    tables: Tables
    sticking_flips: tuple[int, ...]
    starts: Ints


def is_tabled(problem: Problem) -> bool:
    return problem.by_ones and problem.n <= MAX_N


class LeapSearch(Leaping):
    @classmethod
    def prepare(cls, problem: Problem, algorithm: Semo, tell: Tell) -> Shared:
        laws = [phase.law for phase in algorithm.phases(problem.n, MAX_EVALUATIONS)]
        tables = Tables(algorithm.rules(problem.n, MAX_EVALUATIONS), new_transitions(laws, problem.n))
        return Shared(
            tables, algorithm.flips_that_can_stick(problem.space), algorithm.initial.packed(problem.space).bits
        )

    def __init__(self, problem: Problem, algorithm: Semo, rng: Rng, shared: Shared) -> None:
        super().__init__(problem, algorithm, rng, shared)
        self.tables, self._starts = shared.tables, shared.starts
        self._shares = new_shares(len(self.tables.rules.thresholds), problem.n)
        self._clocks = new_clocks(problem.n + 1) if self.tables.rules.stagnation == INDIVIDUAL else None

    def advance(self, limit: int, effort: int) -> int:
        objective, budget = self.problem.objective, float(limit - self._evaluations)
        if self._evaluations < len(self._starts):
            _offer_start(objective, self.tables.rules, self.archive, self._shares, self._starts[self._evaluations])
            self.count_start()
            return 1
        at_limit = _run(objective, self.tables, self.archive, self._shares, self._clocks, self.rng, budget, effort)
        return len(self.count_changes(limit, at_limit))

    def population(self) -> tuple[Ints, Floats]:
        _draw_strings(self.archive, self.child, self.rng)
        return super().population()


@kernel
def _run(
    objective: Objective,
    tables: Tables,
    archive: Archive,
    shares: Shares,
    clocks: Clocks | None,
    rng: Rng,
    budget: float,
    events: int,
) -> bool:
    """Sample up to `events` accepted offspring. Tell whether the `budget` of evaluations ran out."""
    if archive.tally.members == 0:
        random_string(rng, archive.bits[0], objective.n)
        archive.tally.clock = 1
        _accept(objective, tables.rules, archive, shares, count_ones(archive.bits[0], 0, objective.n))
        return False
    for _ in range(events):
        forget(shares)
        if budget < 1.0:
            return True
        if clocks is not None:
            wait, parent, phase = race(tables.rules, tables.transitions, archive, shares, clocks, rng, budget)
        else:
            wait, parent, phase = _wait_together(tables, archive, shares, rng, budget)
        if wait > budget:
            return True
        budget -= wait
        archive.tally.clock = wait
        level = _draw_level(tables.transitions, shares, phase, archive.members[parent].ones, rng)
        _accept(objective, tables.rules, archive, shares, level)
        if must_pause(archive):
            break
    return False


@kernel
def _offer_start(objective: Objective, rules: Rules, archive: Archive, shares: Shares, bits: Ints) -> None:
    level = count_ones(bits, 0, objective.n)
    if find_dominator(archive, objective.by_ones[level], level) < 0:
        _accept(objective, rules, archive, shares, level)
        copy_row(archive.bits[archive.tally.members - 1], bits)
        archive.members[archive.tally.members - 1].found = _AS_GIVEN


@routine
def _wait_together(tables: Tables, archive: Archive, shares: Shares, rng: Rng, budget: float) -> tuple[float, int, int]:
    """With one counter or none: the wait for the next success, its parent and its phase."""
    tally, thresholds = archive.tally, tables.rules.thresholds
    waited, phase = 0.0, natural(0)  # for a literal 0, Numba would compile each callee twice
    while True:
        share = shares.by_level[shares_in(shares, tables.transitions, archive, phase)]
        total = 0.0
        for member in range(tally.members):
            total += share[archive.members[member].ones]
        wait = geometric(rng, total / tally.members)
        length = np.floor(tally.members * thresholds[phase]) + 1.0
        ends = phase + 1 < len(thresholds) and wait > length
        if waited + (length if ends else wait) > budget:
            note_counter(tally, phase, min(budget - waited, length))
            return math.inf, 0, 0
        note_counter(tally, phase, min(wait - 1.0, length))
        if not ends:
            return waited + wait, _draw_parent(archive, share, uniform(rng) * total), phase
        waited, phase = waited + length, phase + 1
        note_counter(tally, phase, 0.0)


@inline
def _draw_parent(archive: Archive, share: Floats, rest: float) -> int:
    parent = 0
    for member in range(archive.tally.members):
        if share[archive.members[member].ones] > 0.0 and rest > 0.0:
            parent, rest = member, rest - share[archive.members[member].ones]
    return parent


@routine
def _draw_level(transitions: Transitions, shares: Shares, phase: int, ones: int, rng: Rng) -> int:
    rest, reach, chosen = uniform(rng) * shares.by_level[phase, ones], transitions.reach[phase], -1
    for level in range(max(ones - reach, 0), min(ones + reach + 1, len(shares.open))):
        if shares.open[level] and (rest > 0.0 or chosen < 0):
            chance = transitions.columns[column_row(transitions, phase, level), ones]
            if chance > 0.0:
                chosen, rest = level, rest - chance
    return chosen


@routine
def _accept(objective: Objective, rules: Rules, archive: Archive, shares: Shares, level: int) -> None:
    values, unused = objective.by_ones[level], archive.bits[0]
    _close_levels(objective, rules, shares, level)
    for member in range(archive.tally.members if rules.replace else 0):
        if weakly_dominates(archive.values[member], values):  # its equal on another level
            renew(archive, member, level)
            archive.members[member].found = 0
            log_state(archive)
            return
    insert(archive, unused, values, level)


@inline
def _close_levels(objective: Objective, rules: Rules, shares: Shares, held: int) -> None:
    """Update which levels would change the population, now that it holds the level `held`."""
    values = objective.by_ones[held]
    for level in range(len(shares.open)):
        if weakly_dominates(values, objective.by_ones[level]):
            equal = weakly_dominates(objective.by_ones[level], values)
            shares.open[level] = rules.replace and equal and level != held


@kernel
def _draw_strings(archive: Archive, child: Offspring, rng: Rng) -> None:
    """Give each member a uniform string of its level, which by symmetry is that member's true law.

    After a start from listed strings only the level is right, but those of them that are still held stay as they are.
    """
    for member in range(archive.tally.members):
        if archive.members[member].found != _AS_GIVEN:
            archive.bits[member, :] = 0
            flip_distinct(archive.bits[member], archive.members[member].ones, child, rng)
