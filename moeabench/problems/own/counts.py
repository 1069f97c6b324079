"""What a formula may count in a bit string, and which combinations of counts the strings can have."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moeabench import formulas
from moeabench.arrays import Ints
from moeabench.compiled.toolkit.bits import Bits

BARE = ("ones", "zeros", "leading_ones", "leading_zeros", "trailing_ones", "trailing_zeros")
"""These may stand without brackets, for the whole string."""
FUNCTIONS = (*BARE, "blocks_of_ones", "blocks_of_zeros")
MAX_WORK = 20_000_000
"""The most partial counts that a search goes through, and the most combinations that it lists."""
_STEP_WORK, _PART = 500, 2**18


class Count(NamedTuple):
    kind: str
    """One of "all", "leading", "trailing" and "blocks"."""
    value: int
    """Whether zeros or ones are counted."""
    start: int
    stop: int
    length: int
    """Of a block. A shorter rest at the end of the stretch is no block."""

    def of(self, string: Bits) -> int:
        matches = string[self.start : self.stop] == self.value
        if self.kind == "blocks":
            return int(matches[: len(matches) - len(matches) % self.length].reshape(-1, self.length).all(axis=1).sum())
        if self.kind == "all" or matches.all():
            return int(matches.sum())
        return int((matches if self.kind == "leading" else matches[::-1]).argmin())


def count_of(call: formulas.Call, variables: Mapping[str, formulas.Number]) -> Count:
    """Raises FormulaError."""
    name, n = call.function, variables["n"]
    kind, numbers = (
        name.partition("_")[0] if "_" in name else "all",
        [own.evaluate(variables) for own in call.arguments],
    )
    if len(numbers) - (kind == "blocks") not in (0, 2):
        forms = f"{name}(length) or {name}(length, " if kind == "blocks" else f"{name} or {name}("
        raise formulas.FormulaError(f"must write this count as {forms}start, stop)")
    length = numbers.pop(0) if kind == "blocks" else 1
    start, stop = numbers or (0, n)
    if start % 1 or stop % 1 or not 0 <= start <= stop <= n:
        raise formulas.FormulaError(
            f"gives {name} the stretch from {start:g} to {stop:g}; use whole numbers with 0 <= start <= stop <= n={n}"
        )
    if length % 1 or not 1 <= length <= n:
        raise formulas.FormulaError(f"gives {name} the length {length:g}; use a whole number from 1 to n={n}")
    return Count(kind, int(name.endswith("ones")), int(start), int(stop), int(length))


def blocks_for(counts: Sequence[Count], n: int) -> tuple[int, ...]:
    """If only numbers of ones matter: the lengths of the pieces into which the stretches cut the string."""
    cuts = sorted({0, n, *(end for count in counts for end in (count.start, count.stop))})
    return tuple(b - a for a, b in itertools.pairwise(cuts)) if all(own.kind == "all" for own in counts) else ()


def by_blocks(counts: Sequence[Count], lengths: Sequence[int]) -> Iterator[Ints]:
    """In parts, a row of the counts for all numbers of ones in these blocks. Those of the first block run fastest."""
    shape, starts = [length + 1 for length in lengths], np.cumsum([0, *lengths[:-1]])
    inside = np.array([(count.start <= starts) & (starts < count.stop) for count in counts], np.int64)
    for first in range(0, cells := math.prod(shape), _PART):
        ones = np.column_stack(np.unravel_index(np.arange(first, min(first + _PART, cells)), shape, order="F"))
        yield _with_zeros(counts, ones @ inside.T)


def _with_zeros(counts: Sequence[Count], rows: Ints) -> Ints:
    """The rows have a number of ones where a count asks for all zeros."""
    for column, count in enumerate(counts):
        if count.kind == "all" and not count.value:
            rows[:, column] = count.stop - count.start - rows[:, column]
    return rows


class Combinations:
    """Goes along the string, and keeps the different partial counts that its beginnings can have.

    One number of ones is not told apart. Instead each state has the set of its possible values, as the bits of an
    integer, which saves a factor of up to n.
    """

    def __init__(self, counts: Sequence[Count], n: int) -> None:
        self._counts = counts
        self._keys = [count._replace(value=1) if count.kind == "all" else count for count in counts]
        sums = [count for count in self._keys if count.kind == "all"]
        self._in_sets = max(sums, key=lambda count: count.stop - count.start, default=Count("all", 1, 0, 0, 1))
        self._columns = [count for count in dict.fromkeys(self._keys) if count != self._in_sets]
        self._states, self._sets = np.zeros((1, len(self._columns)), np.int64), np.array([1], object)
        lengths = blocks_for(counts, n)
        self._blocks = lengths if math.prod(length + 1 for length in lengths) <= MAX_WORK else ()
        """Numbers of ones in blocks combine freely, and need no search."""
        self.is_complete = bool(self._blocks) or self._search(n)
        """False if they are too many."""

    def _search(self, n: int) -> bool:
        sizes = [2 * (own.stop - own.start) // own.length + 2 for own in self._columns]
        if np.log2(sizes).sum() > 62:
            return False
        weights, work = np.cumprod([1, *sizes])[:-1], 0
        for position in range(n):
            load = len(self._states) * (1 + position // 1000) + _STEP_WORK
            if (work := work + load) + load * (n - position) > MAX_WORK:
                return False
            shift = int(self._in_sets.start <= position < self._in_sets.stop)
            states = np.vstack([self._after(position, bit) for bit in (0, 1)])
            sets, keys = np.concatenate([self._sets, self._sets << shift]), states @ weights
            order = np.argsort(keys, kind="stable")
            firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
            self._states, self._sets = states[order[firsts]], np.bitwise_or.reduceat(sets[order], firsts)
        return sum(own.bit_count() for own in self._sets) <= MAX_WORK

    def _after(self, position: int, bit: int) -> Ints:
        """Blocks are counted twice over, and an odd number means that the current block is spoiled."""
        states = self._states.copy()
        for column, count in zip(states.T, self._columns):
            place, matches = position - count.start, bit == count.value
            if not count.start <= position < count.stop:
                continue
            if count.kind == "blocks":
                column |= not matches
                if (place + 1) % count.length == 0:
                    column += np.where(column & 1, -1, 2)
                elif position + 1 == count.stop:
                    column &= ~1
            elif count.kind == "trailing":
                column[:] = (column + 1) * matches
            else:
                column += matches & ((column == place) | (count.kind == "all"))
        return states

    def parts(self) -> Iterator[Ints]:
        """Each has some rows of the counts."""
        return by_blocks(self._counts, self._blocks) if self._blocks else self._found()

    def _found(self) -> Iterator[Ints]:
        width = (self._in_sets.stop - self._in_sets.start) // 8 + 1
        step = max(_PART // (8 * width), 1)
        for start in range(0, len(self._states), step):
            packed = b"".join(own.to_bytes(width, "little") for own in self._sets[start : start + step])
            flags: NDArray[np.uint8] = np.frombuffer(packed, np.uint8).reshape(-1, width)
            rows, ones = np.nonzero(np.unpackbits(flags, axis=1, bitorder="little"))
            found = dict(zip(self._columns, self._states[start + rows].T)) | {self._in_sets: ones}
            columns = [found[key] >> (key.kind == "blocks") for key in self._keys]
            yield _with_zeros(self._counts, np.column_stack(columns))
