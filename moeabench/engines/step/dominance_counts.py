"""Who dominates and who repeats whom in a pool, kept up to date as single individuals come and go.

Individuals with equal values are one kind. An offspring of a known kind costs no comparison.
"""

from typing import Any, NamedTuple

import numpy as np

from moeabench.compiled.bits import Floats, Ints, low_zeros, popcount, word_count
from moeabench.compiled.bundles import bundle
from moeabench.compiled.jit import inline, natural, routine
from moeabench.compiled.rng import Rng, below
from moeabench.measures.hypervolume import above
from moeabench.populations.pool import Pool
from moeabench.populations.scanning import SLOTS, slot_of

KIND_OF, PLACE, SIZE, ROWS, DOMINATORS, FREE, SIDES = range(7)
"""Per row: its kind, or -1 if it is not counted, and its place. Per kind: its individuals, the sum of their rows, and
the kinds that dominate it. Then the numbers that no kind has, and room for comparing."""
_HEAD = np.dtype([("kinds", "i8"), ("dominated", "i8"), ("idle", "i8")])


@bundle()
class DominanceCounts(NamedTuple):
    table: Ints
    columns: Floats
    """Per objective and kind, its value. NaN for a number that no kind has."""
    hints: Ints
    """Per slot of values, the kind that had such values last time."""
    idle: Ints
    """One bit per place, set if its individual adds no hypervolume even to the first rank."""
    head: Any
    """The numbers of kinds, of dominated kinds and of idle places."""


def new_counts(rows: int, m: int) -> DominanceCounts:
    table = np.zeros((SIDES + 1, rows), np.int64)
    table[KIND_OF], table[FREE] = -1, np.arange(rows)
    hints, idle = np.zeros(rows and SLOTS, np.int64), np.zeros(word_count(rows), np.int64)
    return DominanceCounts(table, np.full((m, rows), np.nan), hints, idle, np.zeros(1, _HEAD)[0])


@inline
def join(counts: DominanceCounts, pool: Pool, place: int) -> None:
    table, row = counts.table, natural(pool.rows[place])
    values, slot = pool.values[row], natural(slot_of(pool.values[row]))
    kind, known = natural(counts.hints[slot]), True
    for d in range(len(values)):
        known &= counts.columns[d, kind] == values[d]
    if not known:
        kind = counts.hints[slot] = natural(_find_or_add(counts, values))
    if table[SIZE, kind] == 1:
        _mark(counts, table[PLACE, natural(table[ROWS, kind])], True)
    table[KIND_OF, row], table[PLACE, row] = kind, place
    table[SIZE, kind] += 1
    table[ROWS, kind] += row
    _mark(counts, place, table[SIZE, kind] > 1 or not above(values, pool.reference))


@inline
def leave(counts: DominanceCounts, pool: Pool, row: int) -> None:
    """The individual swaps places with the last, and no longer counts."""
    table, last, values = counts.table, len(pool.rows) - 1, pool.values[row]
    kind, place, moved = natural(table[KIND_OF, row]), natural(table[PLACE, row]), pool.rows[last]
    pool.rows[place], pool.rows[last], table[PLACE, moved] = moved, row, place
    _mark(counts, place, (counts.idle[last >> 6] >> (last & 63)) & 1 == 1)
    _mark(counts, last, False)
    table[KIND_OF, row] = -1
    table[SIZE, kind] -= 1
    table[ROWS, kind] -= row
    if table[SIZE, kind] == 1:
        _mark(counts, table[PLACE, natural(table[ROWS, kind])], not above(values, pool.reference))
    elif table[SIZE, kind] == 0:
        _drop(counts, kind, values)


@inline
def _mark(counts: DominanceCounts, place: int, idle: bool) -> None:
    word, shift = natural(place >> 6), place & 63
    change = int(idle) - ((counts.idle[word] >> shift) & 1)
    counts.idle[word] ^= (change & 1) << shift
    counts.head.idle += change


@routine
def _compare(counts: DominanceCounts, values: Floats) -> None:
    """Per kind, bit 0 of SIDES tells whether `values` weakly dominates it, and bit 1 the reverse."""
    sides = counts.table[SIDES]
    for kind in range(len(sides)):
        sides[kind] = 3
    for d in range(len(values)):
        column, value = counts.columns[d], values[d]
        for kind in range(len(sides)):
            sides[kind] &= (value >= column[kind]) + 2 * (value <= column[kind])


@routine
def _find_or_add(counts: DominanceCounts, values: Floats) -> int:
    _compare(counts, values)
    sides, equal, dominators = counts.table[SIDES], 0, 0
    for kind in range(len(sides)):
        equal += (kind + 1) * (sides[kind] == 3)
        dominators += sides[kind] == 2
    if equal:
        return equal - 1
    kind = counts.table[FREE, counts.head.kinds]
    counts.head.kinds += 1
    for d in range(len(values)):
        counts.columns[d, kind] = values[d]
    counts.table[DOMINATORS, kind] = dominators
    _count_dominators(counts, natural(1))
    return kind


@routine
def _drop(counts: DominanceCounts, kind: int, values: Floats) -> None:
    for d in range(len(values)):
        counts.columns[d, kind] = np.nan
    counts.head.kinds -= 1
    counts.head.dominated -= counts.table[DOMINATORS, kind] > 0
    counts.table[FREE, counts.head.kinds], counts.table[DOMINATORS, kind] = kind, 0
    if counts.head.dominated:
        _compare(counts, values)
        _count_dominators(counts, -natural(1))


@routine
def _count_dominators(counts: DominanceCounts, change: int) -> None:
    """The values that were last compared have come (change = 1) or gone (-1)."""
    sides, dominators, dominated = counts.table[SIDES], counts.table[DOMINATORS], 0
    for kind in range(len(sides)):
        dominators[kind] += change if sides[kind] == 1 else 0
        dominated += dominators[kind] > 0
    counts.head.dominated = dominated


@routine
def list_dominated(counts: DominanceCounts, rows: Ints, listed: Ints) -> int:
    """Write those of the pool's rows that another dominates, and return their number."""
    kinds, dominators, count = counts.table[KIND_OF], counts.table[DOMINATORS], 0
    newest = kinds[rows[-1]]
    if counts.head.dominated == 1 and newest >= 0 and dominators[newest] and counts.table[SIZE, newest] == 1:
        listed[0] = rows[-1]
        return 1
    for row in rows:
        listed[natural(count)] = row
        count += (kinds[natural(row)] >= 0) & (dominators[kinds[natural(row)]] > 0)
    return count


@inline
def idle_place(counts: DominanceCounts, rng: Rng) -> int:
    """A uniform one."""
    skipped, word = below(rng, counts.head.idle), 0
    while skipped >= popcount(counts.idle[word]):
        skipped, word = skipped - popcount(counts.idle[word]), word + 1
    places = counts.idle[word]
    for _ in range(skipped):
        places &= places - 1
    return 64 * word + low_zeros(places)
