"""A wrapper that notes the lowest values that a `solve` is given. A survival rule's reference point is below them."""

from typing import NamedTuple

from moeabench.arrays import Floats
from moeabench.compiled.language.requests import (
    DONE,
    EVALUATE,
    link_at,
    pass_on,
    request_at,
)
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.pointers import floats_at
from moeabench.compiled.toolkit.stored_bundles import stored_viewer
from moeabench.engines.solve.handlers.chain import Handler
from moeabench.problems.base import Problem


@bundle()
class State(NamedTuple):
    lowest: Floats
    floor: float
    """The problem's. Infinite values and infeasible solutions do not count."""


_state_at = stored_viewer(State)


def serve(request_address: int, link: int) -> int:
    request, state = request_at(request_address), _state_at(link_at(link).state)
    status = pass_on(request, link)
    if request.kind == EVALUATE and status == DONE:
        values = floats_at(request.values, len(state.lowest))
        for d in range(len(values) if values[0] >= state.floor else 0):
            if values[d] > state.floor:
                state.lowest[d] = min(state.lowest[d], values[d])
    return status


def lowest_wrapper(lowest: Floats, problem: Problem) -> Handler[State]:
    return Handler(serve, State(lowest, float(problem.floor)))
