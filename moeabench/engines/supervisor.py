"""Watches one run from Python: records its changes, decides when it ends, and builds its result."""

import math
import time
from collections.abc import Callable

from moeabench.algorithms.termination import Limits, Progress, Termination
from moeabench.compiled.bits import Floats, as_text, unpack
from moeabench.engines.archive import front_index
from moeabench.engines.base import CompiledSearch, Search, count_covered
from moeabench.engines.recorder import Recorder, plain
from moeabench.errors import RunError
from moeabench.problems.declared import DeclaredProblem
from moeabench.results import RunResult, StopReason

Watcher = Callable[[Progress], None]
_REPORT_SECONDS = 0.2


class Supervisor:
    def __init__(self, search: Search, termination: Termination, limits: Limits, watch: Watcher | None) -> None:
        front = search.problem.front
        self.search, self.termination, self.limits, self.watch = search, termination, limits, watch
        self.recorder = Recorder(None if front is None else len(front))
        self.limit = limits.max_evaluations
        """Where the run ends unless its state changes first."""
        self._has_rule = type(termination).should_stop is not Termination.should_stop
        self._limit_set_at = 0
        if self._has_rule:
            search.archive.tally["pause_rows"] = 1
        if termination.stop_when_covered and front is not None:
            search.archive.tally["pause_covered"] = len(front)
        self._start = self._reported = time.perf_counter()

    @property
    def seconds_left(self) -> float:
        return (self.limits.max_seconds or math.inf) - (time.perf_counter() - self._start)

    def verdict(self) -> StopReason | None:
        """Take in what has happened, and give the reason to stop if there is one."""
        recorder, evaluations = self.recorder, self.search.evaluations
        recorder.add(self.search.take_changes())
        if evaluations == 0:
            return None
        complete = recorder.state[0] == recorder.front_size
        if complete and self.termination.stop_when_covered:
            return "covered"
        if self._has_rule and self._limit_set_at != recorder.last_change:
            self.limit, self._limit_set_at = self._first_stop(evaluations), recorder.last_change
        idle = math.inf if evaluations >= self.limit else evaluations - recorder.last_change
        if not complete and self.search.is_stuck(idle):
            return "stuck"
        if evaluations >= self.limit:
            return "budget"
        if self.watch and time.perf_counter() - self._reported > _REPORT_SECONDS:
            self.watch(self._progress(evaluations))
            self._reported = time.perf_counter()
        return "time" if self.seconds_left <= 0 else None

    def _progress(self, evaluations: int) -> Progress:
        covered, size, volume = self.recorder.state
        return Progress(
            evaluations=evaluations,
            last_change=self.recorder.last_change,
            covered=covered if self.recorder.front_size else None,
            front_size=self.recorder.front_size,
            population_size=size,
            hypervolume=None if math.isnan(volume) else volume,
        )

    def _first_stop(self, low: int) -> int:
        """The first evaluation count at which the user's rule holds, if nothing changes until then."""
        high = self.limits.max_evaluations
        if not self.termination.should_stop(self._progress(high)):
            return high
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if self.termination.should_stop(self._progress(middle)) else (middle + 1, high)
        return high

    def result(self, reason: StopReason, seed: int, engine: str) -> RunResult:
        search, recorder, problem = self.search, self.recorder, self.search.problem
        bits, values = search.population()
        seconds = time.perf_counter() - self._start
        evaluations = search.evaluations
        if reason == "stuck" and isinstance(search, CompiledSearch):
            evaluations = recorder.last_change
        if len(values) != recorder.state[1]:  # the run ended inside its initial population
            recorder.note(evaluations, count_covered(search.archive.front, values), len(values), recorder.state[2])
        if isinstance(problem, DeclaredProblem) and isinstance(problem.pareto_front, list):
            self._check_front(search.archive.values[: search.archive.tally["members"]])
        max_r, max_counter = search.counters() or (None, None)
        return RunResult(
            seed=seed,
            engine=engine,
            evaluations=evaluations,
            stop_reason=reason,
            covered=recorder.state[0] if recorder.front_size else None,
            covered_at=recorder.covered_at,
            front_size=recorder.front_size,
            seconds=seconds,
            max_r=max_r,
            max_counter=max_counter,
            trace=recorder.trace(evaluations),
            population=as_text(unpack(bits, problem.n)),
            objectives=tuple(map(tuple, plain(values * problem.signs))),
            discoveries=recorder.discoveries(problem.signs),
        )

    def _check_front(self, found: Floats) -> None:
        front = self.search.archive.front
        for point in found:
            if front_index(front, point) < 0 and not (front >= point).all(axis=1).any():
                raise RunError(
                    f"problem.pareto_front is wrong: the run found {plain(point * self.search.problem.signs)}, "
                    "which none of its points dominates; mend it or set it to null"
                )
