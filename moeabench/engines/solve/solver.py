"""Carries out the runs of a `solve` on one problem, compiled if possible. Either way a seed gives the same run."""

import time
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from moeabench.algorithms.termination import Limits
from moeabench.compiled.toolkit.rng import seeded
from moeabench.engines.base import Tell
from moeabench.engines.solve.adapter import Runner, SolveAdapter, in_python
from moeabench.engines.solve.python_run import PythonRun
from moeabench.engines.solve.search import RunIsOver, SolveSearch
from moeabench.engines.solve.setup import Setup
from moeabench.engines.supervisor import Supervisor, Terms, Watcher
from moeabench.errors import InputError, RunError
from moeabench.results import RunResult, StopReason
from moeabench.user_code import isolation
from moeabench.user_code.compiling.adapter import quietly
from moeabench.user_code.compiling.refusals import slow_notice
from moeabench.user_code.numpy_slips import Watch, may_swap


class _Failure(NamedTuple):
    """Of a compiled run: the name of the exception, and when it came."""

    exception: str
    evaluations: int
    seconds: float


class Solver:
    def __init__(self, setup: Setup, engine: str, limits: Limits, tell: Tell) -> None:
        """`engine` is the name under which results are to appear."""
        self._setup, self._make, self._engine, self._tell = setup, setup.algorithm.make, engine, tell
        adapter = SolveAdapter(setup, limits)
        self._name = adapter.title
        PythonRun(self._search(0))  # so that no run is charged for loading the handlers
        self._look_for_swaps(adapter)
        isolation.snapshot().restore()
        self._solve: Runner = adapter.compiled_or_none(tell) or in_python

    def _look_for_swaps(self, adapter: SolveAdapter) -> None:
        """Warn of a swap of NumPy views, which silently loses one side, by a trial run of a watched copy."""
        if may_swap(solve := partial(self._make().solve)):
            watch = Watch(solve)
            with quietly():
                adapter.trial(lambda _instance, search: watch.try_on(PythonRun(search)))
            for warning in watch.swap_warnings():
                self._tell(warning)

    def run(self, entropy: int, seed: int, terms: Terms, watch: Watcher | None) -> RunResult:
        start, search = time.perf_counter(), self._search(entropy)
        with Supervisor(search, terms, watch) as search.supervisor:
            try:
                return search.supervisor.result(self._carry_out(self._solve, search), seed, self._engine)
            except Exception as error:
                if self._solve is in_python or isinstance(error, InputError | RunError):
                    raise
                failure = _Failure(type(error).__name__, search.evaluations, time.perf_counter() - start)
        return self._repeat_in_python(entropy, seed, terms, watch, failure)

    def _repeat_in_python(
        self, entropy: int, seed: int, terms: Terms, watch: Watcher | None, failure: _Failure
    ) -> RunResult:
        """Compiled code keeps no traceback. Python either meets the exception too and names its line, or takes over."""
        isolation.snapshot().restore()
        if (seconds := terms.limits.max_seconds) is not None:
            terms = replace(terms, limits=replace(terms.limits, max_seconds=max(seconds - failure.seconds, 0.5)))
        search = self._search(entropy)
        with Supervisor(search, terms, watch) as search.supervisor:
            reason = self._carry_out(in_python, search)
            if reason == "time" and search.evaluations <= failure.evaluations:
                raise RunError(
                    f"{self._name} raised {failure.exception} after {failure.evaluations:,} evaluations; "
                    "without termination.max_seconds, Python repeats the run that far and names the line"
                )
            self._solve = in_python
            self._tell(slow_notice(self._name, f"compiled, it raises {failure.exception}"))
            return search.supervisor.result(reason, seed, self._engine)

    def _search(self, entropy: int) -> SolveSearch:
        return SolveSearch(self._setup, seeded(entropy))

    def _carry_out(self, solve: Runner, search: SolveSearch) -> StopReason:
        try:
            solve(self._make(), search)
        except RunIsOver as over:
            return over.reason
        if search.evaluations == 0:
            raise RunError(f"{self._name} returned without calling run.evaluate")
        if search.supervisor.periods:
            search.supervisor.periods.let_time_pass()
        return search.supervisor.verdict() or "stuck"
