"""NSGA-II's survival rule for one offspring and two objectives, while the whole population has one rank.

It has the same law as the general rule, but keeps the distinct points sorted, and needs no shuffle. Of the copies of a
point, only the first and the last in that shuffle would have a distance above 0.
"""

from typing import NamedTuple

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.decorators import inline, pasted, routine
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.pointers import floats_at, ints_at, rows_at, words_at
from moeabench.compiled.toolkit.records import Record, viewer
from moeabench.compiled.toolkit.rng import Rng, below, uniform
from moeabench.populations.ranking import rounded
from moeabench.problems.feasibility import has_infinite

GAINED, LOST, UNSETTLED = 1, 2, 4
"""In the answer: the offspring has a new point; the loser was the last with its own; the general rule must decide."""


class Steady(Record):
    single_rank: int
    """Whether the whole population has one rank and no infinite value, so that this rule may be used."""
    covered: int
    """The front points that the population then holds."""
    points: int
    """The distinct ones. Whoever else moves the rows sets this to 0, and they are sorted anew."""
    triples: int
    """The points with at least three copies."""
    stamp: int


_steady_at = viewer(Steady)


class Stairs(NamedTuple):
    """The distinct points, with the first objective rising and so the second falling."""

    head: Steady
    xs: Floats
    ys: Floats
    kinds: Ints
    """A number per point that stays while others come and go. Behind the points are the free numbers."""
    copies: Ints
    """Per kind."""
    kind_at: Ints
    """Per place in the population."""
    drawn: Ints
    met: Ints
    """Per place and per kind, the stamp of the last step that drew it."""


def new_scratch(size: int) -> Ints:
    """A row for each array of the stairs."""
    return np.zeros((len(Stairs._fields) - 1, size + 1), np.int64)


@pasted
def _stairs_at(steady: int, scratch: int, count: int) -> Stairs:
    row = 8 * count
    return Stairs(
        head=_steady_at(steady),
        xs=floats_at(scratch, count),
        ys=floats_at(scratch + row, count),
        kinds=ints_at(scratch + 2 * row, count),
        copies=ints_at(scratch + 3 * row, count),
        kind_at=ints_at(scratch + 4 * row, count),
        drawn=ints_at(scratch + 5 * row, count),
        met=ints_at(scratch + 6 * row, count),
    )


def replace_one(
    values: int, first_row: int, size: int, steady: int, scratch: int, by_shuffle: int, generator: int
) -> int:
    """The last of the rows is the offspring before, and the loser after."""
    points, rows, rng = rows_at(values, (size + 1, 2)), ints_at(first_row, size + 1), words_at(generator, 4)
    stairs = _stairs_at(steady, scratch, size + 1)
    if has_infinite(points[rows[size]]):
        return UNSETTLED
    if stairs.head.points == 0:
        _build(stairs, points, rows)
    outcome = _join(stairs, size, points[rows[size], 0], points[rows[size], 1])
    if outcome < 0 or outcome == UNSETTLED:
        return max(outcome, 0)
    if stairs.head.triples:
        loser = _spare_copy(stairs, by_shuffle, rng)
    else:
        step = _least_distant(stairs, by_shuffle, rng)
        loser = _a_copy(stairs, stairs.kinds[step], rng)
        if stairs.copies[stairs.kinds[step]] == 1:
            _close(stairs, step)
            outcome |= LOST
    kind = stairs.kind_at[loser]
    stairs.head.triples -= stairs.copies[kind] == 3
    stairs.copies[kind] -= 1
    rows[loser], rows[size], stairs.kind_at[loser] = rows[size], rows[loser], stairs.kind_at[size]
    return outcome


@routine
def _build(stairs: Stairs, points: Floats, rows: Ints) -> None:
    stairs.head.triples = 0
    for kind in range(len(rows)):
        stairs.kinds[kind], stairs.copies[kind] = kind, 0
    for place in range(len(rows) - 1):
        _join(stairs, place, points[rows[place], 0], points[rows[place], 1])


@inline
def _join(stairs: Stairs, place: int, x: float, y: float) -> int:
    """Return -1 for a dominated point. Neither that nor one that dominates is taken in."""
    xs, ys, kinds, count = stairs.xs, stairs.ys, stairs.kinds, stairs.head.points
    step, span = 0, count + 1
    while span > 1:
        half = span >> 1
        step, span = step + half * (xs[natural(step + half - 1)] < x), span - half
    level = step < count and xs[step] == x
    if step < count and ys[step] >= y and not (level and ys[step] == y):
        return -1
    if (level and ys[step] < y) or (step > 0 and ys[step - 1] <= y):
        return UNSETTLED
    if not level:
        free = kinds[count]
        for i in range(count - step):
            to, source = natural(count - i), natural(count - i - 1)
            xs[to], ys[to], kinds[to] = xs[source], ys[source], kinds[source]
        xs[step], ys[step], kinds[step], stairs.head.points = x, y, free, count + 1
    kind = stairs.kind_at[place] = kinds[step]
    stairs.copies[kind] += 1
    stairs.head.triples += stairs.copies[kind] == 3
    return 0 if level else GAINED


@inline
def _close(stairs: Stairs, step: int) -> None:
    xs, ys, kinds, free = stairs.xs, stairs.ys, stairs.kinds, stairs.kinds[step]
    stairs.head.points -= 1
    for i in range(stairs.head.points - step):
        to, source = natural(step + i), natural(step + i + 1)
        xs[to], ys[to], kinds[to] = xs[source], ys[source], kinds[source]
    kinds[stairs.head.points] = free


@inline
def _spare_copy(stairs: Stairs, by_shuffle: int, rng: Rng) -> int:
    """One with distance 0: a uniform one, or the last in the shuffle.

    Drawn from its end, the shuffle reaches that when one of three or more copies comes second.
    """
    stamp = stairs.head.stamp = stairs.head.stamp + 1
    while True:
        place = below(rng, len(stairs.kind_at))
        kind = natural(stairs.kind_at[place])
        if not by_shuffle:
            if below(rng, stairs.copies[kind]) >= 2:
                return place
        elif (stairs.met[kind] == stamp) & (stairs.drawn[place] != stamp) & (stairs.copies[kind] > 2):
            return place
        stairs.drawn[place] = stairs.met[kind] = stamp


@inline
def _a_copy(stairs: Stairs, kind: int, rng: Rng) -> int:
    skipped, place = below(rng, stairs.copies[kind]), -1
    while skipped >= 0:
        place += 1
        skipped -= stairs.kind_at[natural(place)] == kind
    return place


@inline
def _least_distant(stairs: Stairs, by_shuffle: int, rng: Rng) -> int:
    """The step of the point that loses a copy, where none has more than two. Lots stand for places in the shuffle."""
    xs, ys, count = stairs.xs, stairs.ys, stairs.head.points
    across, down = 1.0 / (xs[count - 1] - xs[0]), 1.0 / (ys[0] - ys[count - 1])
    least, latest, loser = np.inf, 0.0, 0
    for step in range(count):
        first = second = np.inf
        if 0 < step < count - 1:
            left, right = natural(step - 1), natural(step + 1)
            first = (xs[step] - xs[left]) * across + (ys[step] - ys[right]) * down
            second = (xs[right] - xs[step]) * across + (ys[left] - ys[step]) * down
        alone = stairs.copies[natural(stairs.kinds[step])] == 1
        first, second = (first + second, first + second) if alone else (first, second)
        if min(first, second) <= least * (1.0 + 2.0**-38):
            early = uniform(rng)
            late = early if alone else uniform(rng)
            if by_shuffle:
                early, late = min(early, late), max(early, late)
            for distance, lot in ((rounded(first), early), (rounded(second), late)):
                if distance < least or (distance == least and lot > latest):
                    least, latest, loser = distance, lot, step
    return loser
