"""A wrapper that gives a `solve` noisy values, while the run records the true ones.

The basic handler evaluates without noise, and keeps the run's own archive by the true values. This wrapper then adds
the noise. It also keeps a second archive by the noisy values, and that is the one that the `solve` sees as
`run.archive`.
"""

from typing import NamedTuple

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.language.requests import (
    DONE,
    EVALUATE,
    HOLD_ONE,
    INVALID,
    MEMBER,
    NEEDS_PYTHON,
    SAMPLE,
    Request,
    Shared,
    link_at,
    pass_on,
    request_at,
    shared_at,
)
from moeabench.compiled.toolkit.bits import copy_row
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.decorators import inline, routine
from moeabench.compiled.toolkit.pointers import floats_at, ints_at
from moeabench.compiled.toolkit.records import address_in_python
from moeabench.compiled.toolkit.rng import Rng
from moeabench.compiled.toolkit.stored_bundles import stored_viewer
from moeabench.compiled.toolkit.unpacking import pack_into
from moeabench.engines.base import Search
from moeabench.engines.solve.handlers.basic import hand_out, place_asked_for
from moeabench.engines.solve.handlers.chain import Handler
from moeabench.operators.noise import Noise, observe
from moeabench.populations.archive import Archive
from moeabench.populations.offspring import Offspring, is_undominated
from moeabench.populations.pareto_set import ParetoSet, ask_for_room, enter, grown, new_set, report_set, would_enter
from moeabench.problems.objective import Objective, evaluate


@bundle()
class State(NamedTuple):
    objective: Objective
    archive: Archive
    """The run's own, by the true values."""
    seen_archive: ParetoSet
    child: Offspring
    """The basic handler leaves the latest solution here, packed and with its true values."""
    truth: Floats
    """A place for those values, since adding the noise overwrites them."""
    noise: Noise
    rng: Rng


_state_at = stored_viewer(State)


def serve(request_address: int, link: int) -> int:
    return _serve(request_at(request_address), link, _state_at(link_at(link).state))


@routine
def _serve(request: Request, link: int, state: State) -> int:
    if request.kind == MEMBER or request.kind == SAMPLE:
        return _seen_member(request, state)
    if request.kind == HOLD_ONE:
        _restore_true_values(request, state)
    status = pass_on(request, link)
    return _add_noise(request, state) if request.kind == EVALUATE and status == DONE else status


@inline
def _add_noise(request: Request, state: State) -> int:
    archive, seen_archive, child = state.archive, state.seen_archive, state.child
    copy_row(state.truth, child.values)
    observe(state.noise, state.objective, archive, child, state.rng)
    if archive.tally.failed:
        return NEEDS_PYTHON
    copy_row(floats_at(request.values, state.objective.m), child.values)
    request.entered = would_enter(seen_archive, child.values, state.truth, replace_equal=False)
    if request.entered:
        enter(seen_archive, archive.front, child.bits, child.values, state.truth, request.born)
        ask_for_room(seen_archive, archive.tally)
        if not shared_at(request.shared).measures_the_held:
            report_set(seen_archive, archive)
    return DONE


@inline
def _seen_member(request: Request, state: State) -> int:
    seen_archive = state.seen_archive
    place = place_asked_for(request, seen_archive.head.members, state.rng)
    if place < 0:
        return INVALID
    request.born = seen_archive.members[place].found
    hand_out(request, seen_archive.bits[place], seen_archive.values[place], state.objective.n)
    return DONE


@inline
def _restore_true_values(request: Request, state: State) -> None:
    """An individual has only its noisy values, but coverage is measured by the true ones. This is not counted."""
    objective, child = state.objective, state.child
    pack_into(ints_at(request.solution, objective.n), child.bits)
    evaluate(objective, child.bits, child.values)
    is_undominated(objective, state.archive, child)  # on the way, this removes the values' rounding errors
    copy_row(floats_at(request.values, objective.m), child.values)


class NoiseWrapper(Handler[State]):
    def __init__(self, search: Search, shared: Shared, noise: Noise) -> None:
        self._search, self._shared, problem = search, shared, search.problem
        state = State(
            objective=problem.objective,
            archive=search.archive,
            seen_archive=new_set(problem, spare=1),
            child=search.child,
            truth=np.zeros(problem.objective.m),
            noise=noise,
            rng=search.rng,
        )
        super().__init__(serve, state)

    def refresh(self) -> None:
        archive, seen_archive, shared = self._search.archive, grown(self.state.seen_archive), self._shared
        self.replace_state(
            self.state._replace(objective=self._search.problem.objective, archive=archive, seen_archive=seen_archive)
        )
        archive.tally["needs_room"] = 0
        shared.archive_size = address_in_python(seen_archive.head, "members")
        shared.archive_bits, shared.archive_values = seen_archive.bits.ctypes.data, seen_archive.values.ctypes.data

    def members(self) -> tuple[Ints, Floats]:
        """The packed solutions of `run.archive`, and their true values."""
        seen_archive = self.state.seen_archive
        size = seen_archive.head["members"]
        return seen_archive.bits[:size], seen_archive.truth[:size]
