"""Confidence intervals, and tests between two settings."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from moeabench.report.statistics.rank_tests import RankTest, mann_whitney
from moeabench.report.statistics.summary import Sample

ALPHA = 0.05
LEVEL = 1 - ALPHA
RESAMPLES = 2000
MAX_ALL_PAIRS = 6

Interval = tuple[float, float]


def mean_interval(sample: Sample) -> Interval | None:
    """Student's t interval, cut off at the least possible runtime."""
    if sample.mean is None or len(sample.runtimes) < 2:
        return None
    error = stats.sem(sample.runtimes / sample.mean) * sample.mean  # scaled, as squares of 1e200 overflow
    half = float(error * stats.t.ppf((1 + LEVEL) / 2, len(sample.runtimes) - 1))
    return max(sample.mean - half, 1.0), sample.mean + half


@dataclass(frozen=True, kw_only=True)
class Comparison:
    baseline: Sample
    rival: Sample
    speedup: float | None
    """The baseline's ERT over the rival's. Where all runs covered the front, the ERT is the mean."""
    interval: Interval | None
    p_value: float | None
    effect: float | None
    """Vargha and Delaney's A: the chance that a run of the rival is the faster, with ties counting half."""
    least_p: float | None
    p_holm: float | None = None
    too_few: bool = False
    """Whether no outcome of so many runs could be significant."""


def compare_all(pairs: Sequence[tuple[Sample, Sample]]) -> list[Comparison]:
    """Compare each pair, and correct the p-values over all of them."""
    resampled: dict[str, NDArray[np.float64]] = {}
    comparisons = []
    for baseline, rival in pairs:
        speedup, interval = None, None
        if baseline.ert and rival.ert:
            speedup = baseline.ert / rival.ert
            for sample in (baseline, rival):
                if sample.setting.id not in resampled:
                    resampled[sample.setting.id] = _resampled_ert(sample)
            if min(len(baseline.runtimes), len(rival.runtimes)) > 1:
                interval = _ratio_interval(resampled[baseline.setting.id], resampled[rival.setting.id])
        p_value, effect, least_p = _test_runtimes(baseline, rival) or (None, None, None)
        comparisons.append(
            Comparison(
                baseline=baseline,
                rival=rival,
                speedup=speedup,
                interval=interval,
                p_value=p_value,
                effect=effect,
                least_p=least_p,
            )
        )
    corrected = iter(holm([c.p_value for c in comparisons if c.p_value is not None]))
    hopeless = iter(too_few([c.least_p for c in comparisons if c.least_p is not None]))
    return [c if c.p_value is None else replace(c, p_holm=next(corrected), too_few=next(hopeless)) for c in comparisons]


def holm(p_values: Sequence[float]) -> list[float]:
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0).tolist()


def too_few(least_p_values: Sequence[float]) -> list[bool]:
    """Per test of a family, whether it would not be significant even if all tests had their clearest outcome."""
    return [not is_significant(p) for p in holm(least_p_values)]


def is_significant(p_value: float) -> bool:
    return p_value < ALPHA * (1 - 1e-9)  # an exact 1/20 is no finding, however its sum was rounded


def _resampled_ert(sample: Sample) -> NDArray[np.float64]:
    """Seeded by the setting, so that a report comes out the same each time."""
    spent, covered = sample.costs
    random = np.random.default_rng(list(sample.setting.id.encode()))
    values, batch = np.empty(RESAMPLES), max(1, min(RESAMPLES, 2_000_000 // len(spent)))
    for start in range(0, RESAMPLES, batch):
        picks = random.integers(len(spent), size=(min(batch, RESAMPLES - start), len(spent)))
        with np.errstate(divide="ignore"):
            values[start : start + batch] = spent[picks].sum(axis=1) / (
                covered[picks].sum(axis=1) if sample.misses else len(spent)
            )
    return values


def _ratio_interval(above: NDArray[np.float64], below: NDArray[np.float64]) -> Interval:
    """The percentile interval. A resample with no success on either side counts against both ends."""
    with np.errstate(invalid="ignore"):
        ratios = above / below
    unknown, tail = np.isnan(ratios), (1 - LEVEL) / 2
    low = np.quantile(np.where(unknown, 0.0, ratios), tail, method="lower")
    high = np.quantile(np.where(unknown, math.inf, ratios), 1 - tail, method="higher")
    return float(low), float(high)


def _test_runtimes(baseline: Sample, rival: Sample) -> RankTest | None:
    """Beyond the earliest limit that cut a run off, the order is unknown: all tie there."""
    floors = [sample.floors[sample.floors > 0] for sample in (baseline, rival)]  # failed runs tell nothing
    horizon = np.concatenate(floors).min(initial=math.inf)
    values = [
        np.r_[np.where(sample.runtimes > horizon, math.inf, sample.runtimes), np.full(len(missed), math.inf)]
        for sample, missed in zip((baseline, rival), floors)
    ]
    if not (len(values[0]) and len(values[1])) or np.isinf(np.concatenate(values)).all():
        return None
    return mann_whitney(*values)


def pairs_among(samples: Sequence[Sample]) -> list[tuple[Sample, Sample]]:
    """Of one problem instance: those with the first, and the others if there are few.

    Settings that differ only in when they stop share their random numbers, so no test applies to them.
    """

    def who(sample: Sample) -> object:
        return sample.setting.declaration("algorithm", "noise"), sample.setting.engine

    pairs = (
        itertools.combinations(samples, 2) if len(samples) <= MAX_ALL_PAIRS else ((samples[0], s) for s in samples[1:])
    )
    return [(a, b) for a, b in pairs if who(a) != who(b)]
