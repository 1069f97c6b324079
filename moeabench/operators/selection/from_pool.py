"""Lets a selection that the loop does not have built in choose parents from a pool."""

from typing import Any

from moeabench.compiled.jit import inline, routine
from moeabench.compiled.rng import Rng
from moeabench.operators.parts import line_up
from moeabench.operators.selection.with_notes import select_with_notes
from moeabench.populations.notes import CHOSEN, HEAD, KIND
from moeabench.populations.pool import Pool


@routine
def present(pool: Pool, selection: int) -> None:
    """Show the population to a hosted selection, before it chooses the parents of a generation."""
    line_up(pool, pool.rows[: pool.size], selection)
    for place in range(pool.size):
        pool.notes[CHOSEN, place] = pool.chosen[pool.rows[place]]
    pool.notes[HEAD, KIND] = 0


@inline
def choose(pool: Pool, selection: int, tally: Any, rng: Rng) -> int:
    """The place of one parent."""
    place = select_with_notes(selection, tally, pool.lineup[: pool.size], pool.notes, rng)
    pool.chosen[pool.rows[place]] += 1
    return place
