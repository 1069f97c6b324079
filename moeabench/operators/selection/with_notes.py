"""Selections that take notes on the population, from which the loop then draws parents.

Only when the population has changed is the part called, to take new notes.
"""

from typing import Any

import numpy as np

from moeabench.compiled.bits import Floats, Ints
from moeabench.compiled.jit import inline, natural
from moeabench.compiled.pointers import address
from moeabench.compiled.rng import Rng, below, random_word
from moeabench.operators.parts import SECOND, SIZE, ask
from moeabench.populations.notes import ALIASES, CHANCES, CHOSEN, HEAD, KIND, LEFT, LIST, PLACES


@inline
def select_with_notes(selection: int, tally: Any, objectives: Floats, notes: Ints, rng: Rng) -> int:
    """A part that takes no notes answers with the parent."""
    if not notes[HEAD, KIND]:
        answer = ask(selection, tally, address(objectives), address(notes), len(objectives), notes.shape[1])
        if not notes[HEAD, KIND]:
            return answer
    if notes[HEAD, KIND] == ALIASES:
        place = below(rng, len(objectives))
        stays = np.int64(random_word(rng) >> np.uint64(2)) < notes[CHANCES, place]
        return notes[PLACES, place] + stays * (place - notes[PLACES, place])
    drawn, left = below(rng, notes[HEAD, LEFT]), natural(notes[HEAD, LEFT] - 1)
    place, notes[PLACES, drawn] = natural(notes[PLACES, drawn]), notes[PLACES, left]
    notes[HEAD, KIND], notes[HEAD, LEFT] = LIST * (left > 0), left
    notes[CHOSEN, place] += 1
    return place


@inline
def row_of_notes(cells: Ints, row: int) -> int:
    return cells[SECOND] + 8 * row * cells[SIZE]
