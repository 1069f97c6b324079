"""The runtimes of one setting, and what can be said of them when some runs did not succeed.

To succeed is to cover the front, or with `termination=target` to reach the target.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moeabench.config.study import Setting
from moeabench.report.labels import setting_labels
from moeabench.results import show_count
from moeabench.sweeps.csv_files import parameter_keys, write_csv
from moeabench.sweeps.records import Row

QUANTILES = {"median": 0.5, "q1": 0.25, "q3": 0.75}
_FINAL = ("stuck", "covered")
"""A run that ends so without reaching its target would never reach it."""


@dataclass(frozen=True)
class Estimate:
    value: float
    exact: bool
    """If not, the true value is at least `value`."""

    def __str__(self) -> str:
        if math.isinf(self.value):
            return "never"
        return show_count(self.value) if self.exact else f"≥ {show_count(self.value)}"

    def cells(self) -> list[Any]:
        """For a CSV file: the value if it is known, and a bound from below if it is not."""
        return [self.value, None] if self.exact else [None, self.value]


@dataclass(frozen=True)
class Sample:
    setting: Setting
    rows: Sequence[Row]

    @cached_property
    def has_runtime(self) -> bool:
        return any(row.front_size is not None or (self.setting.goal and row.evaluations) for row in self.rows)

    def runtime_of(self, row: Row) -> int | None:
        return row.reached_at if self.setting.goal else row.covered_at

    @cached_property
    def runtimes(self) -> NDArray[np.float64]:
        """Of the runs that succeeded."""
        return np.array([float(time) for time in map(self.runtime_of, self.rows) if time is not None])

    @cached_property
    def misses(self) -> Counter[str]:
        """The other runs, by stop reason."""
        return Counter(row.stop_reason for row in self.rows if self.runtime_of(row) is None)

    @cached_property
    def floors(self) -> NDArray[np.float64]:
        """For each other run, what its runtime is known to exceed."""
        missed = (row for row in self.rows if self.runtime_of(row) is None)
        return np.array([math.inf if row.stop_reason in _FINAL else float(row.evaluations or 0) for row in missed])

    def quantile(self, share: float) -> Estimate | None:
        """Exact if no runtime that the unfinished runs could still have would change it."""
        if not self.has_runtime:
            return None
        lowest = quantile_of(np.r_[self.runtimes, self.floors], share)
        highest = quantile_of(np.r_[self.runtimes, np.full(len(self.floors), math.inf)], share)
        return Estimate(lowest, lowest == highest)

    @property
    def success_rate(self) -> float | None:
        return len(self.runtimes) / len(self.rows) if self.has_runtime else None

    @property
    def mean(self) -> float | None:
        """Only if every run covered the front, since the mean of the successes alone flatters."""
        return float(self.runtimes.mean()) if len(self.runtimes) and not self.misses else None

    @cached_property
    def costs(self) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """Per run that did not fail, the evaluations spent until it covered or stopped, and whether it covered."""
        ran = [row for row in self.rows if row.evaluations is not None]
        spent = np.array([float(self.runtime_of(row) or row.evaluations or 0) for row in ran])
        return spent, np.array([self.runtime_of(row) is not None for row in ran], bool)

    @property
    def ert(self) -> float | None:
        """The expected running time with restarts: all evaluations spent, per success."""
        spent, covered = self.costs
        return float(spent.sum() / covered.sum()) if covered.any() else None

    @property
    def note(self) -> str:
        return ", ".join(f"{count} {reason}" for reason, count in sorted(self.misses.items()))

    def highest(self, column: str) -> int | None:
        return max((value for row in self.rows if (value := getattr(row, column)) is not None), default=None)


def quantile_of(values: NDArray[np.float64], share: float) -> float:
    """NumPy's default quantile, which in NumPy itself turns infinite neighbours into NaN."""
    ordered, position = np.sort(values), share * (len(values) - 1)
    low, high = float(ordered[math.floor(position)]), float(ordered[math.ceil(position)])
    return low if low == high or low == -math.inf else low + (high - low) * (position % 1)


def samples_of(settings: Mapping[str, Setting], rows: Iterable[Row]) -> list[Sample]:
    grouped: dict[str, list[Row]] = {key: [] for key in settings}
    for row in rows:
        grouped[row.setting].append(row)
    return [Sample(settings[key], sorted(own, key=lambda row: row.seed)) for key, own in grouped.items() if own]


def write_summary(path: Path, samples: Sequence[Sample], more: Mapping[str, Sequence[Any]] | None = None) -> None:
    """One line per setting. `more` holds further columns."""
    more, settings = more or {}, [sample.setting for sample in samples]
    keys, labels = parameter_keys(settings), setting_labels(settings)
    reasons = ("budget", "time", "stuck", "failed")
    header = ["label", "problem", "algorithm", "engine", "runs", "covered", "success_rate", *reasons]
    header += [name + suffix for name in QUANTILES for suffix in ("", "_at_least")]
    header += ["mean", *more, "ert", "max_r", "max_counter", "termination", "setting", *keys]
    lines = []
    for index, sample in enumerate(samples):
        setting, names, successes = sample.setting, sample.setting.names, len(sample.runtimes)
        line: list[Any] = [labels[setting.id], names["problem"], names["algorithm"], setting.engine, len(sample.rows)]
        line += [successes if sample.has_runtime else None, sample.success_rate]
        line += [sample.misses[reason] for reason in reasons]
        for estimate in map(sample.quantile, QUANTILES.values()):
            line += estimate.cells() if estimate else [None, None]
        line += [sample.mean, *(column[index] for column in more.values()), sample.ert]
        line += [sample.highest("max_r"), sample.highest("max_counter"), names["termination"], setting.id]
        lines.append(line + list(map(setting.parameters.get, keys)))
    write_csv(path, header, lines)
