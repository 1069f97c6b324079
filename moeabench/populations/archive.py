"""The arrays of a run: the non-dominated set of all points found, the counters and the log of changes.

For the SEMO family and MOEA/D this set is the population. The other algorithms keep it beside their own.
"""

from typing import Any, NamedTuple

import numpy as np

from moeabench.compiled.bits import Floats, Ints, word_count
from moeabench.compiled.bundles import bundle
from moeabench.compiled.jit import exported, inline, is_set
from moeabench.measures.hypervolume import UNLIMITED
from moeabench.populations.scanning import SLOTS, scan_settled, settle_beside
from moeabench.problems.base import Problem
from moeabench.problems.rounding import EXACT

MAX_STEPS = 2**62
LOG_ROWS = 512
MAX_TRACED_OBJECTIVES = 4
FREE_WORK = 30_000_000
"""The comparisons that measuring may always take, some 50 ms. Beyond them it may take what the run itself took."""
CRAMPED = 2
"""In `due`: the algorithm's own arrays must grow."""

TALLY = np.dtype(
    [
        ("evaluations", "i8"),
        ("until", "i8"),  # the count at which the step loop returns; the alarm lowers it
        ("members", "i8"),  # rows of the archive in use
        ("covered", "i8"),  # front points in the population
        ("population", "i8"),  # its size
        ("hypervolume", "f8"),  # NaN if it is not traced
        ("clock", "f8"),  # what the next log row gets as its time
        ("rows", "i8"),  # rows of the log in use
        ("pause_rows", "i8"),  # kernels return to Python once the log has this many
        ("pause_covered", "i8"),  # and once this many front points are covered
        ("failed", "i8"),  # the objective gave no value for the offspring, or a part failed
        ("own_population", "i8"),  # the algorithm sets `covered` and `population` itself
        ("next_flips", "i8"),  # the step engine draws them a round ahead
        ("phase", "i8"),  # r - 1 of the global counter
        ("failures", "f8"),  # u of the global counter
        ("max_phase", "i8"),
        ("max_failures", "f8"),
        ("scanned", "i8"),  # members that offspring were compared with
        ("credit", "i8"),  # the comparisons that hypervolume may take beyond those of the run
        ("upkeep", "i8"),  # per evaluation, those that an archive beside a population may take; 0 for any number
        ("sparse", "i8"),  # they were passed, so offspring no longer enter
        ("extremes_missing", "i8"),  # one bit per objective whose best value no member has
        ("extremes_at", "i8"),  # when the algorithm's own population first held all those values
        ("watched", "i8"),  # kernels return to Python whenever that population may have changed
        ("due", "i8"),  # and it just has
    ]
)
MEMBER = np.dtype([("ones", "i8"), ("phase", "i8"), ("failures", "f8"), ("found", "i8")])


@bundle()
class Archive(NamedTuple):
    bits: Ints
    values: Floats
    members: Any
    """One MEMBER record per row of `bits` and `values`."""
    witness: Any
    """Per slot of objective values, the member that weakly dominated such values last time. Only a hint."""
    front: Floats
    holders: Ints
    """With many objectives and a proven front: per point its member or -1, and then how many have one. Else empty."""
    ideal: Floats
    """Per objective, the front's best value."""
    reference: Floats
    log: Floats
    """Rows of time, covered, population size, hypervolume, and the new point or NaN."""
    tally: Any
    rule: Floats
    """For rounding errors. It has no rows where the values come settled."""
    scan_settled: int
    settle_beside: int
    """The addresses of those functions, which are compiled only for a rule with rows. Else 0."""
    alarm: Ints
    """Set by another thread when the run's time is up."""


def new_archive(problem: Problem, capacity: int = 64) -> Archive:
    n, m, front = problem.n, problem.objective.m, problem.front
    tally = np.zeros(1, TALLY)[0]
    tally["pause_rows"], tally["pause_covered"] = LOG_ROWS, 2**63 - 1
    tally["hypervolume"], tally["credit"] = 0.0 if traces_hypervolume(problem) else np.nan, UNLIMITED
    tally["extremes_missing"] = 2**m - 1
    indexed, rule = m > 2 and problem.has_proven_front, np.ascontiguousarray(EXACT if problem.by_ones else problem.rule)
    return Archive(
        bits=np.zeros((capacity, word_count(n)), np.int64),
        values=np.zeros((capacity, m)),
        members=np.zeros(capacity, MEMBER),
        witness=np.zeros(n + 1 if problem.by_ones else SLOTS, np.int32),
        front=np.zeros((0, m)) if front is None else np.ascontiguousarray(front),
        holders=np.append(np.full(len(front), -1), 0) if indexed and front is not None else np.zeros(0, np.int64),
        ideal=problem.ideal,
        reference=problem.reference,
        log=np.empty((LOG_ROWS + 2, 4 + m)),  # one evaluation logs at most two rows
        tally=tally,
        rule=rule,
        scan_settled=len(rule) and exported(scan_settled, allocates=False),
        settle_beside=len(rule) and exported(settle_beside, allocates=False),
        alarm=np.zeros(1, np.int64),
    )


def sound_alarm(archive: Archive) -> None:
    archive.alarm[0], archive.tally["until"] = 1, 0


def traces_hypervolume(problem: Problem) -> bool:
    return problem.objective.m <= MAX_TRACED_OBJECTIVES or problem.front is None


def with_room(archive: Archive) -> Archive:
    """The same archive, with its arrays doubled if they are full."""
    if archive.tally["members"] < len(archive.values):
        return archive
    arrays: list[Any] = [archive.bits, archive.values, archive.members]
    bits, values, members = (np.concatenate([a, np.zeros_like(a)]) for a in arrays)
    return archive._replace(bits=bits, values=values, members=members)


@inline
def work_of(tally: Any, m: int) -> int:
    """About what the run has cost, in the comparisons of a hypervolume computation."""
    return 20 * min(tally["evaluations"], 2**50) + tally["scanned"] * m // 2


@inline
def must_pause(archive: Archive) -> bool:
    tally = archive.tally
    full = tally.members == len(archive.values) or tally.rows >= tally.pause_rows
    return (
        full
        or tally.covered >= tally.pause_covered
        or (tally.failed | tally.due) != 0
        or (is_set(archive.alarm) and tally.evaluations > 0)
    )
