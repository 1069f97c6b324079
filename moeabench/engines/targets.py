"""Tells when the population first reaches the target of `termination=target`."""

import numpy as np

from moeabench.algorithms.termination import Target
from moeabench.arrays import Floats
from moeabench.engines.base import Search
from moeabench.engines.recording import MeasureLog
from moeabench.errors import RunError
from moeabench.measures.indicators import indicators_of
from moeabench.measures.measure import Measure


class TargetWatch:
    """A population of fixed size is looked at only once all points found so far would do, as it cannot before."""

    def __init__(self, search: Search, target: Target, log: MeasureLog) -> None:
        self._search, self._target, self._log, self._found = search, target, log, -1
        search.archive.tally["pause_rows"], search.archive.tally["watched"] = 1, search.problem.is_estimated

    def is_reached(self, discoveries: int) -> bool:
        search, measure = self._search, self._target.measure
        tally, is_new = search.archive.tally, discoveries != self._found
        self._found, has_changed, tally["has_changed"] = discoveries, tally["has_changed"], 0
        found = search.archive.values[: tally["members"]]
        if not tally["own_population"]:
            return is_new and self._meets(found, measure)
        if not tally["watched"]:
            # A set's IGD can be below that of all points found, but not below their IGD+.
            if not is_new or not self._meets(
                found, {"igd": "igd_plus", "largest_gap": "extremes"}.get(measure, measure)
            ):
                return False
            tally["watched"] = has_changed = 1
        is_due = bool(has_changed) and tally["population"] > 0
        return is_due and self._meets(self._log.members(search.evaluations).values, measure)

    def _meets(self, points: Floats, measure: str) -> bool:
        problem, wanted = self._search.problem, self._target.value
        points = problem.counted(points)
        if measure in ("extremes", "largest_gap"):  # without them, the first two neighbours would have a small gap
            held = bool((points.max(axis=0, initial=-np.inf) >= problem.ideal).all())
            if measure == "extremes" or not held:
                return held
        value = indicators_of(points, problem.reference, problem.front, [measure]).values[measure]
        if value is None:
            return measure == "largest_gap"  # the front is one point
        return value >= wanted if measure == "hypervolume" else value <= wanted


class MeasureWatch:
    """The same for a target in an option of the group `measure`, which is taken after each change of the population."""

    def __init__(self, search: Search, target: Target, measure: Measure, log: MeasureLog) -> None:
        self._search, self._target, self._measure, self._log, self._found = search, target, measure, log, -1
        search.archive.tally["pause_rows"] = search.archive.tally["watched"] = 1

    def is_reached(self, discoveries: int) -> bool:
        tally, is_new = self._search.archive.tally, discoveries != self._found
        self._found, has_changed, tally["has_changed"] = discoveries, tally["has_changed"], 0
        if not (has_changed and tally["population"] > 0 if tally["own_population"] else has_changed or is_new):
            return False
        value = self._measure.of(self._log.members(self._search.evaluations))
        if isinstance(value, tuple):
            raise RunError(
                f"termination.measure={self._target.measure} is a row of numbers, which cannot be a target; name a "
                "measure that is one number"
            )
        wanted = self._target.value
        return value is not None and (value >= wanted if self._measure.direction == "max" else value <= wanted)
