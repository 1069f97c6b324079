"""Tells whether a run of the SEMO family can never accept an offspring again."""

import math

import numpy as np

from moeabench.arrays import Ints
from moeabench.compiled.toolkit.bits import copy_row, flip
from moeabench.compiled.toolkit.decorators import kernel
from moeabench.compiled.toolkit.hints import is_set
from moeabench.populations.archive import Archive, solution_at
from moeabench.populations.dominators import find_dominator
from moeabench.populations.offspring import Offspring
from moeabench.populations.scanning import slot_of
from moeabench.problems.base import Problem
from moeabench.problems.objective import Objective, evaluate

MAX_NEIGHBOURS = 1_000_000
_FREE_NEIGHBOURS = 100


class StuckCheck:
    def __init__(self, problem: Problem, counts: tuple[int, ...]) -> None:
        """`counts` are the possible numbers of flips, or none if the run cannot get stuck."""
        self._problem, self._counts, self._free_since = problem, () if problem.changing_key else counts, -1

    def __call__(self, archive: Archive, child: Offspring, idle: float) -> bool:
        """A costly check waits until `idle`, the evaluations since the last change, have cost as much."""
        counts, objective, members = self._counts, self._problem.objective, int(archive.tally["members"])
        if not counts:
            return False
        if self._problem.by_ones:
            return not _accepts_some_level(objective, archive, np.array(counts))
        few = all(min(j, objective.n - j) <= 20 for j in counts)  # spares computing a huge binomial
        neighbours = sum(math.comb(objective.n, j) for j in counts) if few else math.inf
        if self._problem.is_slow:  # at the end too, the check may cost only as much as the run
            idle = min(idle, max(int(archive.tally["evaluations"]), _FREE_NEIGHBOURS))
        newest = int(archive.members["found"][:members].max())
        if neighbours > MAX_NEIGHBOURS or idle < neighbours * members or newest == self._free_since:
            return False
        self._free_since = newest  # if it is not stuck, it stays so until the next change
        # The newest members come last, and are the most likely to have a neighbour that is accepted.
        return not any(
            _accepts_some_neighbour(objective, archive, child, member, flips)
            for member in reversed(range(members))
            for flips in counts
        )


@kernel
def _accepts_some_level(objective: Objective, archive: Archive, counts: Ints) -> bool:
    for member in range(archive.tally.members):
        ones = archive.members[member].ones
        for flips in counts:
            for lost in range(max(0, flips - (objective.n - ones)), min(flips, ones) + 1):
                level = ones + flips - 2 * lost
                if find_dominator(archive, objective.by_ones[level], level) < 0:
                    return True
    return False


@kernel
def _accepts_some_neighbour(objective: Objective, archive: Archive, child: Offspring, member: int, flips: int) -> bool:
    chosen = child.positions
    for i in range(flips):
        chosen[i] = i
    while True:
        copy_row(child.bits, solution_at(archive, member))
        for i in range(flips):
            flip(child.bits, chosen[i])
        evaluate(objective, child.bits, child.values)
        if find_dominator(archive, child.values, slot_of(child.values)) < 0 or is_set(archive.alarm):
            return True
        i = flips - 1  # on to the next set of positions in lexicographic order
        while i >= 0 and chosen[i] == objective.n - flips + i:
            i -= 1
        if i < 0:
            return False
        chosen[i] += 1
        for later in range(i + 1, flips):
            chosen[later] = chosen[later - 1] + 1
