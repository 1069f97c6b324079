"""Watches one run from Python: records its changes, and decides when it ends."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from moeabench.algorithms.termination import Limits, Progress, Target, Termination
from moeabench.code_objects import names_in, uncompiled
from moeabench.engines.base import Search
from moeabench.engines.outcome import result_of
from moeabench.engines.periods import Periods, Schedule
from moeabench.engines.recording import MeasureLog
from moeabench.engines.targets import MeasureWatch, TargetWatch
from moeabench.measures.measure import Measure
from moeabench.measures.trace import Recorder
from moeabench.populations.archive import FREE_WORK, sound_alarm
from moeabench.populations.offspring import offer
from moeabench.problems.base import non_dominated
from moeabench.problems.own.base import OwnProblem
from moeabench.results import RunResult, StopReason
from moeabench.user_code.reading.dependencies import Dependencies

Watcher = Callable[[Progress], None]
CHUNK_SECONDS = 0.05
_REPORT_SECONDS = 0.2
_FIRST_CHECKPOINT = 4096


@dataclass(frozen=True)
class Terms:
    """When a run ends, and what is measured along it."""

    termination: Callable[[], Termination]
    limits: Limits
    measures: Mapping[str, Measure] = field(default_factory=dict)
    attributes: Mapping[str, str] = field(default_factory=dict)
    """Per recorded attribute of a part that is a class, the part's group."""
    schedule: Schedule | None = None


class Supervisor:
    def __init__(self, search: Search, terms: Terms, watch: Watcher | None) -> None:
        termination, limits = terms.termination(), terms.limits
        problem, tally = search.problem, search.archive.tally
        self.search, self.termination, self.limits, self.watch = search, termination, limits, watch
        self.recorder = Recorder(None if problem.front is None else len(problem.front), problem.floor)
        if search.counts_every_evaluation:
            search.sift = self.recorder.sift
        self.limit = limits.max_evaluations
        """Where the run ends unless its state changes first."""
        self._has_rule = type(termination).should_stop is not Termination.should_stop
        self._limit_set_at, self._found_stuck = 0, False
        self.measure_log = MeasureLog(search, terms.measures, terms.attributes)
        self.periods = terms.schedule and Periods(search, terms.schedule, self.recorder, self.measure_log)
        self._target: TargetWatch | MeasureWatch | None = None
        if isinstance(termination, Target) and (measure := terms.measures.get(termination.measure)):
            self._target = MeasureWatch(search, termination, measure, self.measure_log)
        elif isinstance(termination, Target):
            self._target = TargetWatch(search, termination, self.measure_log)
        self._stops_when_covered = termination.stop_when_covered and not isinstance(self._target, MeasureWatch)
        """A measure may go on improving after that."""
        self._checkpoint = _FIRST_CHECKPOINT if search.counts_every_evaluation else math.inf
        if self._has_rule:
            tally["pause_rows"] = 1
        elif problem.front is None and not self.has_target:
            search.spare_the_archive()
        if isinstance(problem, OwnProblem) and not (self._has_rule and _reads_hypervolume(termination)):
            tally["credit"] = FREE_WORK
        if self._stops_when_covered and problem.front is not None:
            tally["pause_covered"] = len(problem.front)
        self._timer: threading.Timer | None = None
        self._start = self._reported = time.perf_counter()

    def __enter__(self) -> "Supervisor":
        """Chunks are sized by the pace so far. If that drops, only an alarm can end one in time."""
        if self.limits.max_seconds is not None:
            self._timer = threading.Timer(min(self.limits.max_seconds, 1e9), sound_alarm, [self.search.archive])
            self._timer.daemon = True
            self._timer.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._timer:
            self._timer.cancel()

    def effort_after(self, done: int, seconds: float) -> int:
        """The size of the next chunk. Compiled code ignores Ctrl-C, so it runs for a twentieth of a second."""
        return max(1, int(min(32 * done, done / max(seconds, 1e-9) * min(CHUNK_SECONDS, self.seconds_left))))

    @property
    def has_target(self) -> bool:
        return self._target is not None

    @property
    def next_stop(self) -> int:
        period_end = self.periods.end if self.periods else math.inf
        return int(min(self.limit, self._checkpoint, self.measure_log.next_stop, period_end))

    @property
    def seconds_left(self) -> float:
        return (self.limits.max_seconds or math.inf) - (time.perf_counter() - self._start)

    def verdict(self) -> StopReason | None:
        """Take in what has happened, and give the reason to stop if there is one."""
        recorder, evaluations = self.recorder, self.search.evaluations
        recorder.add(changes := self.search.take_changes())
        if evaluations == 0:
            return None
        self.measure_log.follow(changes)
        if self.periods:
            self.periods.go_on(self.limit)
            evaluations = self.search.evaluations
        if evaluations >= self._checkpoint:
            self._catch_up()
            self._checkpoint = evaluations + evaluations // 4
        if self._target and self._target.is_reached(recorder.found):
            return "target"
        complete = recorder.state[0] == recorder.front_size
        if complete and self._stops_when_covered:
            return "covered"
        if self.search.archive.alarm[0] and evaluations < self.limit:
            return "time"
        if self._has_rule and self._limit_set_at != recorder.last_change:
            self.limit, self._limit_set_at = self._first_stop(evaluations), recorder.last_change
        idle = math.inf if evaluations >= self.limit else evaluations - recorder.last_change
        if not complete and self.search.is_stuck(idle):
            self._found_stuck = True
            return "stuck"
        if evaluations >= self.limit:
            return "budget"
        if self.watch and time.perf_counter() - self._reported > _REPORT_SECONDS:
            self.watch(self._progress(evaluations))
            self._reported = time.perf_counter()
        return "time" if self.seconds_left <= 0 else None

    def _catch_up(self) -> None:
        """Make up for what was too much to note as it came. The counts at which this happens are fixed."""
        search = self.search
        for bits, values in zip(*search.population()) if self._is_sparse else ():
            search.child.bits[:], search.child.values[:] = bits, values
            offer(search.problem.objective, search.archive, search.child)
            self.recorder.add(search.take_changes())
        self.recorder.catch_up(search.arrivals(), search.archive.values[: search.archive.tally["members"]])

    @property
    def _is_sparse(self) -> bool:
        return bool(self.search.archive.tally["sparse"])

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
        search, recorder = self.search, self.recorder
        bits, values = search.population()
        seconds = time.perf_counter() - self._start
        self._catch_up()
        evaluations = search.evaluations
        if self._found_stuck:  # and not merely a `solve` that has returned
            evaluations = recorder.last_change
        if len(values) != recorder.state[1]:  # the run ended inside its initial population
            recorder.note(evaluations, search.covered_by(values), len(values), recorder.state[2])
        discoveries_from = self.periods.start if self.periods else None
        if search.problem.is_estimated:  # nothing is known of the solutions that are gone
            values, discoveries_from = search.problem.estimates(bits), evaluations
            counted = search.problem.counted(values)
            recorder.start_again(evaluations, non_dominated(counted) if len(counted) else counted)
        known = {"seed": seed, "engine": engine, "evaluations": evaluations, "stop_reason": reason, "seconds": seconds}
        known["discoveries_from"] = discoveries_from
        known["measures"], known["measure_trace"] = self.measure_log.finish(evaluations, self._found_stuck)
        return result_of(
            search, recorder, (bits, values), **known, reached_at=evaluations if reason == "target" else None
        )


def _reads_hypervolume(termination: Termination) -> bool:
    """If the rule does, hypervolume is part of the run, and stays exact at any price."""
    return any(
        "hypervolume" in names_in(uncompiled(own).__code__) for own in Dependencies(termination.should_stop).functions
    )
