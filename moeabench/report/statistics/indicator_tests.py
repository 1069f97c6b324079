"""Tests on indicators and measures: between two settings on one instance, and between algorithms over several."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from scipy import stats

from moeabench.report.layout import Layout
from moeabench.report.statistics.inference import holm, pairs_among, too_few
from moeabench.report.statistics.quality import Moment, Scores
from moeabench.report.statistics.rank_tests import friedman, mann_whitney


@dataclass(frozen=True)
class IndicatorTest:
    baseline: Scores
    rival: Scores
    p_value: float
    effect: float
    """Vargha and Delaney's A: the chance that a run of the rival is the better."""
    least_p: float
    p_holm: float = 1.0
    too_few: bool = False
    """Whether no outcome of so many runs could be significant."""


def indicator_tests_of(instances: Iterable[Sequence[Scores]]) -> list[IndicatorTest]:
    """Holm's correction is over all the tests of one indicator at one moment."""
    families: dict[tuple[str, Moment], list[IndicatorTest]] = {}
    for instance in instances:
        for family, group in itertools.groupby(sorted(instance, key=_family), _family):
            scores = {id(own.sample): own for own in group}
            for first, second in pairs_among([own.sample for own in scores.values()]):
                baseline, rival = scores[id(first)], scores[id(second)]
                families.setdefault(family, []).append(
                    IndicatorTest(baseline, rival, *mann_whitney(baseline.losses, rival.losses))
                )
    return [
        replace(test, p_holm=corrected, too_few=hopeless)
        for tests in families.values()
        for test, corrected, hopeless in zip(
            tests, holm([own.p_value for own in tests]), too_few([own.least_p for own in tests])
        )
    ]


def against_baselines(tests: Iterable[IndicatorTest]) -> dict[Scores, IndicatorTest]:
    """Per rival, its first test."""
    return {test.rival: test for test in reversed(list(tests))}


def _family(scores: Scores) -> tuple[str, str]:
    return scores.indicator, str(scores.at)


@dataclass(frozen=True)
class Ranking:
    indicator: str
    at: Moment
    instances: int
    mean_ranks: dict[str, float]
    """By algorithm; 1 is the best."""
    statistic: float
    p_value: float
    least_p: float


def rankings_of(instances: Sequence[Sequence[Scores]], layout: Layout) -> list[Ranking]:
    """Each instance on which all algorithms ran ranks them by their medians."""
    medians: dict[tuple[str, Moment], dict[int, dict[str, float]]] = {}
    for index, scores in enumerate(instances):
        for own in scores:
            by_name = medians.setdefault((own.indicator, own.at), {}).setdefault(index, {})
            by_name[layout.variant(own.sample.setting)] = own.quantile(0.5) * (-1 if own.maximised else 1)
    rankings = []
    for (indicator, at), rows in medians.items():
        names = list(dict.fromkeys(itertools.chain(*rows.values())))
        blocks = [[own[name] for name in names] for own in rows.values() if len(own) == len(names)]
        if len(blocks) > 1 and len(names) > 1:
            ranks = stats.rankdata(blocks, axis=1)
            rankings.append(
                Ranking(indicator, at, len(blocks), dict(zip(names, ranks.mean(axis=0).tolist())), *friedman(ranks))
            )
    return rankings
