"""Survival by the current crowding distance: one leaves at a time, and its neighbours' distances are updated."""

from typing import NamedTuple

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.decorators import allocating, inline, routine
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.pointers import words_at
from moeabench.compiled.toolkit.rng import Rng, below, random_word
from moeabench.operators.parts import call_at
from moeabench.operators.survival.last_rank import LastRank, last_rank_of
from moeabench.populations.ranking import rounded, sorted_by
from moeabench.problems.feasibility import is_infinite

_GONE = 2**63 - 1


class Lists(NamedTuple):
    """Per objective, the candidates in a doubly linked sorted list, which ends with -1."""

    values: Floats
    before: Ints
    after: Ints
    widths: Floats


def by_current_crowding(part: int) -> int:
    call = call_at(part)
    last_rank, rng = last_rank_of(call), words_at(call.rng, 4)
    count, lists = len(last_rank.candidates), _linked(last_rank)
    distances, lots, winners = np.empty(count), np.empty(count, np.int64), np.empty(2 * count, np.int64)
    _thin_out(lists, distances, lots, winners, count - len(last_rank.vacancies), rng)
    _answer(last_rank, lots)
    return 0


@routine
def _answer(last_rank: LastRank, lots: Ints) -> None:
    kept = 0
    for i in range(len(lots)):
        if lots[i] != _GONE:
            last_rank.vacancies[kept], kept = last_rank.order[last_rank.candidates[i]], kept + 1


@allocating
def _linked(last_rank: LastRank) -> Lists:
    count, (kinds, m) = len(last_rank.candidates), last_rank.kinds.values.shape
    lists = Lists(np.empty((m, count)), np.empty((m, count), np.int64), np.empty((m, count), np.int64), np.empty(m))
    for d in range(m):
        _link(
            last_rank,
            lists,
            d,
            sorted_by(np.arange(kinds), last_rank.kinds.values[:, d].copy()),
            np.empty((3, kinds), np.int64),
        )
    return lists


@routine
def _link(last_rank: LastRank, lists: Lists, d: int, order: Ints, scratch: Ints) -> None:
    """As a stable sort would. Kinds with one value share a level, and only the levels are sorted."""
    levels, firsts, lasts, points = scratch[0], scratch[1], scratch[2], last_rank.kinds.values
    values, before, after, level = lists.values[d], lists.before[d], lists.after[d], 0
    for place in range(len(order)):
        level += place > 0 and points[order[place], d] != points[order[place - 1], d]
        levels[order[place]], firsts[place], lasts[place] = level, -1, -1
    for i in range(len(values)):
        kind = natural(last_rank.kinds.of[natural(last_rank.candidates[i])])
        level = natural(levels[kind])
        values[i], before[i], after[i] = points[kind, d], lasts[level], -1
        if lasts[level] < 0:
            firsts[level] = i
        else:
            after[natural(lasts[level])] = i
        lasts[level] = i
    first = last = -1
    for level in range(len(order)):
        if firsts[level] >= 0:
            if last >= 0:
                before[firsts[level]], after[last] = last, firsts[level]
            first, last = firsts[level] if first < 0 else first, lasts[level]
    while first != last and is_infinite(values[first]):
        first = after[first]
    lists.widths[d] = 1.0 if values[last] == values[first] else values[last] - values[first]


@routine
def _thin_out(lists: Lists, distances: Floats, lots: Ints, tree: Ints, removals: int, rng: Rng) -> None:
    """Those with distance 0 leave in random order, unless it has grown by their turn.

    Of the rest, the root of `tree` is the least by distance, then by lot. A new distance gets a new lot.
    """
    count, zeros = len(distances), 0
    for i in range(count):
        distances[i], lots[i], tree[natural(zeros)] = _distance(lists, i), 0, i
        zeros += distances[i] == 0.0
    while removals and zeros:
        drawn, zeros = below(rng, zeros), zeros - 1
        loser, tree[drawn] = tree[drawn], tree[natural(zeros)]
        if _distance(lists, loser) == 0.0:
            lots[loser], removals = _GONE, removals - 1
            _unlink(lists, loser)
    for i in range(count if removals else 0):
        distances[i], lots[i] = (np.inf, _GONE) if lots[i] else (_distance(lists, i), _lot(rng))
        tree[count + i] = i
    for node in range(count - 1 if removals else 0, 0, -1):
        tree[node] = _lesser(distances, lots, tree[2 * node], tree[2 * node + 1])
    for _ in range(removals):
        loser = tree[1]
        distances[loser], lots[loser] = np.inf, _GONE
        _climb(distances, lots, tree, loser)
        _unlink(lists, loser)
        for d in range(len(lists.widths)):
            for neighbour in (lists.before[d, loser], lists.after[d, loser]):
                distance = _distance(lists, max(neighbour, 0))
                if neighbour >= 0 and distance != distances[neighbour]:
                    distances[neighbour], lots[neighbour] = distance, _lot(rng)
                    _climb(distances, lots, tree, neighbour)


@inline
def _unlink(lists: Lists, i: int) -> None:
    for d in range(len(lists.widths)):
        before, after = lists.before[d, natural(i)], lists.after[d, natural(i)]
        if before >= 0:
            lists.after[d, natural(before)] = after
        if after >= 0:
            lists.before[d, natural(after)] = before


@inline
def _lot(rng: Rng) -> int:
    return int(np.int64(random_word(rng) >> np.uint64(2)))


@inline
def _distance(lists: Lists, i: int) -> float:
    distance = 0.0
    for d in range(len(lists.widths)):
        before, after = lists.before[d, natural(i)], lists.after[d, natural(i)]
        if min(before, after) < 0:
            return np.inf
        low, high = lists.values[d, natural(before)], lists.values[d, natural(after)]
        distance += (high - low) / lists.widths[d] if not is_infinite(low) else 0.0 if low == high else np.inf
    return rounded(distance)


@inline
def _lesser(distances: Floats, lots: Ints, a: int, b: int) -> int:
    a, b = natural(a), natural(b)
    return b + (a - b) * ((distances[a] < distances[b]) | ((distances[a] == distances[b]) & (lots[a] < lots[b])))


@inline
def _climb(distances: Floats, lots: Ints, tree: Ints, i: int) -> None:
    """The key of `i` has grown, which matters only where it was the least."""
    node = natural((len(distances) + i) >> 1)
    while node and tree[node] == i:
        tree[node] = _lesser(distances, lots, tree[2 * node], tree[2 * node + 1])
        node >>= 1
