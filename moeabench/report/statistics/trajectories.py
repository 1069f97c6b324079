"""The trajectory of a measure over all runs of a setting. A run that has ended by itself keeps its last value."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from moeabench.report.statistics.summary import Sample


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
