"""The one compiled function that serves every request of a user's `solve`, be that compiled or not.

It finds the run's arrays through a block of cells, so it takes only integers and is compiled once.
"""

from typing import Any, NamedTuple

import numpy as np

from moeabench.compiled.bits import Floats, Ints, copy_row, word_count
from moeabench.compiled.bundles import bundle, fetcher, stash
from moeabench.compiled.jit import inline, kernel, natural, rarely, routine
from moeabench.compiled.pointers import address, call_for_int, floats_at, ints_at
from moeabench.compiled.requests import (
    ARGUMENT,
    BITS,
    DESK,
    EVALUATE,
    HOLD,
    HOLD_ONE,
    INVALID,
    MUTATE,
    PAUSE,
    RANDOM,
    REQUEST,
    SAMPLE,
    SERIALS,
    SOURCE,
    STATE,
    STOP,
    TRAIL,
    VALUES,
)
from moeabench.compiled.rng import Rng, below, random_string
from moeabench.compiled.strings import gather, spread
from moeabench.measures.coverage import front_index
from moeabench.operators.parts import Parts, mutate
from moeabench.populations.admission import admit
from moeabench.populations.archive import LOG_ROWS, Archive, must_pause
from moeabench.populations.offspring import Offspring, is_new
from moeabench.populations.progress import report_change, report_population
from moeabench.problems.objective import Objective


@bundle()
class Held(NamedTuple):
    bits: Ints
    values: Floats
    serials: Ints
    points: Ints
    """Per individual, its row of the front, or -1."""
    seen: Ints
    """Per row of the front; all 0 between requests."""
    rows: Ints


@bundle()
class State(NamedTuple):
    objective: Objective
    parts: Parts
    archive: Archive
    child: Offspring
    held: Held
    rng: Rng


_examples: list[State] = []
_state_at = fetcher(lambda: _examples[0])


def lay_out(cells: Ints, state: State) -> None:
    """Tell the desk where the arrays are. The caller keeps them alive."""
    _examples[:] = _examples or [state]
    _write(cells, state)


@kernel
def _write(cells: Ints, state: State) -> None:
    stash(address(cells) + 8 * STATE, state)
    cells[SERIALS] = address(state.held.serials)


@kernel
def knock(start: int) -> int:
    """For Python, which calls a kernel sooner than an address."""
    return call_for_int(ints_at(start, STATE)[DESK], (start,))


def desk(start: int) -> int:
    """An individual is answered by its evaluation count, times two, plus 1 if it has just entered the archive."""
    return _serve(ints_at(start, STATE), _state_at(start + 8 * STATE))


@routine
def _serve(cells: Ints, state: State) -> int:
    request, n, m = cells[REQUEST], state.objective.n, state.objective.m
    source, string = ints_at(cells[SOURCE], n), ints_at(cells[BITS], n if cells[BITS] else 0)
    if request == EVALUATE:
        return _evaluate(cells, state, source, string)
    if request == RANDOM or request == MUTATE:
        return _vary(request, state, source, string)
    if request == HOLD_ONE:
        return _hold_one(state, cells[ARGUMENT], source, floats_at(cells[VALUES], m))
    if request == HOLD:
        return _hold(state, cells[ARGUMENT])
    return _member(cells, state, string)


@inline
def _evaluate(cells: Ints, state: State, source: Ints, string: Ints) -> int:
    archive, child, tally = state.archive, state.child, state.archive.tally
    if tally.evaluations >= cells[STOP] or must_pause(archive):
        return PAUSE
    if not gather(source, child.bits):
        return INVALID
    spread(child.bits, string)
    for word in range(len(child.bits) if cells[TRAIL] else 0):
        cells[TRAIL] = (cells[TRAIL] ^ child.bits[word]) * 0x2545F4914F6CDD1D | 1
    new = is_new(state.objective, archive, child)
    if rarely(new):
        admit(archive, child.bits, child.values, state.objective.n)
    copy_row(floats_at(cells[VALUES], state.objective.m), child.values)
    return PAUSE if tally.failed else 2 * tally.evaluations + new


@inline
def _vary(request: int, state: State, source: Ints, string: Ints) -> int:
    child, tally = state.child, state.archive.tally
    if request == RANDOM:
        random_string(state.rng, child.bits, len(string))
    elif gather(source, child.bits):
        mutate(state.parts, natural(0), tally, child, state.rng)
    else:
        return INVALID
    spread(child.bits, string)
    return PAUSE if tally.failed else 0


@inline
def _member(cells: Ints, state: State, string: Ints) -> int:
    archive, members = state.archive, state.archive.tally.members
    index = below(state.rng, members) if cells[REQUEST] == SAMPLE else cells[ARGUMENT]
    if not -members <= index < members:
        return INVALID
    index += members * (index < 0)
    if len(string):
        spread(archive.bits[index], string)
        copy_row(floats_at(cells[VALUES], state.objective.m), archive.values[index])
    return 2 * archive.members[index].found


@inline
def _hold_one(state: State, place: int, string: Ints, values: Floats) -> int:
    gather(string, state.held.bits[place])
    copy_row(state.held.values[place], values)
    state.held.points[place] = front_index(state.archive.front, values)
    return 0


@inline
def _hold(state: State, size: int) -> int:
    tally, held, covered = state.archive.tally, state.held, 0
    if tally.rows >= LOG_ROWS:
        return PAUSE
    for mark in (1, 0):
        for point in held.points[:size]:
            if point >= 0:
                covered += mark - held.seen[point] > 0
                held.seen[point] = mark
    report_population(state.archive, covered, size)
    report_change(state.archive, held.values, held.rows[:size])
    return 0


def new_held(problem: Any, room: int) -> Held:
    serials, places = np.zeros((2, room), np.int64)
    points = 0 if problem.front is None else len(problem.front)
    return Held(
        np.zeros((room, word_count(problem.n)), np.int64),
        np.zeros((room, problem.objective.m)),
        serials,
        places,
        np.zeros(points, np.int64),
        np.arange(room),
    )
