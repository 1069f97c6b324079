"""What a measure or a column of the trace is along runs. A run that has ended by itself keeps its last value."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moeabench.arrays import Bools, Floats, Ints
from moeabench.errors import InputError
from moeabench.measures.measure import count_number
from moeabench.report.statistics.summary import Sample
from moeabench.report.statistics.values import ENDED_BY_ITSELF, Values
from moeabench.sweeps.records import Record

GRID_POINTS = 150
"""Of a line along a trace."""


class Course(NamedTuple):
    """Along one run. Its last count is the run's end."""

    counts: Floats
    values: Floats
    """NaN where there is none. A measure that is a row of numbers has a row for each count."""
    is_cut_off: bool
    """Whether the run might have gone on to other values."""
    holds: bool = False
    """Whether a value holds until the next count, as in the trace. A measure is known only at its counts."""

    @property
    def is_row(self) -> bool:
        return self.values.ndim > 1

    def at(self, counts: Floats) -> tuple[Floats, Bools]:
        """The values after these counts, and which of them are known."""
        places = np.maximum(self.counts.searchsorted(counts, side="right") - 1, 0)
        is_known = np.where(counts > self.counts[-1], not self.is_cut_off, self.holds or self.counts[places] == counts)
        return self.values[places], is_known & ((counts >= self.counts[0]) | (self.counts[0] <= 1))


def courses_of(record: Record) -> dict[str, Course]:
    """Of the run's measures."""
    trace, is_cut_off = record.get("measure_trace") or {}, record["stop_reason"] not in ENDED_BY_ITSELF
    counts = np.array(trace.get("evaluations", ()), float)
    return {name: Course(counts, _array_of(own), is_cut_off) for name, own in trace.items() if name != "evaluations"}


def _array_of(values: Sequence[float | Sequence[float] | None]) -> Floats:
    row = next((own for own in values if own is not None), None)
    if isinstance(row, Sequence):
        return np.array([[math.nan] * len(row) if own is None else own for own in values], float)
    return np.array(values, float)


def horizon(sample: Sample, otherwise: float) -> float:
    """Where a limit first cut a run off. Beyond that, the other runs would not stand for all."""
    cut_off = (row.evaluations or 1 for row in sample.rows if row.stop_reason in ("budget", "time", "target"))
    return min(cut_off, default=otherwise)


def measured_counts(last: float) -> list[int]:
    """Those at which all runs are measured, and then the last."""
    return [*itertools.takewhile(lambda count: count < last, map(count_number, itertools.count())), int(last)]


def values_along(courses: Sequence[Course], counts: Sequence[int], maximised: bool) -> dict[int, Values]:
    """At those of the counts at which every run is known."""
    values, is_known = map(np.array, zip(*(course.at(np.array(counts, float)) for course in courses)))
    return {count: Values.of(values[:, i], maximised) for i, count in enumerate(counts) if is_known[:, i].all()}


def measure_along(sample: Sample, name: str, courses: Sequence[Course]) -> dict[int, Values]:
    """Up to where a limit first cut a run off."""
    counts = measured_counts(horizon(sample, sample.highest("evaluations") or 1))
    return values_along(courses, counts, sample.setting.maximises(name))


def traced_at(counts: Floats, traces: Sequence[Floats], column: int) -> Floats:
    """A row per count, with each run's value. Row 0 of a trace has its counts."""
    values = np.empty((len(counts), len(traces)))
    for run, trace in enumerate(traces):
        values[:, run] = Course(trace[0], trace[column], is_cut_off=False, holds=True).at(counts)[0]
    return values


def entries_along(
    courses: Sequence[Course], counts: Sequence[int], statistic: str, instances: Ints | None = None
) -> dict[int, Floats]:
    """Of a measure that is a row: that statistic of each entry, at the counts at which every run has a row."""
    if len({course.values.shape[1:] for course in courses}) > 1:
        raise InputError(
            "the rows of this measure differ in length from run to run; let it return equally many numbers"
        )
    found = {}
    for part in range(0, len(counts), 10):  # for the memory's sake
        own = counts[part : part + 10]
        rows, is_known = map(np.array, zip(*(course.at(np.array(own, float)) for course in courses)))
        for place in np.flatnonzero(is_known.all(axis=0) & ~np.isnan(rows).any(axis=(0, 2))).tolist():
            entries = [Values(entry, entry, instances=instances) for entry in rows[:, place].T]
            if statistic == "mean":
                found[own[place]] = np.average(rows[:, place], axis=0, weights=entries[0].weights)
            else:
                estimates = (entry.statistic(statistic) for entry in entries)
                found[own[place]] = np.array([each and each.known for each in estimates], float)
    return found
