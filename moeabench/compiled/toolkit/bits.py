"""Bit strings packed into 64-bit words: position i is bit i % 64 of word i // 64, and spare bits are 0.

Words are signed, because Numba turns a mix of signed and unsigned integers into floats.
"""

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from moeabench.arrays import Ints
from moeabench.compiled.compiler.numba_types import (
    BaseContext,
    Intrinsic,
    IRBuilder,
    Signature,
    Type,
    TypingContext,
    Value,
    Values,
)
from moeabench.compiled.toolkit.decorators import inline
from moeabench.compiled.toolkit.hints import natural

Bits = NDArray[np.integer | np.bool_]
"""Not packed: an entry per variable, so 0 or 1 in a bit string."""


def word_count(n: int) -> int:
    return (n + 63) // 64


def pack(strings: NDArray[np.number | np.bool_]) -> Ints:
    """Turn rows of 0s and 1s into rows of words."""
    packed = np.zeros((len(strings), 8 * word_count(strings.shape[1])), np.uint8)
    packed[:, : (strings.shape[1] + 7) // 8] = np.packbits(strings != 0, axis=1, bitorder="little")
    return packed.view("<i8")


def unpack(words: Ints, n: int) -> NDArray[np.uint8]:
    return np.unpackbits(np.ascontiguousarray(words).view(np.uint8), axis=-1, count=n, bitorder="little")


def as_text(strings: NDArray[np.number | np.bool_]) -> tuple[str, ...]:
    n = strings.shape[1]
    text = (strings + ord("0")).astype(np.uint8).tobytes().decode()
    return tuple(text[start : start + n] for start in range(0, len(text), n))


@intrinsic
def popcount(_context: TypingContext, word: Type) -> Intrinsic:
    return types.int64(types.int64), lambda _c, builder, _s, args: builder.ctpop(args[0])


@intrinsic
def low_zeros(_context: TypingContext, word: Type) -> Intrinsic:
    """The number of zeros below the lowest one; 64 for the word 0."""
    return types.int64(types.int64), lambda c, b, _s, args: b.cttz(args[0], c.get_constant(types.bool_, 0))


@intrinsic
def high_zeros(_context: TypingContext, word: Type) -> Intrinsic:
    """The number of zeros above the highest one; 64 for the word 0."""
    return types.int64(types.int64), lambda c, b, _s, args: b.ctlz(args[0], c.get_constant(types.bool_, 0))


@inline
def bit(words: Ints, position: int) -> int:
    return (words[natural(position >> 6)] >> (position & 63)) & 1


@inline
def flip(words: Ints, position: int) -> None:
    words[0 if len(words) == 1 else natural(position >> 6)] ^= 1 << (position & 63)


@intrinsic
def copy_row(_context: TypingContext, target: types.Array, source: types.Array) -> Intrinsic | None:
    """The rows may overlap. Most have one or two entries, and those are spared the call of `memmove`."""

    def generate(context: BaseContext, builder: IRBuilder, _signature: Signature, args: Values) -> Value:
        new, old = (context.make_array(kind)(context, builder, own) for kind, own in zip((target, source), args))
        length = builder.extract_value(old.shape, 0)
        last = [builder.sub(length, length.type(1))]
        with builder.if_else(builder.icmp_unsigned("<", last[0], length.type(2)), likely=True) as (short, long):
            with short:
                head, tail = builder.load(old.data), builder.load(builder.gep(old.data, last))
                builder.store(head, new.data)
                builder.store(tail, builder.gep(new.data, last))
            with long:
                cgutils.raw_memmove(builder, new.data, old.data, length, length.type(8))
        return context.get_dummy_value()

    alike = (target.dtype, target.layout, source.layout, source.dtype.bitwidth) == (source.dtype, "C", "C", 64)
    return (types.void(target, source), generate) if alike else None


@inline
def is_equal(a: Ints, b: Ints) -> bool:
    for word in range(len(a)):
        if a[word] != b[word]:
            return False
    return True


@intrinsic
def sized(_context: TypingContext, row: Type, length: Type) -> Intrinsic:
    """Return `row` and promise its length. If that is a constant, the compiler unrolls loops over the row."""

    def generate(context: BaseContext, builder: IRBuilder, _signature: Signature, args: Values) -> Value:
        array = context.make_array(row)(context, builder, args[0])
        array.shape = builder.insert_value(array.shape, args[1], 0)
        return array._getvalue()

    return row(row, types.int64), generate


@intrinsic
def flat(_context: TypingContext, rows: types.Array) -> Intrinsic | None:
    """The entries of contiguous rows as one row."""
    kind = rows.copy(ndim=1)

    def generate(context: BaseContext, builder: IRBuilder, _signature: Signature, args: Values) -> Value:
        old, new = context.make_array(rows)(context, builder, args[0]), context.make_array(kind)(context, builder)
        context.populate_array(
            new, data=old.data, shape=[old.nitems], strides=[old.itemsize], itemsize=old.itemsize, meminfo=None
        )
        return new._getvalue()

    return (kind(rows), generate) if rows.layout == "C" else None


@inline
def span(word: int, start: int, stop: int) -> int:
    """The mask of those positions in [start, stop) that lie in word number `word`; there must be one."""
    low = max(start - 64 * word, 0)
    high = min(stop - 64 * word, 64)
    return (-1 << low) & ~(-2 << (high - 1))


@inline
def count_ones(words: Ints, start: int, stop: int) -> int:
    ones = 0
    for word in range(start >> 6, (stop + 63) >> 6):
        ones += popcount(words[word] & span(word, start, stop))
    return ones


@inline
def leading(words: Ints, start: int, stop: int, value: int) -> int:
    """How many bits in a row have this value, from the start of a stretch that is not empty."""
    word = start >> 6
    others = (words[word] ^ -value) & (-1 << (start & 63))
    while others == 0 and 64 * (word + 1) < stop:
        word += 1
        others = words[word] ^ -value
    return min(64 * word + low_zeros(others), stop) - start


@inline
def trailing(words: Ints, start: int, stop: int, value: int) -> int:
    """The same from its end."""
    word = (stop - 1) >> 6
    others = (words[word] ^ -value) & ~(-2 << ((stop - 1) & 63))
    while others == 0 and 64 * word > start:
        word -= 1
        others = words[word] ^ -value
    return stop - max(64 * word + 64 - high_zeros(others), start)


@inline
def leading_ones(words: Ints, start: int, stop: int) -> int:
    return leading(words, start, stop, 1)


@inline
def leading_zeros(words: Ints, n: int) -> int:
    return leading(words, natural(0), n, 0)


@inline
def trailing_zeros(words: Ints, start: int, stop: int) -> int:
    return trailing(words, start, stop, 0)
