"""The winner beside the default, on seeds that the training has not seen."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moeabench.arrays import Floats
from moeabench.config.study import Cell
from moeabench.report.labels import setting_labels
from moeabench.report.statistics.inference import RESAMPLES
from moeabench.report.statistics.values import LEVEL, Estimate, Values
from moeabench.report.tables.table import ABSENT, Table, show_estimate, show_number
from moeabench.tuning.scores import Measured


class Line(NamedTuple):
    instance: str
    runs: int
    default: Estimate | None
    winner: Estimate | None
    """The means."""
    contrast: Estimate
    """The winner's mean over the default's, or less it."""
    low: float
    high: float


class Comparison:
    def __init__(self, measured: Measured, defaults: Sequence[Cell], winners: Sequence[Cell]) -> None:
        self.of, self.maximised = measured.of, measured.maximised
        pairs = [[measured.values(own.setting.id, own.seeds) for own in pair] for pair in zip(defaults, winners)]
        self.is_ratio = all((own.low > 0).all() for pair in pairs for own in pair)
        self.has_bounds = not all(own.succeeded.all() for pair in pairs for own in pair)
        labels, rng, ends = setting_labels([own.setting for own in defaults]), np.random.default_rng(0), []
        self.lines: list[Line] = []
        for cell, other, (default, winner) in zip(defaults, winners, pairs):
            old = self._resampled(default, rng)
            new = old if cell.setting.id == other.setting.id else self._resampled(winner, rng)
            with np.errstate(invalid="ignore"):
                ends.append(new - old[::-1])
            name = labels[cell.setting.id].removeprefix(cell.setting.names["algorithm"]).strip()
            self.lines.append(Line(name, len(default), default.mean, winner.mean, *self._summed_up(ends[-1])))
        if len(pairs) > 1 and self.is_ratio:
            with np.errstate(invalid="ignore"):
                overall = self._summed_up(np.mean(ends, axis=0))
            self.lines.append(Line("all", sum(line.runs for line in self.lines), None, None, *overall))

    def _resampled(self, values: Values, rng: np.random.Generator) -> Floats:
        """A row for the least mean and one for the greatest. The first column is of the runs as they are."""
        picks = np.vstack([np.arange(len(values)), rng.integers(len(values), size=(RESAMPLES, len(values)))])
        with np.errstate(invalid="ignore"):
            means = np.array([values.low[picks].mean(axis=1), values.high[picks].mean(axis=1)])
        return np.log(means) if self.is_ratio else means

    def _summed_up(self, ends: Floats) -> tuple[Estimate, float, float]:
        """The percentile interval. What a cut-off run leaves open counts against both its ends."""
        least, most = np.where(np.isnan(ends), [[-math.inf], [math.inf]], ends)
        tail = (1 - LEVEL) / 2
        found = [
            least[0],
            most[0],
            np.quantile(least[1:], tail, method="lower"),
            np.quantile(most[1:], 1 - tail, method="higher"),
        ]
        first, second, low, high = (np.exp(found) if self.is_ratio else np.array(found)).tolist()
        return Estimate(first, second, maximised=first == 0 and self.is_ratio), low, high

    @property
    def _contrast(self) -> str:
        return "ratio" if self.is_ratio else "difference"

    def columns(self) -> dict[str, list[object]]:
        """A mean that runs leave open is empty."""
        rows = [[own.known if isinstance(own, Estimate) else own for own in line] for line in self.lines]
        names = ("instance", "runs", "default", "winner", self._contrast, "low", "high")
        return dict(zip(names, map(list, zip(*rows))))

    def table(self) -> Table:
        def shown(estimate: Estimate | None) -> str:
            return show_estimate(estimate, 4) if estimate else ABSENT

        rows = [
            [
                own.instance,
                f"{own.runs:,}",
                *map(shown, own[2:5]),
                f"{show_number(own.low, 4)} to {show_number(own.high, 4)}",
            ]
            for own in self.lines
        ]
        notes = [
            f"The mean {self.of} on fresh seeds; {'more' if self.maximised else 'less'} is better.",
            f"The {self._contrast} is the winner's {'over' if self.is_ratio else 'less'} the default's.",
            "The interval is a bootstrap of the runs.",
            *["Some runs were cut off or have no value, so only bounds are known."] * self.has_bounds,
        ]
        return Table(["instance", "runs", "default", "winner", self._contrast, f"{LEVEL:.0%} interval"], rows, 1, notes)
