"""Gives trials scores that can be compared, from the quantity in all of a folder's runs."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moeabench.arrays import Floats
from moeabench.config.study import ReportOptions
from moeabench.errors import InputError
from moeabench.report.data.dataset import Merged
from moeabench.report.data.stored_runs import StoredRuns
from moeabench.report.quantities.quantity import Quantity
from moeabench.report.statistics.values import Values
from moeabench.sweeps.folder import SweepFolder
from moeabench.tuning.state import Progress, Trial

_COSTS = {"evaluations", "seconds"}
"""A run that gives up early has little of these."""


class Measured:
    """The quantity is worked out as for a view, so all runs on an instance have one reference point."""

    def __init__(self, folder: SweepFolder, of: str | None, better: str | None) -> None:
        runs = StoredRuns(Merged([folder]), ReportOptions())
        times, has_runtime = runs.column("runtime")
        self.of = of or ("runtime" if has_runtime[~runs.failed].all() and not np.isnan(times).all() else "hypervolume")
        quantity = Quantity(self.of, "--of", [runs])
        numbers = quantity.numbers(lambda _: None)
        maximised = numbers.maximised[numbers.applies]
        if not better and maximised.any() and not maximised.all():
            raise InputError(f"the instances differ in whether more or less {self.of} is better; tune them apart")
        self.maximised = better == "max" if better else bool(maximised[0])
        self.is_time = numbers.spent is not None
        gave_up = has_runtime & np.isnan(times) & bool(_COSTS & {*quantity.names}) & (not self.maximised)
        worst = -math.inf if self.maximised else math.inf
        self._low = np.where(numbers.applies, numbers.low[0], worst)
        self._high = np.where(gave_up, math.inf, np.where(numbers.applies, numbers.high[0], worst))
        self._places = {row.key: place for place, row in enumerate(runs.rows)}
        self._evaluations = runs.column("evaluations")[0]

    def values(self, setting: str, seeds: Sequence[int]) -> Values:
        places = [self._places[setting, seed] for seed in seeds]
        return Values(self._low[places], self._high[places], self.maximised)

    def evaluations(self, setting: str, seeds: Sequence[int]) -> Floats:
        return np.nan_to_num(self._evaluations[[self._places[setting, seed] for seed in seeds]])


class Score(NamedTuple):
    """Less is better. The share comes first, so that a run which was cut off never helps."""

    missing: float
    """The share of runs that were cut off, were stuck, failed or have no value."""
    loss: float
    """Of the other runs."""


class Scores:
    """Each instance weighs the same. Times count by their logarithm, and all else in the instance's deviations."""

    def __init__(self, measured: Measured, done: Progress, first_seed: int) -> None:
        self.measured, self._first_seed = measured, first_seed
        self._values = [[measured.values(own, self.seeds_of(trial)) for own in trial.settings] for trial in done.trials]
        self.is_geometric = measured.is_time and all((own.low > 0).all() for trial in self._values for own in trial)
        # Later trials and further seeds favour what looks good, and would shrink the deviation of the instances that
        # are winning already.
        seeds = min((trial.seeds for trial in done.trials), default=0)
        uniform = [
            [own.of_runs(np.arange(seeds)) for own in instance] for instance in zip(*self._values[: done.uniform])
        ]
        self.is_standardised = len(uniform) > 1 and not self.is_geometric
        self._scales = [
            _centre_and_spread(Values.joined(own)) if self.is_standardised else (0.0, 1.0) for own in uniform
        ]
        self.of_trials = list(map(self._score, self._values))

    def seeds_of(self, trial: Trial) -> range:
        return range(self._first_seed, self._first_seed + trial.seeds)

    def _score(self, instances: Sequence[Values]) -> Score:
        missing = float(np.mean([1 - own.success_rate for own in instances]))
        if not all(own.successes for own in instances):
            return Score(missing, math.inf)
        means = np.array([own.low[own.succeeded].mean() for own in instances])
        centres, spreads = np.array(self._scales).T
        level = float((np.log(means) if self.is_geometric else (means - centres) / spreads).mean())
        return Score(missing, -level if self.measured.maximised else level)

    def level(self, place: int) -> float | None:
        """The trial's mean of the quantity, if all its runs have a value."""
        missing, loss = self.of_trials[place]
        level = -loss if self.measured.maximised else loss
        return None if missing else math.exp(level) if self.is_geometric else level

    def ranked(self, places: Sequence[int]) -> list[int]:
        return sorted(places, key=self.of_trials.__getitem__)

    def complete_means(self, instance: int) -> list[float]:
        """Of the trials whose runs on it all have a value."""
        return [float(own[instance].low.mean()) for own in self._values if own[instance].succeeded.all()]


def _centre_and_spread(runs: Values) -> tuple[float, float]:
    values = runs.low[runs.succeeded]
    return (float(values.mean()), float(values.std()) or 1.0) if len(values) else (0.0, 1.0)
