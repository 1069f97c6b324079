"""The solutions that are one move away, in a fixed order, for `run.neighbours`.

Each possible move has a number. A caller asks for the first valid one from some number on, and goes on behind it.
"""

from moeabench.arrays import Ints
from moeabench.compiled.toolkit.decorators import inline
from moeabench.compiled.toolkit.pointers import ints_at
from moeabench.compiled.toolkit.unpacking import domain_at
from moeabench.errors import InputError
from moeabench.operators.mutation.moves import Move
from moeabench.spaces.base import Space
from moeabench.spaces.moves import FLIP, GEOMETRIC, INSERT, POWER_LAW, UNIFORM, UNIT, rearrange

NO_MOVE = -1
_MOST_VALUES = 2**40
"""Per variable, for the move `uniform`. Its number is the position times this, plus the value's offset."""


def check_neighbours(move: Move, space: Space) -> None:
    if move.kind in (GEOMETRIC, POWER_LAW) or (move.kind == UNIFORM and 2 * space.largest_entry >= _MOST_VALUES):
        raise InputError(
            f"algorithm.move={move.name} has too many neighbours for an algorithm that goes through them all; use unit"
        )


@inline
def make_next_move(y: Ints, kind: int, domain: int, number: int) -> int:
    """Change y by the first valid move from this number on, and return that move's number or NO_MOVE."""
    if kind == FLIP:
        if number >= len(y):
            return NO_MOVE
        y[number] ^= 1
        return number
    lower, upper = ints_at(domain_at(domain).lower, len(y)), ints_at(domain_at(domain).upper, len(y))
    if kind == UNIT:
        return _next_step(y, lower, upper, number)
    return _next_value(y, lower, upper, number) if kind == UNIFORM else _next_pair(y, kind, number)


@inline
def _next_step(y: Ints, lower: Ints, upper: Ints, first: int) -> int:
    for number in range(first, 2 * len(y)):
        i, step = number >> 1, 2 * (number & 1) - 1
        if lower[i] <= y[i] + step <= upper[i]:
            y[i] += step
            return number
    return NO_MOVE


@inline
def _next_value(y: Ints, lower: Ints, upper: Ints, first: int) -> int:
    offset = first % _MOST_VALUES
    for i in range(first // _MOST_VALUES, len(y)):
        offset += lower[i] + offset == y[i]
        if lower[i] + offset <= upper[i]:
            y[i] = lower[i] + offset
            return i * _MOST_VALUES + offset
        offset = 0
    return NO_MOVE


@inline
def _next_pair(y: Ints, kind: int, first: int) -> int:
    """Only an insertion depends on the order of its two positions, and only if they are not next to each other."""
    n = len(y)
    for number in range(first, n * n):
        i, j = number // n, number % n
        if i < j or (kind == INSERT and i > j + 1):
            rearrange(y, kind, i, j)
            return number
    return NO_MOVE
