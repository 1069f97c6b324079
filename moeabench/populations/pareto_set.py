"""Strings of which none dominates another, by the values that the algorithm has seen.

The run's archive goes by the true values, and takes each point at once. This set serves where that would be wrong:
under noise, and while a generation's offspring wait for its end.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import copy_row
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.decorators import inline, routine
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.records import Record, Records, doubled
from moeabench.measures.coverage import Coverage, count_holder, new_coverage
from moeabench.measures.hypervolume import weakly_dominates
from moeabench.populations.archive import Archive, Tally
from moeabench.populations.notes import OUTDATED, Notes, new_notes, with_twice_the_places
from moeabench.populations.progress import report_change, report_population
from moeabench.populations.scanning import SLOTS, scan, slot_of
from moeabench.problems.base import Problem


class SetHead(Record):
    members: int
    spare: int
    """The rows that must be free when a generation starts."""


class SetMember(Record):
    phase: int
    failures: float
    found: int


@bundle()
class ParetoSet(NamedTuple):
    bits: Ints
    sums: Floats
    """As in the archive."""
    values: Floats
    truth: Floats
    members: Records[SetMember]
    places: Ints
    """0, 1, 2, ..."""
    notes: Notes
    """For parent selection."""
    witness: NDArray[np.int32]
    """As in the archive, by the true values."""
    coverage: Coverage
    head: SetHead


def new_set(problem: Problem, spare: int) -> ParetoSet:
    """With no `spare` rows, the set is not in use."""
    capacity, m, head = spare and 64 + 2 * spare, problem.objective.m, SetHead.new()
    head["spare"] = spare
    return ParetoSet(
        bits=np.zeros((capacity, problem.space.words), np.int64),
        sums=np.zeros((capacity, problem.sum_count)),
        values=np.zeros((capacity, m)),
        truth=np.zeros((capacity, m)),
        members=SetMember.array(capacity),
        places=np.arange(capacity),
        notes=new_notes(capacity),
        witness=np.zeros(spare and SLOTS, np.int32),
        coverage=new_coverage(0 if problem.front is None or not spare else len(problem.front)),
        head=head,
    )


def grown(kept: ParetoSet) -> ParetoSet:
    """The same set, with its arrays doubled if they are too full."""
    size = len(kept.values)
    if kept.head["members"] + kept.head["spare"] <= size:
        return kept
    return kept._replace(
        bits=doubled(kept.bits),
        sums=doubled(kept.sums),
        values=doubled(kept.values),
        truth=doubled(kept.truth),
        members=doubled(kept.members),
        places=np.arange(2 * size),
        notes=with_twice_the_places(kept.notes),
    )


@inline
def would_enter(kept: ParetoSet, values: Floats, truth: Floats, replace_equal: bool) -> bool:
    """Whether no member weakly dominates `values`, or one that is equal and may be replaced."""
    slot = slot_of(truth)
    dominator = natural(kept.witness[natural(slot)])
    if dominator >= kept.head.members or not weakly_dominates(kept.values[dominator], values):
        dominator = scan(kept.values[: kept.head.members], values)
        kept.witness[slot] = max(dominator, 0)
    return dominator < 0 or (replace_equal and weakly_dominates(values, kept.values[dominator]))


@routine
def enter(kept: ParetoSet, front: Floats, bits: Ints, values: Floats, truth: Floats, found: int) -> None:
    """Add a string that would enter, and remove the members that it weakly dominates."""
    for place in range(kept.head.members - 1, -1, -1):
        if weakly_dominates(values, kept.values[place]):
            _remove(kept, front, place)
    place, member = kept.head.members, kept.members[kept.head.members]
    copy_row(kept.bits[place], bits)
    copy_row(kept.values[place], values)
    copy_row(kept.truth[place], truth)
    member.phase, member.failures, member.found = 0, 0.0, found
    kept.notes.chosen[place], kept.notes.head.kind = 0, OUTDATED
    count_holder(kept.coverage, front, truth, natural(1))
    kept.head.members += 1


@routine
def prune(kept: ParetoSet, front: Floats, replace: bool) -> None:
    """After values have changed, remove the dominated. Of equal ones the oldest stays, or to `replace` the newest."""
    for place in range(kept.head.members - 1, -1, -1):
        values, found = kept.values[place], kept.members[place].found
        for other in range(kept.head.members):
            if weakly_dominates(kept.values[other], values) & (other != place):
                if not weakly_dominates(values, kept.values[other]) or (kept.members[other].found > found) == replace:
                    _remove(kept, front, place)
                    break
    kept.notes.head.kind = OUTDATED


@routine
def _remove(kept: ParetoSet, front: Floats, place: int) -> None:
    count_holder(kept.coverage, front, kept.truth[place], -natural(1))
    last = kept.head.members = kept.head.members - 1
    copy_row(kept.bits[place], kept.bits[last])
    copy_row(kept.sums[place], kept.sums[last])
    copy_row(kept.values[place], kept.values[last])
    copy_row(kept.truth[place], kept.truth[last])
    kept.members[place], kept.notes.chosen[place] = kept.members[last], kept.notes.chosen[last]


@inline
def ask_for_room(kept: ParetoSet, tally: Tally) -> None:
    tally.needs_room |= kept.head.members + kept.head.spare > len(kept.values)


@inline
def report_set(kept: ParetoSet, archive: Archive) -> None:
    """The set has changed, and is what the run's measures look at."""
    report_population(archive, kept.coverage.total.points, kept.head.members)
    report_change(archive, kept.truth, kept.places[: kept.head.members])
    ask_for_room(kept, archive.tally)
