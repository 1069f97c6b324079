"""The length of a tour in compiled code: from its parent and the moves, or from the last tour."""

import math
from typing import NamedTuple

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import copy_row
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.decorators import inline, kernel, routine
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.pointers import address, floats_at, ints_at
from moeabench.compiled.toolkit.stored_bundles import stored_viewer
from moeabench.problems.instances.on_permutations import Known, decline
from moeabench.problems.instances.tsp_files import (
    ASYMMETRIC,
    ATT,
    CEIL_2D,
    EUC_2D,
    EXPLICIT,
)
from moeabench.problems.objective import JUDGED
from moeabench.spaces.moves import (
    INSERT,
    INVERT,
    SWAP,
    Moves,
    entry_after,
    moves_at,
    positions_of,
    seconds_of,
    sums_of,
)


@bundle()
class Arrays(NamedTuple):
    rules: Ints
    starts: Ints
    numbers: Floats
    """From each objective's start on, its matrix or its coordinates."""
    known: Known


_arrays_at = stored_viewer(Arrays)


@inline
def _distance(rule: int, numbers: Floats, n: int, a: int, b: int) -> float:
    """From a to b."""
    if rule <= EXPLICIT:
        return numbers[natural(a * n + b)]
    return np.floor(math.sqrt(_square(numbers, a, b)) + 0.5) if rule == EUC_2D else _by_rarer_rule(rule, numbers, a, b)


@inline
def _square(places: Floats, a: int, b: int) -> float:
    across, up = (
        places[natural(2 * a)] - places[natural(2 * b)],
        places[natural(2 * a + 1)] - places[natural(2 * b + 1)],
    )
    return across * across + up * up


@routine
def _by_rarer_rule(rule: int, places: Floats, a: int, b: int) -> float:
    """As TSPLIB defines them, with its value of pi and its radius of the earth."""
    if rule == CEIL_2D or rule == ATT:
        return np.ceil(math.sqrt(_square(places, a, b) / (10.0 if rule == ATT else 1.0)))
    x1, y1, x2, y2 = places[2 * a], places[2 * a + 1], places[2 * b], places[2 * b + 1]
    q1, q2 = math.cos(_radians(y1) - _radians(y2)), math.cos(_radians(x1) - _radians(x2))
    cosine = 0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * math.cos(_radians(x1) + _radians(x2)))
    return np.floor(6378.388 * math.acos(min(max(cosine, -1.0), 1.0)) + 1.0) * (a != b)


@inline
def _radians(coordinate: float) -> float:
    """Its decimals are minutes."""
    degrees = np.trunc(coordinate)
    return 3.141592 * (degrees + 5.0 * (coordinate - degrees) / 3.0) / 180.0


@kernel
def list_distances(rule: int, numbers: Floats, n: int, first: Ints, second: Ints, found: Floats) -> None:
    for i in range(len(found)):
        found[i] = _distance(rule, numbers, n, first[i], second[i])


def lengths(tour: Ints, n: int, data: Floats, out: Floats) -> None:
    """If the tour is like the known one, only the edges that differ are measured."""
    arrays, x, low, high = _arrays_at(address(data)), ints_at(address(tour), n), natural(0), natural(n - 1)
    known, values = arrays.known.x, arrays.known.values
    while low < high and x[low] == known[low]:
        low += 1
    while low < high and x[high] == known[high]:
        high -= 1
    changes, is_reversed = 0, high - low + 1 < n
    for i in range(low, high + 1):
        changes += x[natural(i)] != known[natural(i)]
        is_reversed &= x[natural(i)] == known[natural(low + high - i)]
    for d in range(len(values)):
        rule, numbers = arrays.rules[d], arrays.numbers[arrays.starts[d] :]
        if is_reversed and rule != ASYMMETRIC:  # only the edges at the two ends have another length
            values[d] -= _gain_at(rule, numbers, x, known, low) + _gain_at(rule, numbers, x, known, (high + 1) % n)
        elif 4 * changes < n:
            for i in range(low, high + 1 + (high - low + 1 < n)):
                values[d] -= _gain_at(rule, numbers, x, known, i - n * (i == n))
        else:
            values[d] = 0.0 - _length(rule, numbers, x)
        out[d] = values[d]
    copy_row(known[low : high + 1], x[low : high + 1])


@inline
def _gain_at(rule: int, numbers: Floats, x: Ints, known: Ints, i: int) -> float:
    """How much longer the edge to position i is in x."""
    if x[i] == known[i] and x[i - 1] == known[i - 1]:
        return 0.0
    return _distance(rule, numbers, len(x), x[i - 1], x[i]) - _distance(rule, numbers, len(x), known[i - 1], known[i])


@inline
def _length(rule: int, numbers: Floats, x: Ints) -> float:
    length, before = 0.0, x[len(x) - 1]
    for city in x:
        length, before = length + _distance(rule, numbers, len(x), before, city), city
    return length


def after_moves(moves_address: int, data: int, out: int) -> int:
    """A move breaks at most four edges, and makes as many. Between them the tour keeps its length."""
    moves, arrays = moves_at(moves_address), _arrays_at(data)
    n, values, kind = moves.words, sums_of(moves), moves.kind
    turns_one_way_edges = False
    for rule in arrays.rules:
        turns_one_way_edges |= (rule == ASYMMETRIC) & (kind == INVERT)
    if turns_one_way_edges or 4 * moves.count * (moves.count - 1) > n:  # each move is traced through those before it
        return decline(arrays.known, moves)
    for made in range(moves.count):
        first, second = positions_of(moves)[made], seconds_of(moves)[made]
        low, high = min(first, second), max(first, second)
        _exchange_edge(arrays, moves, made, low, low)
        if high - low + 1 < n:
            behind = high + 1 if high + 1 < n else 0
            _exchange_edge(arrays, moves, made, behind, behind)
        if kind == INSERT:
            broken, new = (low + 1, high) if first < second else (high, low + 1)
            _exchange_edge(arrays, moves, made, broken, new)
        elif kind == SWAP:
            _exchange_edge(arrays, moves, made, low + 1, low + 1)
            if high > low + 1:
                _exchange_edge(arrays, moves, made, high, high)
    copy_row(floats_at(out, len(values)), values)
    return JUDGED


@inline
def _exchange_edge(arrays: Arrays, moves: Moves, made: int, broken: int, new: int) -> None:
    """After so many moves, the next one breaks the edge to one position and makes that to another."""
    n, values = moves.words, sums_of(moves)
    a, b = entry_after(moves, made, broken - 1 if broken else n - 1), entry_after(moves, made, broken)
    c, d = entry_after(moves, made + 1, new - 1 if new else n - 1), entry_after(moves, made + 1, new)
    for i in range(len(values)):
        rule, numbers = arrays.rules[i], arrays.numbers[natural(arrays.starts[i]) :]
        values[i] += _distance(rule, numbers, n, a, b) - _distance(rule, numbers, n, c, d)
