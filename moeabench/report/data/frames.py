"""Runs and traces as pandas DataFrames."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas

from moeabench.measures.indicators import INDICATORS
from moeabench.report.data.dataset import Merged
from moeabench.results import Trace
from moeabench.sweeps.csv_files import run_table
from moeabench.sweeps.records import RunKey, row_of

_TEXT = ("problem", "algorithm", "engine", "stop_reason", "estimated", "error", "termination", "setting")
_REAL = ("seconds", *INDICATORS)


def runs_frame(merged: Merged, only: Collection[RunKey] | None = None) -> pandas.DataFrame:
    rows = {row.key: row for row in map(row_of, merged) if only is None or row.key in only}
    header, lines = run_table(merged.cells, rows)
    columns = list(zip(*lines)) or [()] * len(header)
    return pandas.DataFrame({name: _column(name, values) for name, values in zip(header, columns)})


def traces_frame(merged: Merged) -> pandas.DataFrame:
    """A row per point of a trace, with the columns that say what ran."""
    rows, traces = {}, {}
    for record in merged:
        if "trace" in record:
            row = row_of(record)
            rows[row.key], traces[row.key] = row, record["trace"]
    header, lines = run_table(merged.cells, rows)
    runs = dict(zip(header, list(zip(*lines)) or [()] * len(header)))
    ordered = [traces[key] for key in zip(runs["setting"], runs["seed"])]
    repeated = np.repeat(np.arange(len(ordered)), [len(trace["evaluations"]) for trace in ordered])
    measured = {
        name: _column(name, [value for own in ordered for value in own[name] or [None] * len(own["evaluations"])])
        for name in Trace.__annotations__
    }

    def of_runs(names: Sequence[str]) -> dict[str, Any]:
        return {name: _column(name, runs[name]).take(repeated).reset_index(drop=True) for name in names}

    return pandas.DataFrame(of_runs(header[:4]) | measured | of_runs(header[header.index("termination") :]))


def _column(name: str, values: Sequence[object]) -> pandas.Series:
    """Left to itself, pandas would turn integers into floats beside a gap, and wrap them from 2**63 on."""
    kinds, gaps = set(map(type, values)) - {type(None)}, None in values
    largest = max((abs(value) for value in values if type(value) is int), default=0)
    if name in _TEXT or kinds == {str}:
        return pandas.Series(values, dtype=None if kinds else object)
    if name in _REAL or (float in kinds and kinds <= {int, float} and largest <= 2**53):
        return pandas.Series([np.nan if value is None else value for value in values], dtype="float64")
    if kinds <= {int} and largest < 2**63:
        return pandas.Series(values, dtype="Int64" if gaps else "int64")
    return pandas.Series(values, dtype=("boolean" if gaps else "bool") if kinds == {bool} else object)
