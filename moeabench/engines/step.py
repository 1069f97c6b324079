"""The step engine for the SEMO family: one loop that makes and judges every offspring."""

from typing import Any, NamedTuple

import numpy as np

from moeabench.algorithms.semo import Semo
from moeabench.compiled.bits import Floats, bit, copy_row, count_ones, flip, sized
from moeabench.compiled.jit import inline, kernel, natural, rarely, routine
from moeabench.compiled.rng import Rng, below
from moeabench.engines.base import MAX_STEPS, SteppingSearch
from moeabench.engines.family import GLOBAL, INDIVIDUAL, NONE, FamilySearch, Rules, note_counter, rules_of
from moeabench.measures.hypervolume import weakly_dominates
from moeabench.operators.archive import (
    Archive,
    Offspring,
    find_rival,
    insert,
    must_pause,
    place,
    settle,
    slot_of,
    submit_random,
)
from moeabench.operators.flips import FlipTable, draw_flips, draw_position, flip_distinct, flip_table, new_stamp
from moeabench.problems.base import Problem
from moeabench.problems.objective import Objective, call


class Tables(NamedTuple):
    rules: Rules
    flips: FlipTable


class StepSearch(FamilySearch, SteppingSearch):
    @classmethod
    def prepare(cls, problem: Problem, algorithm: Semo) -> Tables:
        phases = list(algorithm.phases(problem.n, MAX_STEPS))
        return Tables(rules_of(algorithm, phases, problem.n), flip_table([p.law for p in phases], problem.n))

    def run_until(self, evaluations: int) -> None:
        if self.evaluations == 0:
            submit_random(self.problem.objective, self.archive, self.child, self.rng)
        else:
            _run(self.problem.objective, self.tables, self.archive, self.child, self.rng, evaluations)


class Case(NamedTuple):
    """What the loop branches on. Given constants here, the compiler makes a lean copy of the loop."""

    by_ones: bool
    words: int
    m: int
    stagnation: int
    replace: bool


@kernel
def _run(objective: Objective, tables: Tables, archive: Archive, child: Offspring, rng: Rng, until: int) -> None:
    case = Case(not objective.address, len(child.bits), objective.m, tables.rules.stagnation, tables.rules.replace)
    usual, plain = case.m == 2 and not case.replace, case.stagnation == NONE
    archive.tally.until = until
    if must_pause(archive):
        return
    if archive.tally.evaluations == 1 < until:
        archive.tally.next_flips = draw_flips(tables.flips, 0, rng)
    if usual and case.by_ones and plain:
        _iterate(Case(True, case.words, 2, NONE, False), objective, tables, archive, child, rng, until)
    elif usual and case.by_ones:
        _iterate(Case(True, case.words, 2, case.stagnation, False), objective, tables, archive, child, rng, until)
    elif usual and plain and case.words == 1:
        _iterate(Case(False, 1, 2, NONE, False), objective, tables, archive, child, rng, until)
    else:
        _iterate(case, objective, tables, archive, child, rng, until)


@inline
def _iterate(
    case: Case, objective: Objective, tables: Tables, archive: Archive, child: Offspring, rng: Rng, until: int
) -> None:
    """Lines 3 to 14 of the paper's Algorithm 4, of which Algorithms 1 to 3 are special cases."""
    tally = archive.tally
    while tally.evaluations < (until if case.by_ones else tally.until):
        tally.evaluations += 1
        parent, flips = _choose_parent_and_flips(case, tables, archive, rng)
        if case.stagnation == INDIVIDUAL:
            _count_iteration(tally, archive.members[parent], tables.rules.thresholds, 1)
        if flips or case.replace:  # else the offspring is a copy, and rejected
            values, slot = _mutate_and_evaluate(case, objective, archive, parent, flips, child, rng)
            rival = find_rival(archive, values, slot)
            if case.replace and rival >= 0:
                settle(archive, values, rival)
            if rarely(rival < 0) or (case.replace and weakly_dominates(values, archive.values[rival])):
                if case.by_ones:
                    _build(archive.bits[parent], flips, child)
                tally.phase, tally.failures = 0, 0.0
                if rival >= 0:
                    place(archive, rival, child.bits, slot)
                elif _admit(archive, child, values, objective.n):
                    return
                continue
        if case.stagnation == GLOBAL:
            _count_iteration(tally, tally, tables.rules.thresholds, tally.members)


@inline
def _choose_parent_and_flips(case: Case, tables: Tables, archive: Archive, rng: Rng) -> tuple[int, int]:
    tally = archive.tally
    if case.stagnation == INDIVIDUAL:
        parent = below(rng, tally.members)
        return parent, draw_flips(tables.flips, natural(archive.members[parent].phase), rng)
    if case.stagnation == GLOBAL:
        flips = draw_flips(tables.flips, natural(tally.phase), rng)
    else:  # drawn a round ahead, so that the processor need not guess the branches on it
        flips, tally.next_flips = tally.next_flips, draw_flips(tables.flips, 0, rng)
    return below(rng, tally.members) if flips or case.replace else 0, flips  # a rejected copy needs no parent


@inline
def _mutate_and_evaluate(
    case: Case, objective: Objective, archive: Archive, parent: int, flips: int, child: Offspring, rng: Rng
) -> tuple[Floats, int]:
    """Return the offspring's values and their slot in the archive, which is its number of ones if that decides."""
    parent = natural(parent)
    if case.by_ones:
        ones = _ones_after(archive.bits[parent], archive.members[parent].ones, flips, child, rng)
        return sized(objective.by_ones[natural(ones)], case.m), ones
    bits, values = sized(child.bits, case.words), sized(child.values, case.m)
    copy_row(bits, sized(archive.bits[parent], case.words))
    flip_distinct(bits, flips, child, rng)
    call(objective, bits, values)
    return values, slot_of(values)


@inline
def _ones_after(parent: Any, ones: int, flips: int, child: Offspring, rng: Rng) -> int:
    """Choose the positions and count the offspring's ones. Only an accepted offspring is ever written out."""
    n = len(child.positions)
    if flips == 1:  # the commonest case needs no guard against repeats
        position = child.positions[-1] = below(rng, n)
        return ones + 1 - 2 * bit(parent, position)
    stamp = new_stamp(child)
    for top in range(n - flips, n):
        position = draw_position(child, stamp, top, rng)
        child.positions[natural(top)] = position
        ones += 1 - 2 * bit(parent, position)
    return ones


@inline
def _build(parent: Any, flips: int, child: Offspring) -> None:
    copy_row(child.bits, parent)
    for position in child.positions[len(child.positions) - flips :]:
        flip(child.bits, position)


@routine
def _admit(archive: Archive, child: Offspring, values: Any, n: int) -> bool:
    """Add the offspring, and tell whether the loop must pause."""
    if np.isnan(values[0]):
        archive.tally.failed = 1
    else:
        archive.tally.clock = archive.tally.evaluations
        insert(archive, child.bits, values, count_ones(child.bits, 0, n))
    return must_pause(archive)


@inline
def _count_iteration(tally: Any, counter: Any, thresholds: Floats, factor: int) -> None:
    """Lines 6 and 11 to 13: add 1 to u, and raise r once u passes the threshold."""
    counter.failures += 1.0
    tally.max_failures = max(tally.max_failures, counter.failures)
    if rarely(counter.failures > factor * thresholds[natural(counter.phase)]):
        counter.phase, counter.failures = min(counter.phase + 1, len(thresholds) - 1), 0.0
        note_counter(tally, counter.phase, 0.0)
