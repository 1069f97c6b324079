"""The one offspring that a loop works on, and how it is evaluated and offered to the archive."""

from typing import NamedTuple

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import copy_row, count_ones
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.decorators import exported, inline, kernel, routine
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.pointers import address, call_for_int
from moeabench.compiled.toolkit.records import Record
from moeabench.populations.admission import admit, append, make_way, renew
from moeabench.populations.archive import FREE_WORK, Archive, solution_at
from moeabench.populations.dominators import find_dominator, settle
from moeabench.populations.scanning import slot_of
from moeabench.problems.base import Problem
from moeabench.problems.objective import DECLINED, ByMoves, Objective, call, evaluate
from moeabench.spaces.moves import Moves, make_all, parent_of


class Mutations(Record):
    made: int


@bundle()
class Offspring(NamedTuple):
    """Where the problem judges by moves, an offspring is just its parent's address and a list of moves.

    Whoever then needs `bits` calls `write_out` first. Most offspring are rejected before anyone does.
    """

    bits: Ints
    values: Floats
    positions: Ints
    """The positions of the latest mutation."""
    stamps: Ints
    """Per position, the number of the last mutation that chose it."""
    mutations: Mutations
    judge: int
    """The address of the function in the problem's `ByMoves`. Without one, this and the fields below are None."""
    moves: Moves
    seconds: Ints
    """Those of the moves."""
    sums: Floats
    problems_sums: Floats
    """Those in its `ByMoves`."""


def new_offspring(problem: Problem, by_moves: ByMoves | None = None) -> Offspring:
    bits, (positions, stamps) = np.zeros(problem.space.words, np.int64), np.zeros((2, problem.n), np.int64)
    plain = bits, np.zeros(problem.objective.m), positions, stamps, Mutations.new()
    if by_moves is None:
        return Offspring._make([*plain, None, None, None, None, None])
    moves, seconds, sums = Moves.new(), np.zeros_like(positions), np.zeros_like(by_moves.sums)
    moves["positions"], moves["seconds"], moves["words"] = positions.ctypes.data, seconds.ctypes.data, len(bits)
    moves["sums"], moves["sum_count"] = sums.ctypes.data, len(sums)
    return Offspring(*plain, exported(by_moves.judge, allocates=False), moves, seconds, sums, by_moves.sums)


def judged_by(child: Offspring, by_moves: ByMoves | None) -> Offspring:
    """For the next period of a problem that changes. If that does not judge by moves, no sums are known."""
    by_moves = by_moves or ByMoves(_decline, np.full_like(child.sums, np.nan))
    return child._replace(judge=exported(by_moves.judge, allocates=False), problems_sums=by_moves.sums)


def _decline(moves: int, data: int, out: int) -> int:
    return DECLINED


@inline
def descend(child: Offspring, solution: Ints, sums: Floats) -> None:
    """Make the offspring equal to this parent, which must then stay in its place. NaN stands for unknown sums."""
    if child.judge:
        child.moves.parent, child.moves.count = address(solution), 0
        copy_row(child.sums, sums)
        if np.isnan(sums[0]):
            write_out(child)
    else:
        copy_row(child.bits, solution)


@inline
def is_unwritten(child: Offspring) -> bool:
    return child.moves.parent != 0 if child.judge else False


@inline
def write_out(child: Offspring) -> None:
    if child.judge and child.moves.parent:
        write_into(child, child.bits)
        child.moves.parent = 0


@inline
def write_into(child: Offspring, row: Ints) -> None:
    """That may be the parent's row. An unwritten offspring is from now on found there."""
    if child.judge and child.moves.parent:
        if child.moves.parent != address(row):
            copy_row(row, parent_of(child.moves))
        make_all(child.moves, row)
        child.moves.parent, child.moves.count = address(row), 0
    else:
        copy_row(row, child.bits)


@inline
def store_sums(child: Offspring, sums: Floats, row: int) -> None:
    if child.judge:
        copy_row(sums[row], child.sums)


@inline
def evaluate_offspring(objective: Objective, child: Offspring) -> None:
    if child.judge:
        arguments = address(child.moves), address(objective.data), address(child.values)
        if not child.moves.parent or call_for_int(child.judge, arguments) == DECLINED:
            write_out(child)
            call(objective, child.bits, child.values)
            copy_row(child.sums, child.problems_sums)
    else:
        evaluate(objective, child.bits, child.values)


@inline
def submit(objective: Objective, archive: Archive, child: Offspring) -> None:
    """Spend one evaluation on the offspring, and keep the point if it is new."""
    if is_new(objective, archive, child):
        admit_offspring(objective, archive, child, child.values)


@inline
def admit_offspring(objective: Objective, archive: Archive, child: Offspring, values: Floats) -> None:
    if child.judge:
        _admit_by_moves(archive, child, values)
    else:
        admit(archive, child.bits, values, 0 if objective.address else objective.n)


@routine
def _admit_by_moves(archive: Archive, child: Offspring, values: Floats) -> None:
    """If the offspring dominates its parent, it takes over that one's row, and nothing is copied."""
    tally, rows, before = archive.tally, archive.rows, archive.tally.members
    tally.clock = tally.evaluations
    make_way(archive, values)
    for freed in range(tally.members, before):
        if address(solution_at(archive, freed)) == child.moves.parent:
            rows[freed], rows[tally.members] = rows[tally.members], rows[freed]
    put_in_place(archive, tally.members, child, natural(0))
    append(archive, values)


@inline
def put_in_place(archive: Archive, place: int, child: Offspring, ones: int) -> None:
    write_into(child, solution_at(archive, place))
    store_sums(child, archive.sums, archive.rows[place])
    renew(archive, place, ones)


@inline
def descend_from_member(child: Offspring, archive: Archive, place: int) -> None:
    row = natural(archive.rows[place]) if child.judge else place
    descend(child, archive.bits[row], archive.sums[row])


@inline
def is_new(objective: Objective, archive: Archive, child: Offspring) -> bool:
    """Evaluate the offspring, and tell whether it belongs in the archive."""
    tally = archive.tally
    if tally.failed != 0:
        return False
    tally.evaluations += 1
    evaluate_offspring(objective, child)
    if np.isnan(child.values[0]) or tally.sparse != 0:
        tally.failed = np.isnan(child.values[0])
        settle(archive, child.values, natural(0))
        return False
    if tally.upkeep and tally.scanned * objective.m > 4 * FREE_WORK + tally.upkeep * tally.evaluations:
        tally.sparse = 1
    return is_undominated(objective, archive, child)


@kernel
def offer(objective: Objective, archive: Archive, child: Offspring) -> None:
    """Keep the evaluated solution in `child.bits` if it is new. It can be no parent, as its sums are unknown."""
    if is_undominated(objective, archive, child):
        admit(archive, child.bits, child.values, objective.n)


@inline
def is_undominated(objective: Objective, archive: Archive, child: Offspring) -> bool:
    slot = slot_of(child.values) if objective.address else count_ones(child.bits, 0, objective.n)
    dominator = find_dominator(archive, child.values, slot)
    if dominator >= 0:
        settle(archive, child.values, dominator)
    return dominator < 0
