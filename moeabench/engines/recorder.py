"""Turns the changes that engines log into a trace whose length does not grow with the run's."""

import math

import numpy as np

from moeabench.compiled.bits import Floats
from moeabench.engines.base import Change
from moeabench.results import Point, Trace

WHOLE_ROWS = 1000
"""Beyond these, a row is kept if its coverage is a record or it comes 1% later than the last one kept."""
SPARE_DISCOVERIES = 20_000
"""The most discoveries that are kept, beyond one per front point."""


class Recorder:
    def __init__(self, front_size: int | None) -> None:
        self.front_size = front_size
        self.covered_at: int | None = None
        self.last_change = 0
        self.state = (0, 0, 0.0)
        """Covered, population size and hypervolume."""
        self._rows: list[tuple[int, int, int, float]] = []
        self._best = 0
        self._discoveries: list[tuple[int, list[float]]] = []

    def add(self, changes: list[Change]) -> None:
        for evaluations, (covered, size, volume, *point) in changes:
            if not math.isnan(point[0]):
                if len(self._discoveries) < SPARE_DISCOVERIES + (self.front_size or 0):
                    self._discoveries.append((evaluations, point))
            elif (covered, size) == self.state[:2]:
                continue
            self.note(evaluations, int(covered), int(size), volume)

    def note(self, evaluations: int, covered: int, size: int, volume: float) -> None:
        self.last_change, self.state, rows = evaluations, (covered, size, volume), self._rows
        if covered == self.front_size and self.covered_at is None:
            self.covered_at = evaluations
        if rows and rows[-1][0] == evaluations:
            rows[-1] = (evaluations, *self.state)
        elif len(rows) < WHOLE_ROWS or covered > self._best or evaluations >= 1.01 * rows[-1][0]:
            rows.append((evaluations, *self.state))
        self._best = max(self._best, covered)

    def trace(self, evaluations: int) -> Trace:
        """The trace, with a last row at the end of the run."""
        rows = [row for row in self._rows if row[0] < evaluations] + [(evaluations, *self.state)]
        counts, covered, sizes, volumes = zip(*rows)
        hypervolume = tuple(plain(np.array(volumes))) if all(map(math.isfinite, volumes)) else None
        return Trace(counts, covered if self.front_size else None, sizes, hypervolume)

    def discoveries(self, signs: Floats) -> tuple[tuple[int, Point], ...]:
        counts, points = zip(*self._discoveries)
        return tuple(zip(counts, map(tuple, plain(np.array(points) * signs))))


def plain(values: Floats) -> list:
    """As Python numbers, and as integers if all are whole."""
    whole = (np.abs(values) < 2**53).all() and (values == np.floor(values)).all()
    return (values.astype(np.int64) if whole else values + 0.0).tolist()
