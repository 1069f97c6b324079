"""Which points of the front are held."""

from moeabench.compiled.bits import Floats, Ints
from moeabench.compiled.jit import inline, kernel


@kernel
def front_index(front: Floats, values: Floats) -> int:
    """The row of the sorted front that equals `values`, or -1."""
    low, high = 0, len(front)
    while low < high:
        middle, d = (low + high) >> 1, 0
        while d < len(values) and front[middle, d] == values[d]:
            d += 1
        if d == len(values):
            return middle
        if front[middle, d] < values[d]:
            low = middle + 1
        else:
            high = middle
    return -1


@inline
def count_holder(holders: Ints, front: Floats, values: Floats, change: int) -> None:
    """An individual joins (change = 1) or leaves (-1). The last entry of `holders` counts the points that are held."""
    point = front_index(front, values)
    if point >= 0:
        held = holders[point] > 0
        holders[point] += change
        holders[-1] += int(holders[point] > 0) - int(held)


@inline
def points_held(holders: Ints) -> int:
    return holders[-1]
