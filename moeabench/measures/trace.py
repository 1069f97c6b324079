"""Turns the changes that engines log into a trace whose length does not grow with the run's."""

import math

import numpy as np

from moeabench.arrays import Floats, Ints

Change = tuple[int, list[float]]
"""An evaluation count, and the rest of a row of the archive's log."""

WHOLE_ROWS = 1000
"""Beyond these, a row is kept if its coverage is a record or it comes 1% later than the last one kept."""
SPARE_DISCOVERIES = 20_000
"""All discoveries are kept up to this many more than the front has points."""
_LATER = 1.01
_WORTH_SIFTING = 50


class Recorder:
    def __init__(self, front_size: int | None, floor: float = -math.inf) -> None:
        """A point with a value at or below `floor` is infeasible or infinite, and no discovery."""
        self.front_size, self._floor = front_size, floor
        self.found = 0
        """The points that have entered the archive."""
        self.covered_at: int | None = None
        self.last_change = 0
        self.state = (0, 0, 0.0)
        """Covered, population size and hypervolume."""
        self._rows: list[tuple[int, int, int, float]] = []
        self._best = 0
        self.times: list[int] = []
        self.values: list[float] = []
        """Of the discoveries, all in one list, which the garbage collector need not walk."""
        self._most_discoveries = SPARE_DISCOVERIES + (front_size or 0)

    def sift(self, log: Floats) -> Floats:
        """Take in a long log at once, to the same effect as `add`. Return the rows that are left for that method.

        A small population may change at every other step, and so may the archive on a large instance.
        """
        if len(self._rows) < WHOLE_ROWS or len(log) < _WORTH_SIFTING or log[:, 1].max() > self._best:
            return log
        has_point = ~np.isnan(log[:, 4])
        self.found += int(has_point.sum())
        if (room := self._most_discoveries - len(self.times)) > 0:
            listed = log[(log[:, 4:] > self._floor).all(axis=1)][:room]
            self._list(listed[:, 0].astype(np.int64), listed[:, 4:])
        covered, sizes = np.append(self.state[0], log[:, 1]), np.append(self.state[1], log[:, 2])
        changes = np.flatnonzero((covered[1:] != covered[:-1]) | (sizes[1:] != sizes[:-1]) | has_point)
        counts, place = log[changes, 0], 0
        while place < len(changes):
            count, points, size, volume = log[changes[place], :4].tolist()
            self.note(int(count), int(points), int(size), volume)
            kept, last = self._rows[-1][0], len(changes) - 1
            is_same_count = place == last or counts[place + 1] == kept
            place = place + 1 if is_same_count else max(min(int(counts.searchsorted(_LATER * kept)), last), place + 1)
        return log[:0]

    def _list(self, counts: Ints, points: Floats) -> None:
        self.times += counts.tolist()
        self.values += points.ravel().tolist()

    def start_again(self, count: int, points: Floats) -> None:
        """The discoveries so far are void, and these mutually non-dominated points take their place."""
        self.times, self.values = [], []
        points = points[(points > self._floor).all(axis=1)]
        self._list(np.full(len(points), count), points)

    def add(self, changes: list[Change]) -> None:
        for evaluations, (covered, size, volume, *point) in changes:
            if not math.isnan(point[0]):
                self.found += 1
                if len(self.times) < self._most_discoveries and min(point) > self._floor:
                    self.times.append(evaluations)
                    self.values += point
            elif (covered, size) == self.state[:2] and (covered != self.front_size or self.covered_at):
                continue
            self.note(evaluations, int(covered), int(size), volume)

    def note(self, evaluations: int, covered: int, size: int, volume: float) -> None:
        self.last_change, self.state, rows = evaluations, (covered, size, volume), self._rows
        if covered == self.front_size and self.covered_at is None:
            self.covered_at = evaluations
        if rows and rows[-1][0] == evaluations:
            rows[-1] = (evaluations, *self.state)
        elif len(rows) < WHOLE_ROWS or covered > self._best or evaluations >= _LATER * rows[-1][0]:
            rows.append((evaluations, *self.state))
        self._best = max(self._best, covered)

    def catch_up(self, counts: Ints, points: Floats) -> None:
        """Once the list is full, it gets only those later discoveries that are among these members of the archive."""
        if len(self.times) >= self._most_discoveries:
            later = np.flatnonzero((counts > self.times[-1]) & (points > self._floor).all(axis=1))
            later = later[np.argsort(counts[later], kind="stable")]
            self._list(counts[later], points[later])

    def rows(self, evaluations: int) -> list[tuple[int, int, int, float]]:
        """The trace, with a last row at the end of the run."""
        return [row for row in self._rows if row[0] < evaluations] + [(evaluations, *self.state)]
