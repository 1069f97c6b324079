"""The normalisation of Blank, Deb and Roy, with the thresholds and the fallbacks that pymoo has."""

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import copy_row
from moeabench.compiled.toolkit.decorators import allocating, inline, routine
from moeabench.compiled.toolkit.pointers import address, floats_at, ints_at, rows_at
from moeabench.problems.feasibility import FLOOR, has_infinite

_OFF_AXIS, _NEGLIGIBLE, _LEAST_SPAN, _SINGULAR = 1e6, 1e-3, 1e-6, 1e-12


@allocating
def ideal_and_spans(scratch: int, points: Floats, ranks: Ints) -> tuple[Floats, Floats]:
    """The best values seen, and how far the estimated nadir point lies below them. `scratch` remembers the past."""
    m, started = points.shape[1], ints_at(scratch, 1)
    ideal, worst, extremes = (
        floats_at(scratch + 8, m),
        floats_at(scratch + 8 + 8 * m, m),
        rows_at(scratch + 8 + 16 * m, (m, m)),
    )
    of_all, of_first, spans = np.full(m, np.inf), np.full(m, np.inf), np.ones(m)
    for kind in range(len(points)):
        if points[kind, 0] > FLOOR and not has_infinite(points[kind]):
            for d in range(m):
                value = points[kind, d]
                ideal[d], worst[d] = (max(ideal[d], value), min(worst[d], value)) if started[0] else (value, value)
                of_all[d], of_first[d] = min(of_all[d], value), min(of_first[d], np.inf if ranks[kind] else value)
            started[0] = max(started[0], 1)
    if of_all[0] == np.inf:
        return ideal, spans
    _update_extremes(extremes, started[0] > 1, points, ranks, ideal)
    started[0] = 2
    valid = _intercepts(extremes, ideal, np.empty((m, m + 1)), spans)
    for d in range(m):
        spans[d] = min(spans[d], ideal[d] - worst[d]) if valid else ideal[d] - of_first[d]
        spans[d] = (spans[d] if spans[d] > _LEAST_SPAN else ideal[d] - of_all[d]) or 1e-12
    return ideal, spans


@inline
def _achievement(point: Floats, ideal: Floats, axis: int) -> float:
    largest = 0.0
    for d in range(len(point)):
        gap = ideal[d] - point[d]
        largest = max(largest, 0.0 if gap < _NEGLIGIBLE else gap * (1.0 if d == axis else _OFF_AXIS))
    return largest


@routine
def _update_extremes(extremes: Floats, known: bool, points: Floats, ranks: Ints, ideal: Floats) -> None:
    """Per axis, the point nearest to it, among the last extremes and then the non-dominated."""
    m = len(ideal)
    last = rows_at(address(extremes) + 8 * m * m, (m, m))
    for axis in range(m):
        copy_row(last[axis], extremes[axis])
    for axis in range(m):
        least = np.inf
        for i in range(0 if known else m, m + len(points)):
            point = last[i] if i < m else points[i - m]
            own = _achievement(point, ideal, axis)
            if own < least and (i < m or (ranks[i - m] == 0 and not has_infinite(point))):
                least = own
                copy_row(extremes[axis], point)


@routine
def _intercepts(extremes: Floats, ideal: Floats, system: Floats, spans: Floats) -> bool:
    """Where the plane through the extremes meets the axes, by Gauss and Jordan. Tell whether that is of any use."""
    m, largest = len(ideal), 0.0
    for i in range(m):
        system[i, m] = 1.0
        for d in range(m):
            system[i, d] = ideal[d] - extremes[i, d]
            largest = max(largest, system[i, d])
    for d in range(m):
        pivot = d
        for i in range(d, m):
            pivot = i if abs(system[i, d]) > abs(system[pivot, d]) else pivot
        if abs(system[pivot, d]) <= _SINGULAR * largest:
            return False
        for e in range(m + 1):
            system[d, e], system[pivot, e] = system[pivot, e], system[d, e]
        for i in range(m):
            factor = system[i, d] / system[d, d] * (i != d)
            for e in range(m + 1):
                system[i, e] -= factor * system[d, e]
    for d in range(m):
        slope = system[d, m] / system[d, d]
        spans[d] = np.inf if abs(slope) * largest <= _SINGULAR else 1.0 / slope
        if spans[d] <= _LEAST_SPAN:
            return False
    return True
