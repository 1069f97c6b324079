"""The selection of FEMO: a uniform one of the members with the fewest offspring."""

from moeabench.compiled.jit import natural
from moeabench.compiled.pointers import ints_at
from moeabench.operators.parts import COUNT, SECOND, cells_of
from moeabench.operators.selection.with_notes import row_of_notes
from moeabench.populations.notes import CHOSEN, KIND, LEFT, LIST, PLACES


def least_chosen(part: int) -> int:
    """Lists the members with the fewest offspring."""
    cells = cells_of(part)
    head, counts = ints_at(cells[SECOND], 2), ints_at(row_of_notes(cells, CHOSEN), cells[COUNT])
    places, least, left = ints_at(row_of_notes(cells, PLACES), cells[COUNT]), counts[0], 0
    for place in range(len(counts)):
        least = min(least, counts[place])
    for place in range(len(counts)):
        places[natural(left)] = place
        left += counts[place] == least
    head[KIND], head[LEFT] = LIST, left
    return 0
