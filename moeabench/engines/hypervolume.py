"""The hypervolume that one point adds to others, in any dimension."""

import numpy as np

from moeabench.compiled.bits import Floats
from moeabench.compiled.jit import allocating, inline


@inline
def above(point: Floats, low: Floats) -> bool:
    for d in range(len(low)):
        if point[d] <= low[d]:
            return False
    return True


@inline
def _overlap(rival: Floats, low: Floats, high: Floats) -> float:
    volume = 1.0
    for d in range(len(low)):
        volume *= max(min(rival[d], high[d]) - low[d], 0.0)
    return volume


@allocating
def exclusive_volume(point: Floats, others: Floats, skip: int, reference: Floats) -> float:
    """The volume above `reference` that `point` dominates and no row of `others` but row `skip` does.

    It is a sum of boxes with no subtraction, so equal contributions of whole-numbered points come out equal.
    """
    m = len(point)
    low = reference.copy()
    for i in range(len(others)):  # a rival that is worse in one objective only cuts a whole slab off the box
        worse, last = 0, 0
        for d in range(m):
            if others[i, d] < point[d]:
                worse, last = worse + 1, d
        if i != skip and worse == 0:
            return 0.0
        if i != skip and worse == 1:
            low[last] = max(low[last], others[i, last])
    if not above(point, low):
        return 0.0
    rivals = np.empty(len(others), np.int64)
    count = 0
    for i in range(len(others)):
        if i != skip and above(others[i], low):
            rivals[count] = i
            count += 1
    if count == 0:
        return _overlap(point, low, point)

    # Split each box at the rival that covers most of it. No part meets that rival again, which bounds the stack.
    boxes = np.empty((count * m + 2, 2, m))
    high = point.copy()
    for d in range(m):
        boxes[0, 0, d], boxes[0, 1, d] = low[d], high[d]
    pending, volume = 1, 0.0
    while pending:
        pending -= 1
        for d in range(m):
            low[d], high[d] = boxes[pending, 0, d], boxes[pending, 1, d]
        pivot, most = -1, 0.0
        for i in rivals[:count]:
            overlap = _overlap(others[i], low, high)
            if overlap > most:
                pivot, most = i, overlap
        if pivot < 0:
            volume += _overlap(high, low, high)
            continue
        for d in range(m):
            if others[pivot, d] < high[d]:
                for e in range(m):
                    boxes[pending, 0, e], boxes[pending, 1, e] = low[e], high[e]
                boxes[pending, 0, d] = high[d] = others[pivot, d]
                pending += 1
    return volume
