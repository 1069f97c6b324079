"""What step and leap share about the SEMO family: its rules as data, its counters, and being stuck."""

import math
from typing import Any, NamedTuple

import numpy as np

from moeabench.algorithms.semo import Phase, Semo
from moeabench.compiled.bits import Floats, Ints, copy_row, flip
from moeabench.compiled.jit import inline, is_set, kernel
from moeabench.engines.base import CompiledSearch
from moeabench.operators.archive import Archive, Offspring, find_rival, slot_of
from moeabench.problems.objective import Objective, evaluate

NONE, GLOBAL, INDIVIDUAL = range(3)
MAX_NEIGHBOURS = 1_000_000
_FREE_NEIGHBOURS = 100


class Rules(NamedTuple):
    replace: bool
    stagnation: int
    thresholds: Floats
    sticking_flips: Ints


def rules_of(algorithm: Semo, phases: list[Phase], n: int) -> Rules:
    return Rules(
        algorithm.ties == "replace",
        {"none": NONE, "global": GLOBAL, "individual": INDIVIDUAL}[algorithm.stagnation],
        np.array([phase.threshold for phase in phases]),
        np.array(algorithm.flips_that_can_stick(n), np.int64),
    )


@inline
def note_counter(tally: Any, phase: int, failures: float) -> None:
    tally.max_phase = max(tally.max_phase, phase)
    tally.max_failures = max(tally.max_failures, failures)


class FamilySearch(CompiledSearch):
    """Its tables have the field `rules`."""

    _free_since = -1

    def counters(self) -> tuple[int, int] | None:
        if self.tables.rules.stagnation == NONE:
            return None
        return int(self.archive.tally["max_phase"]) + 1, int(self.archive.tally["max_failures"])

    def is_stuck(self, idle: float) -> bool:
        counts, objective = self.tables.rules.sticking_flips, self.problem.objective
        if not len(counts):
            return False
        members = int(self.archive.tally["members"])
        if self.problem.by_ones:
            return not _accepts_some_level(objective, self.archive, counts)
        few = all(min(j, objective.n - j) <= 20 for j in counts)  # spares computing a huge binomial
        neighbours = sum(math.comb(objective.n, j) for j in counts.tolist()) if few else math.inf
        if self.problem.is_slow:  # at the end too, the check may cost only as much as the run
            idle = min(idle, max(self.evaluations, _FREE_NEIGHBOURS))
        newest = int(self.archive.members["found"][:members].max())
        if neighbours > MAX_NEIGHBOURS or idle < neighbours * members or newest == self._free_since:
            return False
        self._free_since = newest  # if it is not stuck, it stays so until the next change
        # The newest members come last, and are the most likely to have a neighbour that is accepted.
        return not any(
            _accepts_some_neighbour(objective, self.archive, self.child, member, flips)
            for member in reversed(range(members))
            for flips in counts.tolist()
        )


@kernel
def _accepts_some_level(objective: Objective, archive: Archive, counts: Ints) -> bool:
    for member in range(archive.tally.members):
        ones = archive.members[member].ones
        for flips in counts:
            for lost in range(max(0, flips - (objective.n - ones)), min(flips, ones) + 1):
                level = ones + flips - 2 * lost
                if find_rival(archive, objective.by_ones[level], level) < 0:
                    return True
    return False


@kernel
def _accepts_some_neighbour(objective: Objective, archive: Archive, child: Offspring, member: int, flips: int) -> bool:
    chosen = child.positions
    for i in range(flips):
        chosen[i] = i
    while True:
        copy_row(child.bits, archive.bits[member])
        for i in range(flips):
            flip(child.bits, chosen[i])
        evaluate(objective, child.bits, child.values)
        if find_rival(archive, child.values, slot_of(child.values)) < 0 or is_set(archive.alarm):
            return True
        i = flips - 1  # on to the next set of positions in lexicographic order
        while i >= 0 and chosen[i] == objective.n - flips + i:
            i -= 1
        if i < 0:
            return False
        chosen[i] += 1
        for later in range(i + 1, flips):
            chosen[later] = chosen[later - 1] + 1
