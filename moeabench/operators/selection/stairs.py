"""A shortcut to the order of `by_place`, for a population of one rank in two objectives.

A steady-state algorithm changes one member at a time. So the orders of the last call are kept, and only mended.
"""

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import copy_row
from moeabench.compiled.toolkit.decorators import allocating, routine
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.pointers import ints_at
from moeabench.operators.selection.tournament import REMEMBERED
from moeabench.populations.ranking import column, first_numbers, rounded, sort_by_insertion, sorted_by
from moeabench.problems.feasibility import has_infinite


@allocating
def order_on_stairs(objectives: Floats, by_volume: int, scratch: int, scores: Floats) -> Ints:
    """Fill in the negated scores and sort the places by them. An empty order means that the shortcut does not apply."""
    count, held = len(objectives), ints_at(scratch, 1)
    if objectives.shape[1] != 2 or 1 + 2 * count > REMEMBERED:
        return held[:0]
    by_first, by_score = ints_at(scratch + 8, count), ints_at(scratch + 8 * (1 + count), count)
    if held[0] != count:
        held[0] = count
        copy_row(by_first, first_numbers(count))
        copy_row(by_score, by_first)
    _sort_again(by_first, column(objectives, 0))
    if not _score(objectives, by_first, by_volume, scores):
        return held[:0]
    _sort_again(by_score, scores)
    return by_score


@allocating
def _sort_again(order: Ints, keys: Floats) -> None:
    if not sort_by_insertion(order, keys, 4 * len(order)):
        copy_row(order, sorted_by(order, keys))


@routine
def _score(points: Floats, order: Ints, by_volume: int, scores: Floats) -> bool:
    """Tell whether no member dominates another. Of a point's copies, only the first and the last have neighbours."""
    start, lowest, highest = 0, natural(order[0]), natural(order[-1])
    width, height = points[highest, 0] - points[lowest, 0], points[lowest, 1] - points[highest, 1]
    if has_infinite(points[lowest]) or has_infinite(points[highest]):
        return False
    x_gap_before = y_gap_before = np.inf
    while start < len(order):
        first = last = natural(order[start])
        x, y, stop, x_gap, y_gap = points[first, 0], points[first, 1], start + 1, np.inf, np.inf
        scores[first] = 0.0
        while stop < len(order):
            other = natural(order[natural(stop)])
            if points[other, 0] != x or points[other, 1] != y:
                x_gap, y_gap = points[other, 0] - x, y - points[other, 1]
                break
            first, last, stop, scores[other] = min(first, other), max(last, other), stop + 1, 0.0
        if not (0 < x_gap and 0 < y_gap and width < np.inf and height < np.inf):
            return False
        if by_volume:
            scores[first] = -rounded(x_gap_before * y_gap) if first == last else 0.0
        elif first == last:
            scores[first] = -rounded(x_gap_before / width + x_gap / width + y_gap / height + y_gap_before / height)
        else:
            scores[first] = -rounded(x_gap_before / width + y_gap / height)
            scores[last] = -rounded(x_gap / width + y_gap_before / height)
        start, x_gap_before, y_gap_before = stop, x_gap, y_gap
    return True
