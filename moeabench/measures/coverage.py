"""Which points of the front are held."""

from moeabench.compiled.bits import Floats
from moeabench.compiled.jit import kernel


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
