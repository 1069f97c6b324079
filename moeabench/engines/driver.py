"""Chooses the engine for a problem and an algorithm, and carries out runs with it."""

import hashlib
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from moeabench.algorithms.base import MutationBased
from moeabench.algorithms.interface import Algorithm
from moeabench.algorithms.populations import Moead, Nsga2, SmsEmoa
from moeabench.algorithms.semo import Semo
from moeabench.algorithms.termination import Limits, Termination
from moeabench.compiled.rng import seeded
from moeabench.engines.base import CompiledSearch
from moeabench.engines.leap import search as leap
from moeabench.engines.measuring import rehearse_measures
from moeabench.engines.moead import MoeadSearch
from moeabench.engines.nsga2 import Nsga2Search
from moeabench.engines.sms_emoa import SmsEmoaSearch
from moeabench.engines.solve import interpreted
from moeabench.engines.step import StepSearch
from moeabench.engines.supervisor import Supervisor, Watcher
from moeabench.errors import InputError, suggest
from moeabench.operators.archive import submit_bits
from moeabench.problems.base import Problem
from moeabench.results import RunResult, StopReason, show_count

ENGINES = ("auto", "step", "leap")
CHUNK_SECONDS = 0.05
_STEPPING: dict[type, type[CompiledSearch]] = {
    Semo: StepSearch,
    Nsga2: Nsga2Search,
    SmsEmoa: SmsEmoaSearch,
    Moead: MoeadSearch,
}

AnyAlgorithm = MutationBased | Callable[[], Algorithm]
"""A built-in algorithm, or what makes a fresh instance of a user's."""


def why_not_leap(problem: Problem, algorithm: AnyAlgorithm) -> str | None:
    if not isinstance(algorithm, Semo):
        return "it serves only the SEMO family"
    if not problem.by_ones:
        return "the objectives depend on more than the number of ones"
    if algorithm.ties == "replace" and algorithm.stagnation != "none":
        return "with algorithm.ties=replace, the equal offspring that it skips would reset the counter"
    if problem.n > leap.MAX_N:
        return f"problem.n={problem.n} is beyond its limit of {leap.MAX_N:,}"
    return None


def choose_engine(asked: str, problem: Problem, algorithm: AnyAlgorithm, limits: Limits) -> str:
    if asked not in ENGINES:
        raise InputError(f"engine={asked} is unknown; {suggest(str(asked), ENGINES)}")
    obstacle = why_not_leap(problem, algorithm)
    if asked == "leap" and obstacle:
        raise InputError(f"engine=leap does not apply: {obstacle}; use engine=step")
    if asked == "step" or obstacle:
        return "step"
    if limits.max_evaluations > leap.MAX_EVALUATIONS:
        raise InputError(
            f"termination.max_evaluations={show_count(limits.max_evaluations)} is beyond the limit of "
            f"{leap.MAX_EVALUATIONS:.0e} that the leap engine's arithmetic can carry; set it to that or less"
        )
    return "leap"


@dataclass(frozen=True, kw_only=True)
class RunSpec:
    """All that a run needs but its seed."""

    problem: Problem
    algorithm: AnyAlgorithm
    termination: Callable[[], Termination]
    limits: Limits
    engine: str
    stream: str
    """Names the problem and algorithm settings, so that different settings get independent randomness."""

    def run(self, seed: int, watch: Watcher | None = None) -> RunResult:
        self.prepare()
        rng = seeded(int.from_bytes(hashlib.sha256(f"{self.stream}:{seed}".encode()).digest()))
        if isinstance(self.algorithm, MutationBased):
            kind, tables = self._prepared
            search = kind(self.problem, rng, tables)
            with Supervisor(search, self.termination(), self.limits, watch) as supervisor:
                return supervisor.result(_advance_in_chunks(search, supervisor), seed, self.engine)
        hosted = interpreted.PythonSearch(self.problem, rng)
        with Supervisor(hosted, self.termination(), self.limits, watch) as supervisor:
            return supervisor.result(interpreted.solve(self.algorithm(), hosted, supervisor), seed, self.engine)

    def prepare(self) -> None:
        """Compile or load the kernels and compute the tables, so that no run is charged for that."""
        _ = self._rehearsed

    @cached_property
    def _rehearsed(self) -> bool:
        if isinstance(self.algorithm, MutationBased):
            _ = self._prepared
        else:
            rehearsal = interpreted.PythonSearch(self.problem, seeded(0))
            submit_bits(self.problem.objective, rehearsal.archive, rehearsal.child)
        if self.limits.max_seconds is not None:
            rehearse_measures(self.problem)
        return True

    @cached_property
    def _prepared(self) -> tuple[type[CompiledSearch], Any]:
        kind = leap.LeapSearch if self.engine == "leap" else _STEPPING[type(self.algorithm)]
        tables = kind.prepare(self.problem, self.algorithm)
        rehearsal = kind(self.problem, seeded(0), tables)
        rehearsal.advance(limit=1, effort=1)
        rehearsal.advance(limit=1, effort=0)
        rehearsal.is_stuck(idle=float("inf"))
        rehearsal.population()
        return kind, tables


def _advance_in_chunks(search: CompiledSearch, supervisor: Supervisor) -> StopReason:
    """Compiled code ignores Ctrl-C and the clock, so it is called for a twentieth of a second at a time."""
    effort = 1
    while (reason := supervisor.verdict()) is None:
        start = time.perf_counter()
        done = search.advance(supervisor.next_stop, effort)
        pace = done / max(time.perf_counter() - start, 1e-9)
        effort = max(1, int(min(32 * done, pace * min(CHUNK_SECONDS, supervisor.seconds_left))))
    return reason
