"""What a parent selection has noted about a population. The population clears KIND when it changes."""

import numpy as np

from moeabench.compiled.bits import Ints

HEAD, CHOSEN, PLACES, CHANCES = range(4)
"""The rows of the notes. CHOSEN counts the offspring of each member."""
KIND, LEFT = range(2)
"""The entries of the row HEAD."""


def new_notes(places: int) -> Ints:
    return np.zeros((4, max(places, 2)), np.int64)


LIST, ALIASES = 1, 2
"""The kinds of notes: the places that are left to be chosen; or Walker's alias and own chance per place."""
