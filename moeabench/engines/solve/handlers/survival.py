"""Serves `run.survive`, with the routines that the tuned loops use. The survivors' places go to the pool's `rows`."""

from moeabench.arrays import Ints
from moeabench.compiled.language.requests import (
    DONE,
    NEEDS_PYTHON,
    SURVIVE,
    link_at,
    pass_on,
    request_at,
)
from moeabench.compiled.toolkit.decorators import allocating, routine
from moeabench.compiled.toolkit.rng import Rng, shuffle
from moeabench.engines.solve.handlers.shown import State, is_a_tournament, scale, state_at
from moeabench.operators.selection.tournament import Standing
from moeabench.operators.survival.applying import NATIVE, survive_by
from moeabench.operators.survival.crowding import select_survivors
from moeabench.operators.survival.hypervolume import move_last
from moeabench.populations.pool import move_reference


def serve(request_address: int, link: int) -> int:
    request, state = request_at(request_address), state_at(link_at(link).state)
    if request.kind != SURVIVE:
        return pass_on(request, link)
    pool, rows = state.pool, state.pool.rows[: request.count]
    for place in range(len(rows)):
        rows[place] = place
    scale(pool, len(rows))
    state.sizes.untaken = 0  # a selection that goes through the members in turn starts anew
    if state.parts.survival == NATIVE:
        _survive_by_crowding(state, rows, request.size)
        return DONE
    move_reference(state.lowest, pool.lineup[0], pool.scale, pool.reference, pool.margins)
    survive_by(state.parts.survival, state.tally, pool, rows, state.scratch, request.size)
    _arrange(rows, request.size, state.rng)
    return NEEDS_PYTHON if state.tally.failed else DONE


@allocating
def _survive_by_crowding(state: State, rows: Ints, size: int) -> None:
    """As in NSGA-II, the survivors take their ranks and distances into the next tournaments."""
    pool, standing = state.pool, Standing(state.standing.ranks[:size], state.standing.distances[:size])
    select_survivors(pool.values, rows, standing, pool.values[:0], state.ties, state.rng)
    if is_a_tournament(state.parts.selection):
        state.sizes.known = size
        for place in range(size):
            state.known[place] = pool.born[rows[place]]


@routine
def _arrange(rows: Ints, size: int, rng: Rng) -> None:
    """Order the survivors as the tuned loops do, since a user's part may prefer the first of equal rows.

    If only one has left, the last takes its place. Otherwise they are shuffled.
    """
    if len(rows) > size + 1:
        shuffle(rng, rows[:size])
        return
    loser = rows[size]
    for place in range(len(rows)):
        rows[place] = place
    move_last(rows, loser)
