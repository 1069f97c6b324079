"""Strings of which none dominates another, by the values that the algorithm has seen.

The run's archive goes by the true values, and takes each point at once. This set serves where that would be wrong:
under noise, and while a generation's offspring wait for its end.
"""

from typing import Any, NamedTuple

import numpy as np

from moeabench.compiled.bits import Floats, Ints, copy_row, word_count
from moeabench.compiled.bundles import bundle
from moeabench.compiled.jit import inline, natural, rarely, routine
from moeabench.measures.coverage import count_holder
from moeabench.measures.hypervolume import weakly_dominates
from moeabench.populations.archive import CRAMPED, Archive
from moeabench.populations.notes import CHOSEN, HEAD, KIND, new_notes
from moeabench.populations.progress import report_change, report_population
from moeabench.populations.scanning import SLOTS, scan, slot_of
from moeabench.problems.base import Problem

_HEAD = np.dtype([("members", "i8"), ("spare", "i8")])
_MEMBER = np.dtype([("phase", "i8"), ("failures", "f8"), ("found", "i8")])


@bundle()
class ParetoSet(NamedTuple):
    bits: Ints
    values: Floats
    truth: Floats
    members: Any
    places: Ints
    """0, 1, 2, ..."""
    notes: Ints
    """For parent selection."""
    witness: Any
    """As in the archive, by the true values."""
    holders: Ints
    head: Any
    """The number of members, and of the rows that must be free when a generation starts."""


def new_set(problem: Problem, spare: int) -> ParetoSet:
    """With no `spare` rows, the set is not in use."""
    capacity, m, head = spare and 64 + 2 * spare, problem.objective.m, np.zeros(1, _HEAD)[0]
    head["spare"] = spare
    return ParetoSet(
        bits=np.zeros((capacity, word_count(problem.n)), np.int64),
        values=np.zeros((capacity, m)),
        truth=np.zeros((capacity, m)),
        members=np.zeros(capacity, _MEMBER),
        places=np.arange(capacity),
        notes=new_notes(capacity),
        witness=np.zeros(spare and SLOTS, np.int32),
        holders=np.zeros(1 + (0 if problem.front is None or not spare else len(problem.front)), np.int64),
        head=head,
    )


def grown(kept: ParetoSet) -> ParetoSet:
    """The same set, with its arrays doubled if they are too full."""
    size = len(kept.values)
    if kept.head["members"] + kept.head["spare"] <= size:
        return kept
    arrays: list[Any] = [kept.bits, kept.values, kept.truth, kept.members]
    bits, values, truth, members = (np.concatenate([a, np.zeros_like(a)]) for a in arrays)
    notes = np.hstack([kept.notes, np.zeros_like(kept.notes)])
    return kept._replace(
        bits=bits, values=values, truth=truth, members=members, places=np.arange(2 * size), notes=notes
    )


@inline
def welcomes(kept: ParetoSet, values: Floats, truth: Floats, replace: bool) -> bool:
    """Whether no member weakly dominates `values`, or one that is equal and may be replaced."""
    slot = slot_of(truth)
    rival = natural(kept.witness[natural(slot)])
    if rarely(rival >= kept.head.members or not weakly_dominates(kept.values[rival], values)):
        rival = scan(kept.values[: kept.head.members], values)
        kept.witness[slot] = max(rival, 0)
    return rival < 0 or (replace and weakly_dominates(values, kept.values[rival]))


@routine
def enter(kept: ParetoSet, front: Floats, bits: Ints, values: Floats, truth: Floats, found: int) -> None:
    """Add a string that the set welcomes, and remove the members that it weakly dominates."""
    for place in range(kept.head.members - 1, -1, -1):
        if weakly_dominates(values, kept.values[place]):
            _remove(kept, front, place)
    place, member = kept.head.members, kept.members[kept.head.members]
    copy_row(kept.bits[place], bits)
    copy_row(kept.values[place], values)
    copy_row(kept.truth[place], truth)
    member.phase, member.failures, member.found = 0, 0.0, found
    kept.notes[CHOSEN, place], kept.notes[HEAD, KIND] = 0, 0
    count_holder(kept.holders, front, truth, natural(1))
    kept.head.members += 1


@routine
def prune(kept: ParetoSet, front: Floats, replace: bool) -> None:
    """After values have changed, remove the dominated. Of equal ones the oldest stays, or to `replace` the newest."""
    for place in range(kept.head.members - 1, -1, -1):
        values, found = kept.values[place], kept.members[place].found
        for other in range(kept.head.members):
            if rarely(weakly_dominates(kept.values[other], values) & (other != place)):
                if not weakly_dominates(values, kept.values[other]) or (kept.members[other].found > found) == replace:
                    _remove(kept, front, place)
                    break
    kept.notes[HEAD, KIND] = 0


@routine
def _remove(kept: ParetoSet, front: Floats, place: int) -> None:
    count_holder(kept.holders, front, kept.truth[place], -natural(1))
    last = kept.head.members = kept.head.members - 1
    copy_row(kept.bits[place], kept.bits[last])
    copy_row(kept.values[place], kept.values[last])
    copy_row(kept.truth[place], kept.truth[last])
    kept.members[place], kept.notes[CHOSEN, place] = kept.members[last], kept.notes[CHOSEN, last]


@inline
def ask_for_room(kept: ParetoSet, tally: Any) -> None:
    tally.due |= CRAMPED * (kept.head.members + kept.head.spare > len(kept.values))


@inline
def report_set(kept: ParetoSet, archive: Archive) -> None:
    """The set has changed, and is what the run's measures look at."""
    report_population(archive, kept.holders[-1], kept.head.members)
    report_change(archive, kept.truth, kept.places[: kept.head.members])
    ask_for_room(kept, archive.tally)
