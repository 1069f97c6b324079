"""The trajectory of a measure over all runs of a setting. A run that has ended by itself keeps its last value."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moeabench.report.statistics.summary import Sample
from moeabench.sweeps.records import Record


def horizon(sample: Sample, otherwise: float) -> float:
    """Where a limit first cut a run off. Beyond that, the other runs would not stand for all."""
    cut_off = (row.evaluations or 1 for row in sample.rows if row.stop_reason in ("budget", "time", "target"))
    return min(cut_off, default=otherwise)


def quartiles_at(
    counts: NDArray[np.float64], traces: Sequence[NDArray[np.float64]], column: int
) -> NDArray[np.float64]:
    """Rows of the first quartile, the median and the third. Row 0 of a trace has its evaluation counts."""
    values = np.empty((len(counts), len(traces)))
    for run, trace in enumerate(traces):
        values[:, run] = trace[column, np.maximum(trace[0].searchsorted(counts, side="right") - 1, 0)]
    return np.quantile(values, [0.25, 0.5, 0.75], axis=1, overwrite_input=True)


class Course(NamedTuple):
    """One measure along one run."""

    values: Mapping[int, float | None]
    """By evaluation count."""
    end: int
    is_cut_off: bool
    """Whether it might have gone on to other values. Else the run has ended by itself, and keeps its last."""

    def is_known_at(self, count: int) -> bool:
        return count in self.values or (count > self.end and not self.is_cut_off)

    def at(self, count: int) -> float | None:
        return self.values[min(count, self.end)]


def courses_of(record: Record) -> dict[str, Course]:
    trace, is_cut_off = record.get("measure_trace") or {}, record["stop_reason"] not in ("covered", "stuck")
    return {
        name: Course(dict(zip(trace["evaluations"], values)), record["evaluations"], is_cut_off)
        for name, values in trace.items()
        if name != "evaluations"
    }
