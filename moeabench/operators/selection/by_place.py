"""Sorts the members from best to worst, and gives each place a weight."""

import math

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import copy_row
from moeabench.compiled.toolkit.decorators import allocating, routine
from moeabench.compiled.toolkit.pointers import ints_at, rows_at
from moeabench.measures.hypervolume import UNLIMITED, exclusive_volume
from moeabench.operators.parts import call_at
from moeabench.operators.selection.stairs import order_on_stairs
from moeabench.populations.notes import ALIASES, notes_head_at
from moeabench.populations.ranking import (
    Kinds,
    crowding_distances,
    first_numbers,
    group,
    highest,
    ranks_of,
    rounded,
    sorted_by,
)
from moeabench.problems.feasibility import is_infinite

EXPONENTIAL, POWER_LAW, HARMONIC, TOURNAMENT_OF_ANY_SIZE = range(4)
_CERTAIN = 2**62


def by_place(part: int) -> int:
    """Sorts the members by rank, then by hypervolume contribution or crowding distance, and weighs the places."""
    call = call_at(part)
    by_volume, law = ints_at(call.parameters, 2)
    count = call.individuals
    objectives, weights, spare = rows_at(call.objectives, (count, call.m)), np.empty(count), np.empty(count, np.int64)
    ranks, scores = np.zeros(count), np.empty(count)
    order = order_on_stairs(objectives, by_volume, call.scratch, scores)
    if len(order) == 0:
        order = _order(objectives, by_volume, ints_at(call.alarm, 1), ranks, scores)
    _weigh(law, order, ranks, scores, weights)
    _alias(weights, ints_at(call.places, count), ints_at(call.chances, count), spare)
    notes_head_at(call.notes_head).kind = ALIASES
    return 0


@allocating
def _order(objectives: Floats, by_volume: int, alarm: Ints, ranks: Floats, scores: Floats) -> Ints:
    """Fill in the ranks and the negated scores, so that the least is the best, and sort the places by them."""
    kinds = group(objectives, first_numbers(len(ranks)))
    by_kind = ranks_of(kinds.values)
    gains = _contributions(kinds, by_kind, alarm) if by_volume else crowding_distances(kinds, by_kind)
    for i in range(len(ranks)):
        ranks[i], scores[i] = by_kind[kinds.of[i]], -gains[i]
    order = sorted_by(first_numbers(len(ranks)), scores)
    return sorted_by(order, ranks) if highest(by_kind) else order


@routine
def _weigh(law: int, order: Ints, ranks: Floats, scores: Floats, weights: Floats) -> None:
    """Equal members share the weights of their places.

    A tournament of uniform size k misses the first i places with the mean of (1 - i/N)^k.
    """
    count, start, shared, missed, power = len(order), 0, 0.0, 1.0, 1.0
    for i in range(1, count + 1):
        power *= 0.5
        if law != TOURNAMENT_OF_ANY_SIZE:
            shared += power if law == EXPONENTIAL else 1.0 / i / (i if law == POWER_LAW else 1)
        if i == count or ranks[order[i]] != ranks[order[start]] or scores[order[i]] != scores[order[start]]:
            if law == TOURNAMENT_OF_ANY_SIZE:
                rest = (1.0 - i / count) * (1.0 - math.pow(1.0 - i / count, float(count))) / i
                shared, missed = missed - rest, rest
            for member in order[start:i]:
                weights[member] = shared / (i - start)
            start, shared = i, 0.0


@routine
def _alias(weights: Floats, aliases: Ints, chances: Ints, scratch: Ints) -> None:
    """Vose's construction. `scratch` has the light members from its start, and the heavy ones from its end."""
    count, total, light, heavy = len(weights), 0.0, 0, len(weights)
    for weight in weights:
        total += weight
    for i in range(count):
        weights[i], aliases[i], chances[i] = weights[i] * (count / total), i, _CERTAIN
        if weights[i] < 1.0:
            scratch[light], light = i, light + 1
        else:
            scratch[heavy - 1], heavy = i, heavy - 1
    while light and heavy < count:
        small, large = scratch[light - 1], scratch[heavy]
        aliases[small], chances[small] = large, int(weights[small] * float(_CERTAIN))
        weights[large] -= 1.0 - weights[small]
        if weights[large] < 1.0:
            scratch[light - 1], heavy = large, heavy + 1
        else:
            light -= 1


@allocating
def _contributions(kinds: Kinds, ranks: Ints, alarm: Ints) -> Floats:
    """Within each rank. Beyond two objectives, the reference point lies N + 1 ranges below the population."""
    values, sizes, scores, shares = kinds.values, kinds.sizes, np.empty(len(kinds.of)), np.zeros(len(ranks))
    order = sorted_by(np.arange(len(values)), values[:, 0].copy())
    order = sorted_by(order, ranks.astype(np.float64)) if highest(ranks) else order
    if values.shape[1] == 2:
        _rectangles(values, ranks, order, shares)
    else:
        points, reference, start = np.empty_like(values), np.empty(values.shape[1]), 0
        for d in range(len(reference)):
            low = high = values[:, d].max()
            for value in values[:, d]:
                low = low if is_infinite(value) else min(low, value)
            reference[d] = low - (len(scores) + 1) * (high - low if high > low else 1.0)
        for stop in range(1, len(order) + 1):
            copy_row(points[stop - 1], values[order[stop - 1]])
            if stop == len(order) or ranks[order[stop]] != ranks[order[start]]:
                for i in range(start, stop):
                    if sizes[order[i]] == 1:
                        shares[order[i]], _ = exclusive_volume(
                            points[i], points[start:stop], i - start, reference, UNLIMITED, alarm
                        )
                start = stop
    _per_individual(kinds, shares, scores)
    return scores


@routine
def _rectangles(points: Floats, ranks: Ints, order: Ints, shares: Floats) -> None:
    """The two ends of a rank get infinity."""
    for place in range(len(order)):
        left, own, right = order[max(place - 1, 0)], order[place], order[min(place + 1, len(order) - 1)]
        inner = left != own != right and ranks[left] == ranks[right]
        shares[own] = (points[own, 0] - points[left, 0]) * (points[own, 1] - points[right, 1]) if inner else np.inf


@routine
def _per_individual(kinds: Kinds, shares: Floats, scores: Floats) -> None:
    for i in range(len(scores)):
        scores[i] = rounded(shares[kinds.of[i]]) if kinds.sizes[kinds.of[i]] == 1 else 0.0
