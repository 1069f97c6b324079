"""The points of an archive with two objectives in sorted order, so that a search need not look at them all.

A row has a point's two values and its place in the archive. The first value rises along the rows, so the second falls.
"""

from moeabench.arrays import Floats
from moeabench.compiled.toolkit.bits import copy_row, flat
from moeabench.compiled.toolkit.decorators import inline
from moeabench.compiled.toolkit.hints import natural

PLACE, WIDTH = 2, 3


@inline
def first_at_least(points: Floats, value: float) -> int:
    """The first row whose first value is that high, or the number of rows. The bisection has no branch to guess."""
    row, span, cells = 0, len(points) + 1, flat(points)
    while span > 1:
        half = span >> 1
        row, span = row + half * (cells[natural(WIDTH * (row + half - 1))] < value), span - half
    return natural(row)


@inline
def sorted_dominator(points: Floats, values: Floats) -> int:
    """The place of a member that weakly dominates `values`, or -1."""
    row = first_at_least(points, values[0])
    return int(points[row, PLACE]) if row < len(points) and points[row, 1] >= values[1] else -1


@inline
def beaten_rows(points: Floats, values: Floats) -> tuple[int, int]:
    """The start and the stop of those that a new point dominates."""
    stop = first_at_least(points, values[0])
    stop += stop < len(points) and points[stop, 0] == values[0]
    start = stop
    while start > 0 and points[natural(start - 1), 1] <= values[1]:
        start -= 1
    return natural(start), natural(stop)


@inline
def replace_rows(points: Floats, count: int, start: int, stop: int, values: Floats, place: int) -> None:
    """Put one point in the place of these rows, of the `count` that are in use."""
    if stop != start + 1:
        copy_row(flat(points[start + 1 :]), flat(points[stop:count]))
    points[start, 0], points[start, 1], points[start, PLACE] = values[0], values[1], place
