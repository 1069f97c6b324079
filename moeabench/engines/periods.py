"""The periods of one run on a problem that changes."""

import math
from typing import NamedTuple

import numpy as np

from moeabench.engines.base import Search
from moeabench.engines.recording import MeasureLog
from moeabench.errors import InputError, RunError, brief
from moeabench.measures.trace import Recorder
from moeabench.problems.changes import Change


class Schedule(NamedTuple):
    change: Change
    entropy: int
    """Of its random numbers. It follows from the seed and the problem alone."""


class Periods:
    """They end at the multiples of `every`, whatever is counted, so that all algorithms face the same changes."""

    def __init__(self, search: Search, schedule: Schedule, recorder: Recorder, measure_log: MeasureLog) -> None:
        self._search, self._change, self._recorder, self._measure_log = search, schedule.change, recorder, measure_log
        first, rng = search.problem.parameter(self._change.key), np.random.Generator(np.random.SFC64(schedule.entropy))
        self._values = self._change.later_values(first, rng)
        self.start, self.end = 0, self._change.every
        self._owed: float = 0
        """Evaluations that have been made, and are still to be counted."""
        self._is_idle = False

    def owe(self, evaluations: int) -> None:
        """For individuals that were evaluated again."""
        self._owed += evaluations * self._change.counted

    def let_time_pass(self) -> None:
        """The algorithm has ended. What it holds is still evaluated and measured in each period."""
        self._is_idle = True

    def go_on(self, limit: int) -> None:
        """Change the problem if that is due, and count what is owed. Both may pass counts at which to measure."""
        search, log = self._search, self._measure_log
        while (evaluations := search.evaluations) < limit:
            if evaluations >= self.end:
                self._begin_next()
            owed = math.inf if self._is_idle else self._owed
            if not owed or search.archive.alarm[0]:
                return
            step = int(min(owed, min(limit, self.end, log.next_stop) - evaluations))
            search.archive.tally["repeated"] += step
            self._owed -= step
            log.follow([])

    def _begin_next(self) -> None:
        search, value = self._search, next(self._values)
        self._measure_log.end_period()
        try:
            problem = search.problem.changed(value)
            _ = problem.objective
        except InputError as error:
            raise RunError(
                f"after {self.end:,} evaluations the change has made problem.{self._change.key}={brief(value)}, but "
                f"{error}. Keep it in range with change.low and change.high."
            ) from None
        self.start, self.end, self._owed = self.end, self.end + self._change.every, 0
        self.owe(search.change_problem(problem))
        self._recorder.add(search.take_changes())
        self._recorder.start_again(self.start, search.archive.values[: search.archive.tally["members"]])
