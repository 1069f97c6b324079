"""Mutation in compiled code: the number of flips from a table, then that many distinct positions."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import flip
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.decorators import inline, kernel
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.rng import Rng, below, high_product, next_word, random_word
from moeabench.operators.mutation.law import FlipLaw
from moeabench.populations.offspring import Offspring
from moeabench.spaces.moves import note_move

_GUIDE_BITS = 10
_LAST = 2**64 - 1


@bundle()
class FlipTable(NamedTuple):
    """One row per phase."""

    ceilings: NDArray[np.uint64]
    """A random word z stands for the smallest count j with z <= ceilings[j]."""
    guide: NDArray[np.uint32]
    """The smallest count that a word with these leading bits can stand for."""


def flip_probabilities(law: FlipLaw, n: int, precise: bool = False) -> Floats:
    """Entry j is the probability of j flips. Entries below about 1e-305 are 0.

    Unless `precise`, the weights of a mixture have the error of `lgamma`, some n/1e15, on which released runs depend.
    """
    probabilities = np.zeros(n + 1)
    if law.rates:
        _add_binomials(np.array(law.rates), probabilities, np.empty(n + 1), precise)
    for count, weight in law.counts:
        probabilities[count] += weight
    if law.at_least_one:
        probabilities[0] = 0.0
    return probabilities / probabilities.sum()


@kernel
def _add_binomials(rates: Floats, total: Floats, own: Floats, precise: bool) -> None:
    n = len(total) - 1
    for i in range(len(rates)):
        rate, odds = rates[i, 0], rates[i, 0] / (1.0 - rates[i, 0])
        mode = min(int((n + 1) * rate), n)
        ways = math.lgamma(n + 1) - math.lgamma(mode + 1) - math.lgamma(n - mode + 1)
        peak = rates[i, 1] * math.exp(ways + mode * math.log(rate) + (n - mode) * math.log1p(-rate))
        high, mass, whole = mode, peak, 0.0
        while high <= n and mass > 1e-305:
            own[high], whole = mass, whole + mass
            high, mass = high + 1, mass * (odds * (n - high) / (high + 1))
        low, mass = mode, peak
        while low > 0 and mass > 1e-305:
            low, mass = low - 1, mass * (low / (odds * (n - low + 1)))
            own[low], whole = mass, whole + mass
        factor = rates[i, 1] / whole if precise and whole > 0.0 else 1.0
        for j in range(low, high):
            total[natural(j)] += own[natural(j)] * factor


def flip_table(laws: Sequence[FlipLaw], n: int) -> FlipTable:
    ceilings = np.empty((len(laws), n + 1), np.uint64)
    for row, law in zip(ceilings, laws):
        probabilities = flip_probabilities(law, n)
        # Summing from the top keeps the rare large counts, which decide the runtime, precise.
        more = np.append(np.cumsum(probabilities[::-1])[-2::-1], 0.0)
        row[:] = _LAST - np.minimum(more * 2.0**64, np.nextafter(2.0**64, 0)).astype(np.uint64)
        row[: np.flatnonzero(probabilities)[0]] = 0
    starts = np.arange(1 << _GUIDE_BITS, dtype=np.uint64) << np.uint64(64 - _GUIDE_BITS)
    guide = [np.searchsorted(row, np.maximum(starts, 1)) for row in ceilings]
    return FlipTable(ceilings, np.array(guide, np.uint32))


@inline
def draw_flips(table: FlipTable, phase: int, rng: Rng) -> int:
    word = random_word(rng)
    flips = natural(table.guide[phase, word >> np.uint64(64 - _GUIDE_BITS)])
    while word > table.ceilings[phase, natural(flips)]:
        flips += 1
    return flips


@inline
def new_stamp(child: Offspring) -> int:
    child.mutations.made += 1
    return child.mutations.made


@inline
def draw_position(child: Offspring, stamp: int, top: int, rng: Rng) -> int:
    """One step of Floyd's sampling: with top = n - j, ..., n - 1 the results are j distinct uniform positions."""
    position = below(rng, top + 1)
    if child.stamps[position] == stamp:
        position = top
    child.stamps[natural(position)] = stamp
    return position


@inline
def flip_or_note(bits: Ints, position: int, child: Offspring) -> None:
    if child.judge and child.moves.parent:
        note_move(child.moves, position, position)
    else:
        flip(bits, position)


@inline
def flip_distinct(bits: Ints, flips: int, child: Offspring, rng: Rng) -> None:
    n = len(child.positions)
    if flips == 1:  # the commonest case needs no guard against repeats
        flip_or_note(bits, below(rng, n), child)
        return
    stamp = new_stamp(child)
    for top in range(n - flips, n):
        flip_or_note(bits, draw_position(child, stamp, top, rng), child)


@inline
def draw_mask(flips: int, n: int, rng: Rng) -> int:
    """For strings of one word: the positions that `flip_distinct` would flip."""
    mask, a, b, c, counter = 0, rng[0], rng[1], rng[2], rng[3]
    top = n - flips
    while top < n:  # with `for`, GSEMO is 5% slower
        word, a, b, c, counter = next_word(a, b, c, counter)
        chosen = 1 << (high_product(word, top + 1) & 63)
        mask |= 1 << (top & 63) if mask & chosen else chosen
        top += 1
    rng[0], rng[1], rng[2], rng[3] = a, b, c, counter
    return mask
