"""What a figure shows, as columns that pgfplots reads: plain names, and nan where a column has no value."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from moeabench.sweeps.csv_files import write_csv


def plain_name(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "_", text.replace("=", "")).strip("_")[:80]


class Columns:
    def __init__(self, shared: Mapping[str, Iterable[Any]] | None = None) -> None:
        self._columns = {plain_name(name) or "x": list(values) for name, values in (shared or {}).items()}

    def add(self, series: str, **columns: Iterable[object]) -> None:
        """Their names become SERIES_NAME, with a number if two series would be spelled alike."""
        stems = (f"{plain_name(series) or 'line'}{f'_{i}' * (i > 1)}" for i in itertools.count(1))
        stem = next(stem for stem in stems if not any(f"{stem}_{name}" in self._columns for name in columns))
        self._columns |= {f"{stem}_{name}": list(values) for name, values in columns.items()}

    def write(self, path: Path) -> None:
        def cell(value: Any) -> Any:
            if value is None or not math.isfinite(value):
                return math.nan
            return int(value) if float(value).is_integer() and abs(value) < 2**53 else float(value)

        rows = itertools.zip_longest(*self._columns.values())
        write_csv(path, list(self._columns), (list(map(cell, row)) for row in rows))


class Drawn(NamedTuple):
    figure: Figure
    columns: Columns
