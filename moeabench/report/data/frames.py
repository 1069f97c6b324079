"""Runs, traces and final populations as pandas DataFrames."""

import bisect
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas

from moeabench.measures.indicators import INDICATORS
from moeabench.report.data.dataset import Merged
from moeabench.results import Trace, from_json
from moeabench.sweeps.csv_files import run_table
from moeabench.sweeps.records import Record, Row, RunKey, measured, population_of, row_of

_TEXT = ("problem", "algorithm", "engine", "stop_reason", "estimated", "error", "termination", "setting")
_REAL = ("seconds", *INDICATORS)

Columns = dict[str, Sequence[object]]


def runs_frame(merged: Merged, only: Collection[RunKey] | None = None) -> pandas.DataFrame:
    runs = _columns(merged, {row.key: row for row in map(row_of, merged) if only is None or row.key in only})
    measures = _measures_among(runs)
    return pandas.DataFrame({name: _column(name, values, name in measures) for name, values in runs.items()})


def traces_frame(merged: Merged) -> pandas.DataFrame:
    """A row per point of a trace, and per count at which the run was measured."""
    rows, traces = {}, {}
    for record in merged:
        if "trace" in record:
            row = row_of(record)
            rows[row.key], traces[row.key] = row, _trace_with_measures(record)
    runs = _columns(merged, rows)
    return _with_rows_of_runs(runs, traces, [*Trace.__annotations__, *_measures_among(runs)])


def _trace_with_measures(record: Record) -> Columns:
    """The trace's values hold until its next row. A measure is known only at its own counts."""
    trace, taken = record["trace"], record.get("measure_trace")
    if not taken:
        return trace
    counts = sorted({*trace["evaluations"], *taken["evaluations"]})
    latest = [max(bisect.bisect(trace["evaluations"], count) - 1, 0) for count in counts]
    columns = {name: values and [values[row] for row in latest] for name, values in trace.items()}
    for name, values in taken.items():
        columns[name] = list(map(dict(zip(taken["evaluations"], map(measured, values))).get, counts))
    return columns | {"evaluations": counts}


def populations_frame(merged: Merged) -> pandas.DataFrame:
    """A row per member of a final population."""
    rows, populations, most_objectives, has_ones = {}, {}, 0, False
    for record in merged:
        if "objectives" in record:
            row, size = row_of(record), len(record["objectives"])
            members: Columns = {"solution": population_of(record) or [None] * size}
            members |= {f"f{d}": values for d, values in enumerate(zip(*from_json(record["objectives"])), 1)}
            members |= {"violation": record.get("violations") or [0] * size}
            members |= {"ones": list(map(tuple, record["ones"]))} if record.get("ones") else {}
            rows[row.key], populations[row.key] = row, members
            most_objectives, has_ones = (
                max(most_objectives, len(record["objectives"][0])),
                has_ones or "ones" in members,
            )
    names = ["solution", *["ones"] * has_ones, *(f"f{d + 1}" for d in range(most_objectives)), "violation"]
    return _with_rows_of_runs(_columns(merged, rows), populations, names)


def _columns(merged: Merged, rows: Mapping[RunKey, Row]) -> Columns:
    """Those of runs.csv."""
    header, lines = run_table(merged.cells, rows)
    return dict(zip(header, list(zip(*lines)) or [()] * len(header)))


def _measures_among(runs: Columns) -> list[str]:
    header = list(runs)
    return header[header.index("estimated") + 1 : header.index("error")]


def _with_rows_of_runs(runs: Columns, tables: Mapping[RunKey, Columns], names: Sequence[str]) -> pandas.DataFrame:
    """The columns `names` of each run's table, of which the first is always there, amid those that say what ran."""
    header, measures = list(runs), _measures_among(runs)
    ordered = [tables[key] for key in zip(runs["setting"], runs["seed"])]  # type: ignore[index]
    lengths = [len(table[names[0]]) for table in ordered]
    repeated = np.repeat(np.arange(len(ordered)), lengths)

    def of_tables(name: str) -> pandas.Series:
        values = [value for table, length in zip(ordered, lengths) for value in table.get(name) or [None] * length]
        return _column(name, values, name in measures and "evaluations" in names)

    def of_runs(chosen: Sequence[str]) -> dict[str, pandas.Series]:
        return {name: _column(name, runs[name]).take(repeated).reset_index(drop=True) for name in chosen}

    own = {name: of_tables(name) for name in names}
    return pandas.DataFrame(of_runs(header[:4]) | own | of_runs(header[header.index("termination") :]))


def _column(name: str, values: Sequence[object], is_measure: bool = False) -> pandas.Series:
    """Left to itself, pandas would turn integers into floats beside a gap, and wrap them from 2**63 on."""
    kinds, gaps = set(map(type, values)) - {type(None)}, None in values
    largest = max((abs(value) for value in values if type(value) is int), default=0)
    if name in _TEXT or kinds == {str}:
        return pandas.Series(values, dtype=None if kinds else object)
    if (
        (is_measure and tuple not in kinds)
        or name in _REAL
        or (float in kinds and kinds <= {int, float} and largest <= 2**53)
    ):
        return pandas.Series([np.nan if value is None else value for value in values], dtype="float64")
    if kinds <= {int} and largest < 2**63:
        return pandas.Series(values, dtype="Int64" if gaps else "int64")
    return pandas.Series(values, dtype=("boolean" if gaps else "bool") if kinds == {bool} else object)
