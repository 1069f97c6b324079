"""A user's `solve` under noise. A second desk stands before the first, which knows only the true values."""

from typing import NamedTuple

import numpy as np

from moeabench.compiled import requests
from moeabench.compiled.bits import Floats, Ints, copy_row
from moeabench.compiled.bundles import bundle, fetcher, stash
from moeabench.compiled.jit import exported, inline, kernel, routine
from moeabench.compiled.pointers import call_for_int, floats_at, ints_at
from moeabench.compiled.requests import ARGUMENT, BITS, OUTER, REQUEST, ROOM, SOURCE, STATE, VALUES
from moeabench.compiled.rng import Rng, below
from moeabench.compiled.strings import gather, spread
from moeabench.engines.assembly import Assembly
from moeabench.engines.solve.search import SolveSearch
from moeabench.operators.noise import Noise, observe
from moeabench.populations.archive import CRAMPED, Archive
from moeabench.populations.offspring import Offspring, has_no_rival
from moeabench.populations.pareto_set import ParetoSet, ask_for_room, enter, grown, new_set, report_set, welcomes
from moeabench.problems.base import Problem
from moeabench.problems.objective import Objective, evaluate


@bundle()
class State(NamedTuple):
    inner: int
    """The address of the first desk."""
    objective: Objective
    archive: Archive
    child: Offspring
    noise: Noise
    kept: ParetoSet
    """What `run.archive` shows."""
    truth: Floats
    rng: Rng


_examples: list[State] = []
_state_at = fetcher(lambda: _examples[0])


@kernel
def _write(place: int, state: State) -> None:
    stash(place, state)


def noisy_desk(start: int) -> int:
    return _serve(start, _state_at(ints_at(start, STATE)[OUTER]))


@routine
def _serve(start: int, state: State) -> int:
    cells = ints_at(start, STATE)
    request = cells[REQUEST]
    objective, child, values = state.objective, state.child, floats_at(cells[VALUES], state.objective.m)
    if request == requests.MEMBER or request == requests.SAMPLE:
        return _member(cells, state, values)
    if request == requests.HOLD_ONE:  # measures want the true values, without their rounding errors
        gather(ints_at(cells[SOURCE], objective.n), child.bits)
        evaluate(objective, child.bits, child.values)
        has_no_rival(objective, state.archive, child)
        copy_row(values, child.values)
    answer = call_for_int(state.inner, (start,))
    return _observed(state, values, cells[ROOM] > 0) if request == requests.EVALUATE and answer >= 0 else answer


@inline
def _observed(state: State, values: Floats, holding: bool) -> int:
    archive, child, kept = state.archive, state.child, state.kept
    copy_row(state.truth, child.values)
    observe(state.noise, state.objective, archive, child, state.rng)
    if archive.tally.failed:
        return requests.PAUSE
    copy_row(values, child.values)
    new = welcomes(kept, child.values, state.truth, False)
    if new:
        enter(kept, archive.front, child.bits, child.values, state.truth, archive.tally.evaluations)
        ask_for_room(kept, archive.tally)
        if not holding:
            report_set(kept, archive)
    return 2 * archive.tally.evaluations + new


@inline
def _member(cells: Ints, state: State, values: Floats) -> int:
    kept, members = state.kept, state.kept.head.members
    index = below(state.rng, members) if cells[REQUEST] == requests.SAMPLE else cells[ARGUMENT]
    if not -members <= index < members:
        return requests.INVALID
    index += members * (index < 0)
    if cells[BITS]:
        spread(kept.bits[index], ints_at(cells[BITS], state.objective.n))
        copy_row(values, kept.values[index])
    return 2 * kept.members[index].found


class NoisySolveSearch(SolveSearch):
    holds_at_desk = True

    def __init__(self, problem: Problem, rng: Rng, assembly: Assembly, noise: Noise) -> None:
        super().__init__(problem, rng, assembly)
        kept, truth, self._room = new_set(problem, 1), np.zeros(problem.objective.m), np.zeros(512, np.int64)
        self._outer = State(
            int(self.cells[requests.DESK]), problem.objective, self.archive, self.child, noise, kept, truth, rng
        )
        _examples[:] = _examples or [self._outer]
        addresses = exported(noisy_desk, allocates=False), self._room.ctypes.data, kept.head.base.ctypes.data
        self.cells[[requests.DESK, OUTER, requests.MEMBERS]] = addresses
        self.archive.tally["own_population"] = 1
        self._follow()

    def _follow(self) -> None:
        super()._follow()
        self._outer = self._outer._replace(archive=self.archive, kept=grown(self._outer.kept))
        self.archive.tally["due"] &= ~CRAMPED
        _write(self._room.ctypes.data, self._outer)

    def members(self) -> Ints:
        return self._outer.kept.members["found"][: self._outer.kept.head["members"]]

    def extremes_at(self, found_at: int | None) -> int | None:
        return super().extremes_at(None)

    def population(self) -> tuple[Ints, Floats]:
        kept = self._outer.kept
        size = kept.head["members"]
        return super().population() if self.cells[ROOM] else (kept.bits[:size], kept.truth[:size])
