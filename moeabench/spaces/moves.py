"""What a move does to a solution, and a list of moves that have been drawn but not yet made.

A move has a position and a second number. That is the new entry in an integer vector, another position in a
permutation, and without meaning in a bit string.
"""

from typing import Literal, get_args

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import copy_row, flip
from moeabench.compiled.toolkit.decorators import inline, pasted, routine
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.pointers import floats_at, ints_at
from moeabench.compiled.toolkit.records import Record, viewer

MoveName = Literal["flip", "unit", "geometric", "power_law", "uniform", "swap", "insert", "invert"]
NAMES = get_args(MoveName)
FLIP, UNIT, GEOMETRIC, POWER_LAW, UNIFORM, SWAP, INSERT, INVERT = range(len(NAMES))


class Moves(Record):
    """Those that lead from a parent to its offspring. The functions below give its arrays."""

    kind: int
    count: int
    positions: int
    """This and the next are addresses. In bit strings and integer vectors, all positions are different."""
    seconds: int
    parent: int
    """The address of the packed parent. It is 0 once the offspring has been written out."""
    words: int
    sums: int
    """The address of the numbers that the problem stores with a solution."""
    sum_count: int


moves_at = viewer(Moves)


@pasted
def parent_of(moves: Moves) -> Ints:
    return ints_at(moves.parent, moves.words)


@pasted
def positions_of(moves: Moves) -> Ints:
    return ints_at(moves.positions, moves.count)


@pasted
def seconds_of(moves: Moves) -> Ints:
    return ints_at(moves.seconds, moves.count)


@pasted
def sums_of(moves: Moves) -> Floats:
    return floats_at(moves.sums, moves.sum_count)


@inline
def note_move(moves: Moves, position: int, second: int) -> None:
    last = natural(moves.count)
    moves.count = last + 1
    positions_of(moves)[last], seconds_of(moves)[last] = position, second


@inline
def flip_in_parent(moves: Moves) -> None:
    """For a look at the offspring's bit string without a copy. A second call brings the parent back."""
    for position in positions_of(moves):
        flip(parent_of(moves), position)


@routine
def make_all(moves: Moves, x: Ints) -> None:
    for i in range(moves.count):
        make_move(x, moves.kind, positions_of(moves)[i], seconds_of(moves)[i])


@inline
def make_move(x: Ints, kind: int, position: int, second: int) -> None:
    if kind == FLIP:
        flip(x, position)
    elif kind < SWAP:
        x[natural(position)] = second
    else:
        rearrange(x, kind, position, second)


@routine
def rearrange(x: Ints, kind: int, first: int, second: int) -> None:
    if kind == SWAP:
        x[first], x[second] = x[second], x[first]
    elif kind == INSERT:
        entry = x[first]
        if first < second:
            copy_row(x[first:], x[first + 1 : second + 1])
        else:
            copy_row(x[second + 1 :], x[second:first])
        x[second] = entry
    else:
        stretch = x[min(first, second) : max(first, second) + 1]
        for i in range(len(stretch) >> 1):
            mirror = np.uint64(len(stretch) - 1 - i)  # unsigned, so that the compiler turns several entries at once
            stretch[i], stretch[mirror] = stretch[mirror], stretch[i]


@inline
def entry_after(moves: Moves, made: int, place: int) -> int:
    """The entry that a permutation would have at this place after the first `made` of the moves."""
    for step in range(made):
        i = natural(made - 1 - step)
        first, second = positions_of(moves)[i], seconds_of(moves)[i]
        is_between = (min(first, second) <= place) & (place <= max(first, second))
        if moves.kind == INSERT:
            origin = first if place == second else place + (1 if first < second else -1)
        else:
            is_mirrored = (moves.kind == INVERT) | (place == first) | (place == second)
            origin = first + second - place if is_mirrored else place
        place = origin if is_between else place
    return parent_of(moves)[natural(place)]
