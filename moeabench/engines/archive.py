"""The non-dominated set of all points found, with the run's counters and its log of changes.

For the SEMO family and MOEA/D this set is the population. The other algorithms keep it beside their own.
"""

from typing import Any, NamedTuple

import numpy as np

from moeabench.compiled.bits import Floats, Ints, copy_row, count_ones, word_count
from moeabench.compiled.jit import allocating, inline, kernel, natural, rarely, routine
from moeabench.compiled.rng import Rng, random_string
from moeabench.engines.hypervolume import exclusive_volume
from moeabench.problems.base import Problem
from moeabench.problems.objective import Objective, evaluate

LOG_ROWS = 512
MAX_TRACED_OBJECTIVES = 4
_SLOT_BITS = 14
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)

TALLY = np.dtype(
    [
        ("evaluations", "i8"),
        ("members", "i8"),  # rows of the archive in use
        ("covered", "i8"),  # front points in the population
        ("population", "i8"),  # its size
        ("hypervolume", "f8"),  # NaN if it is not traced
        ("clock", "f8"),  # what the next log row gets as its time
        ("rows", "i8"),  # rows of the log in use
        ("pause_rows", "i8"),  # kernels return to Python once the log has this many
        ("pause_covered", "i8"),  # and once this many front points are covered
        ("failed", "i8"),  # the objective gave no value for the offspring
        ("own_population", "i8"),  # the algorithm sets `covered` and `population` itself
        ("next_flips", "i8"),  # the step engine draws them a round ahead
        ("phase", "i8"),  # r - 1 of the global counter
        ("failures", "f8"),  # u of the global counter
        ("max_phase", "i8"),
        ("max_failures", "f8"),
    ]
)
MEMBER = np.dtype([("ones", "i8"), ("phase", "i8"), ("failures", "f8")])


class Archive(NamedTuple):
    bits: Ints
    values: Floats
    members: Any
    """One MEMBER record per row of `bits` and `values`."""
    witness: Any
    """Per slot of objective values, the member that weakly dominated such values last time. Only a hint."""
    front: Floats
    reference: Floats
    log: Floats
    """Rows of time, covered, population size, hypervolume, and the new point or NaN."""
    tally: Any


class Offspring(NamedTuple):
    bits: Ints
    values: Floats
    positions: Ints
    """The flipped positions of the latest mutation."""
    stamps: Ints
    """Per position, the number of the last mutation that chose it. The extra entry counts the mutations."""


def new_archive(problem: Problem, capacity: int = 64) -> Archive:
    n, m, front = problem.n, problem.objective.m, problem.front
    tally = np.zeros(1, TALLY)[0]
    tally["pause_rows"], tally["pause_covered"] = LOG_ROWS, np.iinfo(np.int64).max
    tally["hypervolume"] = 0.0 if m <= MAX_TRACED_OBJECTIVES or front is None else np.nan
    return Archive(
        bits=np.zeros((capacity, word_count(n)), np.int64),
        values=np.zeros((capacity, m)),
        members=np.zeros(capacity, MEMBER),
        witness=np.zeros(n + 1 if problem.by_ones else 1 << _SLOT_BITS, np.int32),
        front=np.zeros((0, m)) if front is None else front,
        reference=problem.reference,
        log=np.empty((LOG_ROWS + 2, 4 + m)),  # one evaluation logs at most two rows
        tally=tally,
    )


def new_offspring(problem: Problem) -> Offspring:
    n = problem.n
    bits = np.zeros(word_count(n), np.int64)
    return Offspring(bits, np.zeros(problem.objective.m), np.zeros(n, np.int64), np.zeros(n + 1, np.int64))


def with_room(archive: Archive) -> Archive:
    """The same archive, with its arrays doubled if they are full."""
    if archive.tally["members"] < len(archive.values):
        return archive
    bits, values, members = (np.concatenate([a, np.zeros_like(a)]) for a in archive[:3])
    return archive._replace(bits=bits, values=values, members=members)


@inline
def hash_of(values: Floats) -> np.uint64:
    """Its leading bits are well mixed."""
    state = np.uint64(0)
    for d in range(len(values)):
        word = state ^ np.float64(values[d]).view(np.uint64)
        state = (word ^ (word >> np.uint64(32))) * _GOLDEN
    return state


@inline
def slot_of(values: Floats) -> int:
    """Two values are blended into one first, which is quicker and good enough for a hint."""
    blend = len(values) == 2
    state = np.float64(values[0] * np.pi + values[1]).view(np.uint64) * _GOLDEN if blend else hash_of(values)
    return int(np.int64(state >> np.uint64(64 - _SLOT_BITS)))


@inline
def weakly_dominates(a: Floats, b: Floats) -> bool:
    if len(b) == 2:
        return (a[0] >= b[0]) & (a[1] >= b[1])
    result = True
    for d in range(len(b)):
        result &= a[d] >= b[d]
    return result


@inline
def find_rival(archive: Archive, values: Floats, slot: int) -> int:
    """A member that weakly dominates `values`, or -1. Most offspring repeat values, so the hint mostly holds."""
    rival = natural(archive.witness[natural(slot)])
    if rarely(rival >= archive.tally.members or not weakly_dominates(archive.values[rival], values)):
        rival = _scan(archive.values[: archive.tally.members], values)
        archive.witness[slot] = max(rival, 0)
    return rival


@routine
def _scan(members: Floats, values: Floats) -> int:
    for member in range(len(members)):
        if weakly_dominates(members[member], values):
            return member
    return -1


@kernel
def front_index(front: Floats, values: Floats) -> int:
    """The row of the sorted front that equals `values`, or -1."""
    low, high = 0, len(front)
    while low < high:
        middle, d = (low + high) >> 1, 0
        while d < len(values) and front[middle, d] == values[d]:
            d += 1
        if d == len(values):
            return middle
        if front[middle, d] < values[d]:
            low = middle + 1
        else:
            high = middle
    return -1


@inline
def place(archive: Archive, row: int, bits: Ints, ones: int) -> None:
    copy_row(archive.bits[row], bits)
    member = archive.members[row]
    member.ones, member.phase, member.failures = ones, 0, 0.0


@allocating
def insert(archive: Archive, bits: Ints, values: Floats, ones: int) -> None:
    """Add a point that no member weakly dominates, and remove the members that it dominates."""
    tally = archive.tally
    if not np.isnan(tally.hypervolume):
        tally.hypervolume += exclusive_volume(values, archive.values[: tally.members], -1, archive.reference)
    for row in range(tally.members - 1, -1, -1):
        if weakly_dominates(values, archive.values[row]):
            tally.members -= 1
            copy_row(archive.bits[row], archive.bits[tally.members])
            copy_row(archive.values[row], archive.values[tally.members])
            archive.members[row] = archive.members[tally.members]
    place(archive, tally.members, bits, ones)
    copy_row(archive.values[tally.members], values)
    tally.members += 1
    if not tally.own_population:
        tally.population = tally.members
        tally.covered += front_index(archive.front, values) >= 0
    log_state(archive)
    copy_row(archive.log[tally.rows - 1, 4:], values)


@inline
def log_state(archive: Archive) -> None:
    tally = archive.tally
    row = archive.log[tally.rows]
    row[0], row[1], row[2], row[3] = tally.clock, tally.covered, tally.population, tally.hypervolume
    row[4] = np.nan
    tally.rows += 1


@inline
def report_population(archive: Archive, covered: int, size: int) -> None:
    """For algorithms with their own population: log its coverage and size if they have changed."""
    tally = archive.tally
    if covered != tally.covered or size != tally.population:
        tally.covered, tally.population, tally.clock = covered, size, tally.evaluations
        log_state(archive)


@inline
def must_pause(archive: Archive) -> bool:
    tally = archive.tally
    full = tally.members == len(archive.values) or tally.rows >= tally.pause_rows
    return full or tally.covered >= tally.pause_covered or tally.failed != 0


@kernel
def submit(objective: Objective, archive: Archive, child: Offspring) -> None:
    """Spend one evaluation on `child.bits`, and keep the point if it is new."""
    tally = archive.tally
    tally.evaluations += 1
    evaluate(objective, child.bits, child.values)
    slot = slot_of(child.values) if objective.address else count_ones(child.bits, 0, objective.n)
    if np.isnan(child.values[0]):
        tally.failed = 1
    elif find_rival(archive, child.values, slot) < 0:
        tally.clock = tally.evaluations
        insert(archive, child.bits, child.values, count_ones(child.bits, 0, objective.n))


@kernel
def submit_random(objective: Objective, archive: Archive, child: Offspring, rng: Rng) -> None:
    random_string(rng, child.bits, objective.n)
    submit(objective, archive, child)
