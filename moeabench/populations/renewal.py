"""Gives the members of a run's archive their values on a problem that has changed."""

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import copy_row, count_ones
from moeabench.compiled.toolkit.decorators import inline, kernel
from moeabench.measures.hypervolume import weakly_dominates
from moeabench.populations.admission import append, make_way
from moeabench.populations.archive import Archive, solution_at
from moeabench.populations.dominators import find_dominator
from moeabench.populations.offspring import Offspring, evaluate_offspring, is_undominated, store_sums
from moeabench.populations.progress import log_state
from moeabench.problems.objective import Objective


@inline
def evaluate_again(objective: Objective, archive: Archive, child: Offspring, solution: Ints) -> bool:
    """The offspring becomes this solution, with its new true values. Tell whether it has any."""
    copy_row(child.bits, solution)
    if child.judge:
        child.moves.parent = 0
    evaluate_offspring(objective, child)
    archive.tally.failed |= np.isnan(child.values[0])
    return not archive.tally.failed


@kernel
def renew_archive(objective: Objective, archive: Archive, child: Offspring) -> None:
    """The members enter an emptied archive one by one, in its own arrays. Of equal ones, the oldest stays."""
    tally, count, logged = archive.tally, archive.tally.members, archive.tally.rows
    tally.members = 0
    for place in range(count):
        if not evaluate_again(objective, archive, child, solution_at(archive, place)):
            return
        store_sums(child, archive.sums, archive.rows[place])
        if is_undominated(objective, archive, child) or _has_younger_equal(objective, archive, child, place):
            make_way(archive, child.values)
            _move(archive, place, child.values)
        tally.rows = logged
    tally.clock = tally.evaluations
    log_state(archive)


@inline
def _has_younger_equal(objective: Objective, archive: Archive, child: Offspring, place: int) -> bool:
    slot = 0 if objective.address else count_ones(child.bits, 0, objective.n)
    dominator = find_dominator(archive, child.values, slot)
    is_equal = dominator >= 0 and weakly_dominates(child.values, archive.values[dominator])
    return is_equal and archive.members[dominator].found > archive.members[place].found


@inline
def _move(archive: Archive, place: int, values: Floats) -> None:
    """From behind the members to their end."""
    end, found = archive.tally.members, archive.members[place].found
    if archive.sums.shape[1]:
        archive.rows[end], archive.rows[place] = archive.rows[place], archive.rows[end]
    else:
        copy_row(archive.bits[end], archive.bits[place])
    archive.members[end] = archive.members[place]
    append(archive, values)
    archive.members[end].found = found
