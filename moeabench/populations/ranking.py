"""Non-dominated sorting and crowding distance.

Populations on these problems repeat few objective vectors many times. So individuals are first grouped into
kinds with equal values, and only the kinds are compared and sorted.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import copy_row
from moeabench.compiled.toolkit.decorators import allocating, inline, routine
from moeabench.compiled.toolkit.hints import natural
from moeabench.measures.hypervolume import equal, weakly_dominates
from moeabench.populations.scanning import hash_of
from moeabench.problems.feasibility import is_infinite


class Kinds(NamedTuple):
    of: Ints
    """Per individual, its kind."""
    values: Floats
    sizes: Ints


@allocating
def first_numbers(count: int) -> Ints:
    """This and the next two are NumPy's `arange`, `copy` and `max`, which together take over a second to compile."""
    numbers = np.empty(count, np.int64)
    for i in range(count):
        numbers[i] = i
    return numbers


@allocating
def column(points: Floats, d: int) -> Floats:
    values = np.empty(len(points))
    for i in range(len(points)):
        values[i] = points[i, d]
    return values


@routine
def highest(ranks: Ints) -> int:
    result = 0
    for rank in ranks:
        result = max(result, rank)
    return result


@allocating
def group(values: Floats, rows: Ints) -> Kinds:
    """Group the individuals values[rows[0]], values[rows[1]], ..."""
    bits = 3
    while 1 << bits < 4 * len(rows):
        bits += 1
    table = np.empty(1 << bits, np.int32)
    kinds = Kinds(np.empty(len(rows), np.int64), np.empty((len(rows), values.shape[1])), np.empty(len(rows), np.int64))
    count = _fill_kinds(values, rows, table, bits, kinds)
    return Kinds(kinds.of, kinds.values[:count], kinds.sizes[:count])


@inline
def _fill_kinds(values: Floats, rows: Ints, table: NDArray[np.int32], bits: int, kinds: Kinds) -> int:
    count = 0
    for i in range(len(table)):
        table[i] = -1
    for i in range(len(rows)):
        point = values[rows[i]]
        slot = np.int64(hash_of(point) >> np.uint64(64 - bits))
        while table[slot] >= 0 and not equal(kinds.values[table[slot]], point):
            slot = (slot + 1) & (len(table) - 1)
        if table[slot] < 0:
            table[slot], kinds.sizes[count] = count, 0
            copy_row(kinds.values[count], point)
            count += 1
        kinds.of[i] = table[slot]
        kinds.sizes[table[slot]] += 1
    return count


@allocating
def sorted_by(order: Ints, keys: Floats) -> Ints:
    """`order`, stably sorted by keys[order]."""
    items, their_keys = np.empty((2, len(order)), np.int64), np.empty((2, len(order)))
    return items[merge_sort(order, keys, items, their_keys)]


@inline
def sort_by_insertion(order: Ints, keys: Floats, most_moves: int) -> bool:
    """Sort a nearly sorted `order` by keys[order], stably and in place. Give up, with False, after too many moves."""
    moves = 0
    for i in range(1, len(order)):
        member, place = natural(order[i]), i
        while place and keys[natural(order[natural(place - 1)])] > keys[member]:
            order[natural(place)], place = order[natural(place - 1)], place - 1
        order[natural(place)], moves = member, moves + i - place
        if moves > most_moves:
            return False
    return True


@routine
def merge_sort(order: Ints, keys: Floats, items: Ints, their_keys: Floats) -> int:
    """Return the row of `items` that has the result. NumPy's sort would take seconds to compile."""
    count, width, side = len(order), 16, 0
    for start in range(0, count, width):
        _sort_by_counting(order[start : start + width], keys, items[0, start:], their_keys[0, start:], their_keys[1])
    while width < count:
        source, target, old, new = items[side], items[1 - side], their_keys[side], their_keys[1 - side]
        for start in range(0, count, 2 * width):
            middle, stop = min(start + width, count), min(start + 2 * width, count)
            left, right = start, middle
            for place in range(start, stop):
                first = left < middle and (right == stop or old[natural(left)] <= old[natural(right)])
                taken = natural(left if first else right)
                target[natural(place)], new[natural(place)] = source[taken], old[taken]
                left, right = left + first, right + (not first)
        width, side = 2 * width, 1 - side
    return side


@inline
def _sort_by_counting(order: Ints, keys: Floats, items: Ints, their_keys: Floats, spare: Floats) -> None:
    """For a few items. It compares more than sorting by insertion, but has no branch to guess wrong."""
    for i in range(len(order)):
        key = keys[natural(order[i])]
        spare[i] = np.inf if np.isnan(key) else key  # without a total order, two items could get one place
    for i in range(len(order)):
        place = 0
        for j in range(len(order)):
            place += (spare[j] < spare[i]) | ((j < i) & (spare[j] == spare[i]))
        items[natural(place)], their_keys[natural(place)] = order[i], spare[i]


@allocating
def ranks_of(points: Floats) -> Ints:
    """The rank, from 0, of each of some distinct points."""
    order = first_numbers(len(points))
    for d in range(points.shape[1] - 1, -1, -1):
        order = sorted_by(order, column(points, d))
    ranks = np.empty(len(points), np.int64)
    _assign_ranks(points, order, ranks, np.empty(len(points), np.int64), np.empty(len(points), np.int64))
    return ranks


@inline
def _assign_ranks(points: Floats, order: Ints, ranks: Ints, newest: Ints, older: Ints) -> None:
    """In falling lexicographic order, a point's rank is the first in which no earlier point dominates it."""
    fronts = 0
    for i in range(len(order) - 1, -1, -1):
        point, low, high = order[i], 0, fronts
        while low < high:
            middle = (low + high) >> 1
            other = newest[middle]
            while other >= 0 and not weakly_dominates(points[other], points[point]):
                other = older[other] if points.shape[1] > 2 else -1  # in the plane, only the newest can
            low, high = (middle + 1, high) if other >= 0 else (low, middle)
        older[point] = newest[low] if low < fronts else -1
        newest[low], ranks[point], fronts = point, low, max(fronts, low + 1)


@allocating
def crowding_distances(kinds: Kinds, ranks: Ints) -> Floats:
    """Per individual, as if each rank were stably sorted by each objective.

    Within a run of equal values only the first and the last individual have a neighbour that differs.
    """
    count, m = kinds.values.shape
    distances = np.zeros(len(kinds.of))
    first, last = np.empty(count, np.int64), np.empty(count, np.int64)
    for i in range(len(kinds.of)):
        last[kinds.of[i]] = i
        first[kinds.of[len(kinds.of) - 1 - i]] = len(kinds.of) - 1 - i
    rank_keys = ranks.astype(np.float64)
    for d in range(m):
        keys = column(kinds.values, d)
        order = sorted_by(first_numbers(count), keys)
        if highest(ranks) > 0:
            order = sorted_by(order, rank_keys)
        start = 0
        for stop in range(1, count + 1):
            if stop == count or ranks[order[stop]] != ranks[order[start]]:
                _add_gaps(order[start:stop], keys, first, last, distances)
                start = stop
    for i in range(len(distances)):
        distances[i] = rounded(distances[i])
    return distances


@inline
def rounded(value: float) -> float:
    """To 40 bits, so that 1/9 + 4/9 ties with 2/9 + 3/9."""
    scaled = value * 8193.0
    return scaled - (scaled - value) if scaled < np.inf else value


@allocating
def rank_rows(values: Floats, ranks: Ints, distances: Floats) -> None:
    """Write each row's rank, and its crowding distance unless `distances` is empty."""
    kinds = group(values, first_numbers(len(values)))
    by_kind = ranks_of(kinds.values)
    for i in range(len(values)):
        ranks[i] = by_kind[kinds.of[i]]
    if len(distances):
        copy_row(distances, crowding_distances(kinds, by_kind))


@inline
def _add_gaps(order: Ints, keys: Floats, first: Ints, last: Ints, distances: Floats) -> None:
    """The gap to an infinite value is infinite, and the others are shares of the finite values' range."""
    lowest = 0
    while lowest < len(order) - 1 and is_infinite(keys[order[lowest]]):
        lowest += 1
    width, start = keys[order[-1]] - keys[order[lowest]], 0
    while start < len(order):
        value, stop = keys[order[start]], start
        head, tail = first[order[start]], last[order[start]]
        while stop < len(order) and keys[order[stop]] == value:
            head, tail, stop = min(head, first[order[stop]]), max(tail, last[order[stop]]), stop + 1
        distances[head] += np.inf if start <= lowest else (value - keys[order[start - 1]]) / width
        distances[tail] += np.inf if stop == len(order) or stop == lowest else (keys[order[stop]] - value) / width
        start = stop
