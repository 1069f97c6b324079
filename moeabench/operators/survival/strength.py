"""SPEA2's survival rule: the non-dominated, thinned out by their distances or filled up by fitness."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import copy_row
from moeabench.compiled.toolkit.decorators import allocating, inline, routine
from moeabench.compiled.toolkit.hints import is_set, natural
from moeabench.compiled.toolkit.pointers import ints_at, words_at
from moeabench.compiled.toolkit.rng import Rng, below
from moeabench.measures.hypervolume import weakly_dominates
from moeabench.operators.parts import call_at
from moeabench.operators.survival.last_rank import LastRank, last_rank_of
from moeabench.populations.ranking import Kinds, merge_sort, sorted_by

MAX_INDIVIDUALS = 10_000
"""Parents and offspring. Each may need a list of all the others."""


class Crowd(NamedTuple):
    """The non-dominated points in the order of the first objective, and what has been worked out about them."""

    points: Floats
    copies: Ints
    partners: Ints
    """Per point, the nearest other that had copies when it was last looked for, or -1."""
    gaps: Floats
    neighbours: NDArray[np.int32]
    """Per point, all of them from near to far. A row that starts with -1 is not filled yet."""
    read: Ints
    """Per point, how far its list of neighbours has been read."""
    unsorted: Ints
    """This and the rest are scratch space for making such a list."""
    distances: Floats
    items: Ints
    keys: Floats


def by_strength(part: int) -> int:
    call = call_at(part)
    last_rank = last_rank_of(call)
    if last_rank.critical == 0:
        _truncate(last_rank, ints_at(call.alarm, 1), words_at(call.rng, 4))
    else:
        _fill_up(last_rank, ints_at(call.survivors, call.size))
    return 0


@inline
def _squared(a: Floats, b: Floats) -> float:
    if len(a) == 2:
        return _square(a[0], b[0]) + _square(a[1], b[1])
    total = 0.0
    for d in range(len(a)):
        total += _square(a[d], b[d])
    return total


@inline
def _square(a: float, b: float) -> float:
    """Two infinite values are 0 apart."""
    return 0.0 if a == b else (a - b) * (a - b)


@allocating
def _by_distance(points: Floats, origin: int) -> Ints:
    distances = np.empty(len(points))
    for i in range(len(points)):
        distances[i] = _squared(points[origin], points[i])
    return sorted_by(np.arange(len(points)), distances)


@allocating
def _fill_up(last_rank: LastRank, answer: Ints) -> None:
    """The density term is below 1, so it only breaks ties in raw fitness: the farther k-th neighbour wins."""
    kinds, count = last_rank.kinds, len(last_rank.order)
    raw, fitness, density = _raw_fitness(kinds), np.empty(count), np.empty(count)
    for i in range(count):
        fitness[i] = raw[kinds.of[i]]
    last, nearness = fitness[sorted_by(np.arange(count), fitness)[len(answer) - 1]], np.zeros(len(raw))
    for kind in range(len(raw)):
        if raw[kind] == last:
            k = int(math.sqrt(count)) + 1  # the individual itself comes first
            for other in _by_distance(kinds.values, kind):
                if k > 0:
                    nearness[kind], k = -_squared(kinds.values[kind], kinds.values[other]), k - kinds.sizes[other]
    for i in range(count):
        density[i] = nearness[kinds.of[i]]
    best = sorted_by(sorted_by(np.arange(count), density), fitness)
    for i in range(len(answer)):
        answer[i] = last_rank.order[best[i]]


@allocating
def _raw_fitness(kinds: Kinds) -> Floats:
    count = len(kinds.values)
    raw, beaten = np.zeros(count), np.empty(count, np.int64)
    for a in range(count):
        strength = 0
        for b in range(count):
            beaten[b] = weakly_dominates(kinds.values[a], kinds.values[b]) & (a != b)
            strength += beaten[b] * kinds.sizes[b]
        for b in range(count if strength else 0):
            raw[b] += beaten[b] * strength * kinds.sizes[a]
    return raw


@allocating
def _truncate(last_rank: LastRank, alarm: Ints, rng: Rng) -> None:
    values, sizes, ranks, count = last_rank.kinds.values, last_rank.kinds.sizes, last_rank.ranks, 0
    points, copies, index = np.empty_like(values), np.empty_like(sizes), np.empty_like(sizes)
    for kind in sorted_by(np.arange(len(values)), values[:, 0].copy()):
        copy_row(points[count], values[kind])
        index[kind], copies[count] = count, sizes[kind]
        count += ranks[kind] == 0
    crowd = Crowd(
        points=points[:count],
        copies=copies[:count],
        partners=np.full(count, -1),
        gaps=np.empty(count),
        neighbours=np.empty((count, count), np.int32),
        read=np.empty(count, np.int64),
        unsorted=np.empty(count, np.int64),
        distances=np.empty(count),
        items=np.empty((2, count), np.int64),
        keys=np.empty((2, count)),
    )
    _thin_out(crowd, len(last_rank.candidates) - len(last_rank.vacancies), np.empty(count, np.int64), alarm, rng)
    _answer(last_rank, index, copies)


@routine
def _answer(last_rank: LastRank, index: Ints, copies: Ints) -> None:
    kept = 0
    for i in last_rank.candidates:
        if copies[index[last_rank.kinds.of[i]]] and kept < len(last_rank.vacancies):
            copies[index[last_rank.kinds.of[i]]] -= 1
            last_rank.vacancies[kept], kept = last_rank.order[i], kept + 1


@routine
def _thin_out(crowd: Crowd, excess: int, candidates: Ints, alarm: Ints, rng: Rng) -> None:
    """A point's sorted distances start with a 0 for each further copy, so only those with the most copies compete."""
    for point in range(len(candidates)):
        crowd.neighbours[point, 0] = -1
    while excess and not is_set(alarm):
        most = tied = 0
        for copies in crowd.copies:
            most = max(most, copies)
        for point in range(len(candidates)):
            candidates[natural(tied)] = point
            tied += crowd.copies[point] == most
        if most == 1 or tied > excess:
            candidates[0], tied = _most_crowded(crowd, candidates[:tied], rng), 1
        for point in candidates[:tied]:
            crowd.copies[point] -= 1
        excess -= tied


@inline
def _most_crowded(crowd: Crowd, candidates: Ints, rng: Rng) -> int:
    """A uniform one among those whose sorted distances are lexicographically least."""
    least, count, read = _least_gap(crowd, candidates), 0, crowd.read
    for point in candidates:
        candidates[natural(count)], read[point] = point, 1
        count += crowd.gaps[point] == least
    while count > 1:  # compare the next distance of each, and how many individuals are that far
        least, most, left = np.inf, 0, 0
        for point in candidates[:count]:
            if crowd.neighbours[point, 0] < 0:
                _list_neighbours(crowd, point)
            distance, others = _next_distance(crowd, natural(point))
            if distance < least or (distance == least and others > most):
                least, most, left = distance, others, 0
            candidates[natural(left)] = point
            left += (distance == least) & (others == most)
        if not most:
            return candidates[below(rng, count)]
        count = left
    return candidates[0]


@inline
def _next_distance(crowd: Crowd, point: int) -> tuple[float, int]:
    neighbours, place, distance, others = crowd.neighbours[point], crowd.read[point], np.inf, 0
    while place < len(neighbours):
        other = natural(neighbours[natural(place)])
        own = _squared(crowd.points[point], crowd.points[other])
        if others and own != distance:
            break
        distance, others, place = own, others + crowd.copies[other], place + 1
    crowd.read[point] = place
    return distance if others else np.inf, others


@routine
def _list_neighbours(crowd: Crowd, point: int) -> None:
    """In the plane, distances grow to both sides, which only need to be merged."""
    count, distances, neighbours = len(crowd.copies), crowd.distances, crowd.neighbours[point]
    for other in range(count):
        crowd.unsorted[other], distances[other] = other, _squared(crowd.points[point], crowd.points[other])
    if crowd.points.shape[1] > 2:
        order = crowd.items[merge_sort(crowd.unsorted, distances, crowd.items, crowd.keys)]
        for i in range(len(order)):
            neighbours[i] = order[i]
        return
    left, right = point, point + 1
    for place in range(count):
        first = left >= 0 and (right == count or distances[natural(left)] <= distances[natural(right)])
        neighbours[place], left, right = left if first else right, left - first, right + (not first)


@inline
def _least_gap(crowd: Crowd, candidates: Ints) -> float:
    least = np.inf
    for point in candidates:
        if crowd.partners[point] < 0 or not crowd.copies[crowd.partners[point]]:
            gap, partner = np.inf, -1
            for other in range(len(crowd.copies)):
                distance = _squared(crowd.points[point], crowd.points[other])
                if distance < gap and crowd.copies[other] and other != point:
                    gap, partner = distance, other
            crowd.gaps[point], crowd.partners[point] = gap, partner
        least = min(least, crowd.gaps[point])
    return least
