"""The arrays of a run: the non-dominated set of all points found, the counters and the log of changes.

For the SEMO family and MOEA/D this set is the population. The other algorithms keep it beside their own.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.decorators import exported, inline, pasted
from moeabench.compiled.toolkit.hints import is_set, natural
from moeabench.compiled.toolkit.records import Record, Records, doubled
from moeabench.measures.hypervolume import UNLIMITED
from moeabench.populations.scanning import SLOTS, scan_settled, settle_beside
from moeabench.populations.sorted_points import WIDTH
from moeabench.problems.base import Problem
from moeabench.problems.rounding import EXACT

MAX_STEPS = 2**62
LOG_ROWS = 2048
MAX_TRACED_OBJECTIVES = 4
FREE_WORK = 30_000_000
"""The comparisons that measuring may always take, some 50 ms. Beyond them it may take what the run itself took."""


class Tally(Record):
    """The counters of a run."""

    evaluations: int
    repeated: int
    """The evaluations at a problem's changes, if they count. They come on top, and loops do not know of them."""
    until: int
    """The count at which the step loop returns; the alarm lowers it."""
    members: int
    """Rows of the archive in use."""
    indexed_members: int
    """Those that the archive's `holders` lists. No point beats them."""
    covered: int
    """Front points in the population."""
    population: int
    """The population's size."""
    hypervolume: float
    """NaN if it is not traced."""
    clock: float
    """What the next log row gets as its time."""
    rows: int
    """Rows of the log in use."""
    pause_rows: int
    """Kernels return to Python once the log has this many."""
    pause_covered: int
    """They also return once this many front points are covered."""
    failed: int
    """The objective gave no value for the offspring, or a part failed."""
    own_population: int
    """The algorithm sets `covered` and `population` itself."""
    next_flips: int
    """The step engine draws them a round ahead."""
    phase: int
    """The global counter's r, less 1."""
    failures: float
    """The global counter's u."""
    max_phase: int
    max_failures: float
    scanned: int
    """Members that offspring were compared with."""
    credit: int
    """The comparisons that hypervolume may take beyond those of the run."""
    upkeep: int
    """Per evaluation, those that an archive beside a population may take; 0 for any number."""
    sparse: int
    """Whether that limit was passed, so that offspring no longer enter."""
    extremes_missing: int
    """One bit per objective whose best value no member has."""
    extremes_at: int
    """When the algorithm's own population first held all those values."""
    watched: int
    """Kernels return to Python whenever that population may have changed."""
    has_changed: int
    """Whether that has happened since Python last looked."""
    needs_room: int
    """Whether the algorithm's own arrays must grow."""


class Member(Record):
    ones: int
    phase: int
    failures: float
    found: int


@bundle()
class Archive(NamedTuple):
    values: Floats
    members: Records[Member]
    """This and `values` have an entry per place. The members are in the first places."""
    rows: Ints
    """Per place, its row of `bits` and `sums`. That is the place itself, unless offspring are judged by their moves.

    Then solutions are long, so they keep their rows while members change places.
    """
    bits: Ints
    sums: Floats
    """What the problem stores with a solution, if offspring are judged by their moves. Else it has no columns."""
    sorted_points: Floats
    """As that file describes them. It has no rows where the members are scanned instead."""
    witness: NDArray[np.int32]
    """Per slot of objective values, the member that weakly dominated such values last time. Only a hint."""
    front: Floats
    holders: Ints
    """With many objectives and a proven front: per point its member, or -1. Else empty."""
    ideal: Floats
    """Per objective, the front's best value."""
    reference: Floats
    log: Floats
    """Rows of time, covered, population size, hypervolume, and the new point or NaN."""
    tally: Tally
    rule: Floats
    """For rounding errors. It has no rows where the values come settled."""
    scan_settled: int
    settle_beside: int
    """The addresses of those functions, which are compiled only for a rule with rows. Else 0."""
    alarm: Ints
    """Set by another thread when the run's time is up."""


def new_archive(problem: Problem, capacity: int = 64, may_sort: bool = True, sums: int = 0) -> Archive:
    """Unless it `may_sort`, its points can be changed by `append` and `remove` directly."""
    n, m, front = problem.n, problem.objective.m, problem.front
    tally = Tally.new()
    tally["pause_rows"], tally["pause_covered"] = LOG_ROWS, 2**63 - 1
    tally["hypervolume"], tally["credit"] = 0.0 if traces_hypervolume(problem) else np.nan, UNLIMITED
    tally["extremes_missing"] = 2**m - 1
    indexed, rule = m > 2 and problem.has_proven_front, np.ascontiguousarray(EXACT if problem.by_ones else problem.rule)
    sorts = may_sort and m == 2 and not (problem.by_ones or len(rule))
    return Archive(
        bits=np.zeros((capacity, problem.space.words), np.int64),
        values=np.zeros((capacity, m)),
        members=Member.array(capacity),
        rows=np.arange(capacity),
        sums=np.zeros((capacity, sums)),
        sorted_points=np.zeros((capacity if sorts else 0, WIDTH)),
        witness=np.zeros(n + 1 if problem.by_ones else SLOTS, np.int32),
        front=np.zeros((0, m)) if front is None else np.ascontiguousarray(front),
        holders=np.full(len(front) if indexed and front is not None else 0, -1),
        ideal=problem.ideal,
        reference=problem.reference,
        log=np.empty((LOG_ROWS + 2, 4 + m)),  # one evaluation logs at most two rows
        tally=tally,
        rule=rule,
        scan_settled=len(rule) and exported(scan_settled, allocates=False),
        settle_beside=len(rule) and exported(settle_beside, allocates=False),
        alarm=np.zeros(1, np.int64),
    )


@pasted
def solution_at(archive: Archive, place: int) -> Ints:
    return archive.bits[natural(archive.rows[place])]


def sound_alarm(archive: Archive) -> None:
    archive.alarm[0], archive.tally["until"] = 1, 0


def traces_hypervolume(problem: Problem) -> bool:
    has_history = not (problem.changing_key or problem.is_estimated)
    return has_history and (problem.objective.m <= MAX_TRACED_OBJECTIVES or problem.front is None)


def with_room(archive: Archive, is_forced: bool = False) -> Archive:
    """The same archive, with its arrays doubled if they are full."""
    if archive.tally["members"] < len(archive.values) and not is_forced:
        return archive
    growing = ("bits", "values", "members", "sums", "sorted_points")
    rows = np.append(archive.rows, len(archive.rows) + np.arange(len(archive.rows)))
    return archive._replace(rows=rows, **{name: doubled(getattr(archive, name)) for name in growing})


@inline
def work_of(tally: Tally, m: int) -> int:
    """About what the run has cost, in the comparisons of a hypervolume computation."""
    return 20 * min(tally["evaluations"], 2**50) + tally["scanned"] * m // 2


@inline
def must_pause(archive: Archive) -> bool:
    tally = archive.tally
    full = tally.members == len(archive.values) or tally.rows >= tally.pause_rows
    return (
        full
        or tally.covered >= tally.pause_covered
        or (tally.failed | tally.has_changed | tally.needs_room) != 0
        or (is_set(archive.alarm) and tally.evaluations > 0)
    )
