"""How a loop applies a crossover. It has those of bit strings built in."""

import numpy as np

from moeabench.arrays import Ints
from moeabench.compiled.toolkit.bits import copy_row, span
from moeabench.compiled.toolkit.decorators import inline, routine
from moeabench.compiled.toolkit.pointers import address
from moeabench.compiled.toolkit.rng import Rng, below, random_word, uniform
from moeabench.operators.parts import LAST_NUMBER, Parts, ask, call_at
from moeabench.populations.archive import Tally
from moeabench.populations.offspring import Offspring, write_out

NONE, UNIFORM, ONE_POINT = range(3)


@inline
def crosses(parts: Parts, rng: Rng) -> bool:
    """A loop tests `parts.crossover` first, so that crossover is compiled only if there is one."""
    return parts.crossover_rate > 0 and uniform(rng) < parts.crossover_rate


@routine
def cross(crossover: int, tally: Tally, a: Ints, b: Ints, n: int, rng: Rng) -> int:
    """Return the number of children. A single one is in `a`, and leaves `b` as it was."""
    if crossover > LAST_NUMBER:
        call = call_at(crossover)
        call.string, call.mate = address(a), address(b)
        return ask(crossover, tally)
    cut = 1 + below(rng, n - 1) if crossover == ONE_POINT else 0
    for word in range(cut >> 6, len(a) if cut < n else 0):
        swapped = (a[word] ^ b[word]) & (span(word, cut, n) if cut else np.int64(random_word(rng)))
        a[word] ^= swapped
        b[word] ^= swapped
    return 2


@inline
def cross_into_one(parts: Parts, tally: Tally, child: Offspring, mate: Ints, rng: Rng) -> bool:
    """The offspring becomes a child of itself and `mate`; of two, a uniform one. Tell whether it is the second."""
    bits, n = child.bits, len(child.positions)
    write_out(child)
    copy_row(parts.mate, mate)
    is_second = cross(parts.crossover, tally, bits, parts.mate, n, rng) == 2 and below(rng, 2) == 1
    if is_second:
        copy_row(bits, parts.mate)
    return is_second


@inline
def cross_into_two(parts: Parts, tally: Tally, a: Ints, b: Ints, n: int, rng: Rng) -> None:
    """A crossover that makes one child is used again, with the parents swapped."""
    copy_row(parts.mate, a)
    if cross(parts.crossover, tally, a, b, n, rng) == 1:
        cross(parts.crossover, tally, b, parts.mate, n, rng)
