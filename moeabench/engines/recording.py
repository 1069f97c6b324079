"""Takes the measures of one run: at the counts that all runs share, and at its end."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from moeabench.arrays import Floats
from moeabench.engines.base import Search
from moeabench.errors import RunError
from moeabench.measures.measure import Measure, Members, as_measured, count_number
from moeabench.measures.trace import Change
from moeabench.problems.base import non_dominated
from moeabench.results import OFFLINE, Measured

MAX_TRACED_PERIODS = 10_000
"""The later ones enter the means, but not the trace."""


class Offline:
    """The means of the measures over the ends of the periods. A period without a value leaves the mean without one."""

    def __init__(self) -> None:
        self.periods = 0
        self._sums: dict[str, tuple[float | Floats | None, int]] = {}

    def add(self, values: Mapping[str, Measured]) -> None:
        self.periods += 1
        for name, value in values.items():
            total, count = self._sums.get(name, (0.0, 0))
            term = np.array(value) if isinstance(value, tuple) else value
            self._sums[name] = None if total is None or term is None else total + term, count + 1

    def means(self, names: Iterable[str]) -> dict[str, Measured]:
        sums = {name: self._sums.get(name, (None, 0)) for name in names}
        return {
            name + OFFLINE: None if total is None else as_measured(total / count)
            for name, (total, count) in sums.items()
        }


class MeasureLog:
    """Step and a `solve` pause at each count.

    Leap cannot pause without drawing other random numbers. But its population is the non-dominated set of the points
    that have entered, so that is worked out from its changes.
    """

    def __init__(self, search: Search, measures: Mapping[str, Measure], attributes: Mapping[str, str]) -> None:
        """`attributes` has, per recorded attribute of a class part, the part's group."""
        self._search, self._measures = search, measures
        self._readers: dict[str, Callable[[], Measured]] = {
            name: search.attribute_reader(group, name) for name, group in attributes.items()
        }
        self._index, self._rows = 0, list[tuple[int, dict[str, Measured]]]()
        self._shapes: dict[str, str] = {}
        self._points: Floats = search.archive.values[:0].copy()
        self._entered: list[Sequence[float]] = []
        """For leap: the population at the last count, and the points that have entered since."""
        self._offline = Offline() if search.problem.changing_key else None

    def add(self, name: str, reader: Callable[[], Measured]) -> None:
        """From now on, trace a value that the algorithm keeps."""
        self._readers[name] = reader
        while count_number(self._index) < self._search.evaluations:
            self._index += 1

    def __contains__(self, name: str) -> bool:
        return name in self._measures or name in self._readers

    @property
    def next_stop(self) -> float:
        is_due = (self._measures or self._readers) and self._search.counts_every_evaluation
        return count_number(self._index) if is_due else math.inf

    def follow(self, changes: Sequence[Change]) -> None:
        """Called at each pause, with the changes since the last."""
        if not self._search.counts_every_evaluation:
            for count, (_, _, _, *point) in changes if self._measures else ():
                self._catch_up(count)
                self._entered += [point] * (not math.isnan(point[0]))
        elif (count := self._search.evaluations) >= self.next_stop:
            self._rows.append((count, self._now(count)))
            self._index += 1

    def _now(self, count: int) -> dict[str, Measured]:
        values = self._values(self.members(count)) if self._has_population else {}
        return values | self._offline.means(values) if self._offline else values

    def end_period(self) -> None:
        """Take the measures as the problem is about to change."""
        count, offline = self._search.evaluations, self._offline
        if offline and (self._measures or self._readers) and self._has_population:
            is_taken = bool(self._rows) and self._rows[-1][0] == count
            values = self._rows.pop()[1] if is_taken else self._values(self.members(count))
            offline.add({name: values.get(name) for name in (*self._measures, *self._readers)})
            if is_taken or offline.periods <= MAX_TRACED_PERIODS:
                self._rows.append((count, values | offline.means((*self._measures, *self._readers))))

    @property
    def _has_population(self) -> bool:
        """One of fixed size is measured once it is complete."""
        tally = self._search.archive.tally
        return not tally["own_population"] or tally["population"] > 0

    def _catch_up(self, until: int) -> None:
        """For leap: take the measures at the counts before this one."""
        while (count := count_number(self._index)) < until:
            if self._entered:
                self._points = non_dominated(np.vstack([self._points, self._entered]))
            if self._entered or any(measure.reads_evaluations for measure in self._measures.values()):
                self._rows.append((count, self._values(Members(self._search.problem, count, None, self._points))))
            else:
                self._rows.append((count, self._rows[-1][1]))
            self._index, self._entered = self._index + 1, []

    def members(self, evaluations: int) -> Members:
        search = self._search
        if search.archive.tally["own_population"]:
            packed, values = search.population()
            return Members(search.problem, evaluations, lambda: packed, values)
        fetch = (lambda: search.population()[0]) if search.counts_every_evaluation else None
        return Members(search.problem, evaluations, fetch, search.archive.values[: search.archive.tally["members"]])

    def _values(self, members: Members) -> dict[str, Measured]:
        measured = {name: measure.of(members) for name, measure in self._measures.items()}
        for name, value in measured.items():
            if value is not None and (first := self._shapes.setdefault(name, _shape(value))) != _shape(value):
                raise RunError(
                    f"measure={name} returned {_shape(value)} after {members.evaluations:,} evaluations, but {first} "
                    "before; return equally many numbers each time, as np.bincount does with minlength"
                )
        return measured | {name: read() for name, read in self._readers.items()}

    def finish(self, evaluations: int, is_stuck: bool) -> tuple[dict[str, Measured], dict[str, tuple[Measured, ...]]]:
        """The final values and the trace. A run that `is_stuck` has gone on for some time beyond `evaluations`."""
        if not (self._measures or self._readers):
            return {}, {}
        if not self._search.counts_every_evaluation:
            self._catch_up(evaluations)
        rows = [row for row in self._rows if row[0] < evaluations and row[1]]
        taken = dict(self._rows).get(evaluations)
        final = taken or self._values(self.members(evaluations))
        if is_stuck and not taken:  # what the algorithm keeps by now depends on the machine's pace
            final |= {name: rows[-1][1].get(name) if rows else None for name in self._readers}
        if self._offline:  # the run's end is that of its last period
            names = (*self._measures, *self._readers)
            self._offline.add({name: final.get(name) for name in names})
            final = {name: final.get(name) for name in names} | self._offline.means(names)
        rows.append((evaluations, final))
        columns = {name: tuple(values.get(name) for _, values in rows) for name in final}
        return final, {"evaluations": tuple(count for count, _ in rows), **columns}


def _shape(value: Measured) -> str:
    return f"a row of {len(value):,}" if isinstance(value, tuple) else "one number"
