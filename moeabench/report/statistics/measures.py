"""The measures of a setting's runs, at their ends and along them. A run without a value is the worst."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from moeabench.compiled.bits import Floats
from moeabench.measures.measure import count_number
from moeabench.report.statistics.quality import END, Scores
from moeabench.report.statistics.summary import Sample, quantile_of
from moeabench.report.statistics.trajectories import Course, horizon


def names_in(samples: Sequence[Sample]) -> list[str]:
    return list(dict.fromkeys(name for sample in samples for row in sample.rows for name in row.measures or ()))


def is_maximised(sample: Sample, name: str) -> bool:
    """What the algorithm records has no direction, and counts as maximised."""
    return sample.setting.measures.get(name, {}).get("direction", "max") == "max"


def _scores(sample: Sample, name: str, at: int | str, values: Sequence[float | None]) -> Scores:
    maximised = is_maximised(sample, name)
    worst = -math.inf if maximised else math.inf
    return Scores(sample, name, at, np.array([worst if own is None else own for own in values], float), maximised)


def final_scores(sample: Sample) -> list[Scores]:
    """Per measure, of the runs that have taken it."""
    taken = [row.measures for row in sample.rows if row.measures]
    return [_scores(sample, name, END, [own[name] for own in taken if name in own]) for name in names_in([sample])]


def scores_at(sample: Sample, name: str, courses: Sequence[Course], count: int) -> Scores | None:
    """None unless every run has been measured at that count."""
    if all(course.is_known_at(count) for course in courses):
        return _scores(sample, name, count, [course.at(count) for course in courses])
    return None


def quartiles_along(sample: Sample, name: str, courses: Sequence[Course]) -> tuple[list[int], Floats]:
    """The counts up to where a limit first cut a run off, and rows of the first quartile, the median and the third."""
    last = int(horizon(sample, max(course.end for course in courses)))
    shared = itertools.takewhile(lambda count: count < last, map(count_number, itertools.count()))
    known = {count: own for count in (*shared, last) if (own := scores_at(sample, name, courses, count))}
    return list(known), np.array([[quantile_of(own.values, q) for own in known.values()] for q in (0.25, 0.5, 0.75)])
