"""The handler that every run has. It evaluates, draws and mutates, shows the archive, and holds individuals."""

from typing import NamedTuple

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.language.requests import (
    CHANGED,
    DONE,
    EVALUATE,
    HOLD,
    HOLD_ONE,
    INVALID,
    MEMBER,
    MUTATE,
    NEEDS_PYTHON,
    RANDOM,
    SAMPLE,
    SELECT,
    Request,
    Shared,
    link_at,
    pass_on,
    request_at,
    shared_at,
)
from moeabench.compiled.toolkit.bits import copy_row
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.decorators import inline
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.pointers import floats_at, ints_at
from moeabench.compiled.toolkit.records import Record, address_in_python
from moeabench.compiled.toolkit.rng import Rng, below
from moeabench.compiled.toolkit.stored_bundles import stored_viewer
from moeabench.compiled.toolkit.unpacking import pack_checked, pack_into, unpack_into
from moeabench.engines.base import Search
from moeabench.engines.solve.handlers.chain import Handler
from moeabench.measures.coverage import front_index
from moeabench.operators.mutation.flips import FlipTable
from moeabench.operators.parts import Parts, initial_solution, mutate
from moeabench.operators.selection.generation import UNIFORM
from moeabench.populations.archive import LOG_ROWS, MAX_STEPS, Archive, must_pause
from moeabench.populations.offspring import Offspring, admit_offspring, is_new
from moeabench.populations.progress import report_change, report_population
from moeabench.problems.base import Problem
from moeabench.problems.objective import Objective


class Controls(Record):
    stop: int
    """The count of evaluations at which Python must look at the run again."""
    change_at: int
    """That at which the problem changes. It does so at the next request to hold or evaluate, or for that news."""
    has_changed: int
    initial_size: int
    """The evaluations for which `algorithm.start` has a say."""
    is_unbounded: int
    """Whether the space has no uniform solution."""


@bundle()
class Held(NamedTuple):
    """The population that the `solve` has given to `run.hold`."""

    bits: Ints
    values: Floats
    born: Ints
    points: Ints
    """Per individual, its row of the front, or -1."""
    is_counted: Ints
    """Per row of the front. All are 0 between requests."""
    places: Ints
    """0, 1, 2, ..."""


@bundle()
class State(NamedTuple):
    controls: Controls
    objective: Objective
    parts: Parts
    archive: Archive
    child: Offspring
    held: Held
    rng: Rng


_state_at = stored_viewer(State)


def serve(request_address: int, link: int) -> int:
    request, state = request_at(request_address), _state_at(link_at(link).state)
    kind = request.kind
    if kind == EVALUATE:
        return _evaluate(request, state)
    if kind == MUTATE:
        return _mutate(request, state)
    if kind == RANDOM:
        return _draw(request, state)
    if kind == MEMBER or kind == SAMPLE:
        return _member(request, state)
    if kind == SELECT and state.parts.selection == UNIFORM:  # this spares compiling the handler for all selections
        request.place = below(state.rng, request.count)
        return DONE
    if kind == HOLD_ONE:
        return _hold_one(request, state)
    if kind == HOLD:
        return _hold(request, state)
    if kind == CHANGED:
        return _tell_of_change(request, state)
    return pass_on(request, link)


@inline
def _evaluate(request: Request, state: State) -> int:
    objective, archive, child = state.objective, state.archive, state.child
    if archive.tally.evaluations >= state.controls.stop or must_pause(archive):
        return NEEDS_PYTHON
    if not pack_checked(state.parts.domain, ints_at(request.solution, objective.n), child.bits):
        return INVALID
    request.entered = is_new(objective, archive, child)
    if request.entered:
        admit_offspring(objective, archive, child, child.values)
    copy_row(floats_at(request.values, objective.m), child.values)
    request.born = archive.tally.evaluations
    return NEEDS_PYTHON if archive.tally.failed else DONE


@inline
def _mutate(request: Request, state: State) -> int:
    n, child, tally = state.objective.n, state.child, state.archive.tally
    if not (1 <= request.strength <= n and pack_checked(state.parts.domain, ints_at(request.solution, n), child.bits)):
        return INVALID
    if request.strength > len(state.parts.flips.ceilings):  # the table of flips has no row for it yet
        return NEEDS_PYTHON
    mutate(state.parts, natural(request.strength - 1), tally, child, state.rng)
    unpack_into(child.bits, ints_at(request.output, n))
    return NEEDS_PYTHON if tally.failed else DONE


@inline
def _draw(request: Request, state: State) -> int:
    n, controls, tally = state.objective.n, state.controls, state.archive.tally
    if controls.is_unbounded and not state.parts.starts.repeats:
        return INVALID
    is_initial = controls.is_unbounded or tally.evaluations < controls.initial_size
    initial_solution(state.parts, tally.evaluations if is_initial else -1, state.child.bits, n, state.rng)
    unpack_into(state.child.bits, ints_at(request.output, n))
    return NEEDS_PYTHON if tally.failed else DONE


@inline
def _member(request: Request, state: State) -> int:
    archive = state.archive
    place = place_asked_for(request, archive.tally.members, state.rng)
    if place < 0:
        return INVALID
    request.born = archive.members[place].found
    hand_out(request, archive.bits[place], archive.values[place], state.objective.n)
    return DONE


@inline
def place_asked_for(request: Request, members: int, rng: Rng) -> int:
    """For MEMBER or SAMPLE, in an archive with so many members. It is negative if there is no such place."""
    place = below(rng, members) if request.kind == SAMPLE else request.place
    return place + members if place < 0 else place if place < members else -1


@inline
def hand_out(request: Request, bits: Ints, values: Floats, n: int) -> None:
    unpack_into(bits, ints_at(request.output, n))
    copy_row(floats_at(request.values, len(values)), values)


@inline
def _hold_one(request: Request, state: State) -> int:
    held, place, values = state.held, request.place, floats_at(request.values, state.objective.m)
    pack_into(ints_at(request.solution, state.objective.n), held.bits[place])
    copy_row(held.values[place], values)
    held.born[place], held.points[place] = request.born, front_index(state.archive.front, values)
    return DONE


@inline
def _hold(request: Request, state: State) -> int:
    archive, held, size = state.archive, state.held, request.count
    if archive.tally.rows >= LOG_ROWS:
        return NEEDS_PYTHON
    shared_at(request.shared).held_size = size
    report_population(archive, _points_covered(held, size), size)
    report_change(archive, held.values, held.places[:size])
    return NEEDS_PYTHON if archive.tally.evaluations >= state.controls.change_at else DONE


@inline
def _tell_of_change(request: Request, state: State) -> int:
    if state.archive.tally.evaluations >= state.controls.change_at:
        return NEEDS_PYTHON
    request.found, state.controls.has_changed = state.controls.has_changed, 0
    return DONE


@inline
def _points_covered(held: Held, size: int) -> int:
    covered = 0
    for point in held.points[:size]:
        if point >= 0 and not held.is_counted[point]:
            held.is_counted[point], covered = 1, covered + 1
    for point in held.points[:size]:
        if point >= 0:
            held.is_counted[point] = 0
    return covered


class BasicHandler(Handler[State]):
    def __init__(self, search: Search, shared: Shared, parts: Parts, initial_size: int) -> None:
        self._search, self._shared, self.controls, problem = search, shared, Controls.new(), search.problem
        self.controls["initial_size"], self.controls["is_unbounded"] = initial_size, not problem.space.is_bounded
        self.controls["change_at"], held = MAX_STEPS, _new_held(problem, 0)
        super().__init__(
            serve, State(self.controls, problem.objective, parts, search.archive, search.child, held, search.rng)
        )

    def refresh(self) -> None:
        archive, shared = self._search.archive, self._shared
        if archive is not self.state.archive or self._search.problem.objective is not self.state.objective:
            self.replace_state(self.state._replace(archive=archive, objective=self._search.problem.objective))
        shared.archive_size = address_in_python(archive.tally, "members")
        shared.archive_bits, shared.archive_values = archive.bits.ctypes.data, archive.values.ctypes.data

    def use_flips(self, flips: FlipTable) -> None:
        self.replace_state(self.state._replace(parts=self.state.parts._replace(flips=flips)))

    def make_room_to_hold(self, count: int) -> None:
        """The new arrays are empty, so the caller sends all its individuals again."""
        held, shared = _new_held(self._search.problem, 2 * count), self._shared
        self.replace_state(self.state._replace(held=held))
        shared.held_capacity, shared.held_bits, shared.held_born = (
            2 * count,
            held.bits.ctypes.data,
            held.born.ctypes.data,
        )


def _new_held(problem: Problem, capacity: int) -> Held:
    return Held(
        bits=np.zeros((capacity, problem.space.words), np.int64),
        values=np.zeros((capacity, problem.objective.m)),
        born=np.zeros(capacity, np.int64),
        points=np.zeros(capacity, np.int64),
        is_counted=np.zeros(0 if problem.front is None else len(problem.front), np.int64),
        places=np.arange(capacity),
    )
