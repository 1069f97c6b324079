"""Chooses the engine for a problem and an algorithm."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from moeabench.algorithms.keys.semo import Semo
from moeabench.algorithms.keys.solve import Solve, is_reference_form
from moeabench.algorithms.termination import Budget, Limits, Termination
from moeabench.engines.driver import AnyAlgorithm
from moeabench.engines.forecast import expected_evaluations, least_seconds
from moeabench.engines.leap.base import MAX_EVALUATIONS
from moeabench.engines.leap.search import is_tabled
from moeabench.engines.reference import why_not_reference
from moeabench.errors import InputError, suggest
from moeabench.measures.measure import Measure
from moeabench.operators.mutation.heavy_tailed import HeavyTailed
from moeabench.problems.base import MAX_CELLS, Problem
from moeabench.results import show_count
from moeabench.version import STREAM, THINNED_STREAM

ENGINES = ("auto", "step", "leap", "reference")
SHORT_RUN = 1e8
"""Where release 0.1.0 had no leap, `auto` keeps step and its runs up to this many expected evaluations."""
LONG_SECONDS = 3600
MAX_HEAVY_TABLE = 300
_UNITS = ((365.25 * 86_400, "years"), (86_400, "days"), (LONG_SECONDS, "hours"))


class LongRun(NamedTuple):
    seconds: float
    evaluations: float
    obstacle: str

    def notice(self, setting: str) -> str:
        unit, name = next(own for own in _UNITS if self.seconds >= 2 * own[0] or own[0] == LONG_SECONDS)
        return (
            f"By theory a run of {setting} takes some {show_count(self.evaluations, 1)} evaluations, which is "
            f"{show_count(round(self.seconds / unit, 1), 1)} {name} or more. The leap engine does not apply: "
            f"{self.obstacle}. Lower the size, or set termination.max_seconds."
        )


class Choice(NamedTuple):
    engine: str
    may_step: bool = False
    """Whether it is leap by `auto`, and was step in release 0.1.0."""
    long_run: LongRun | None = None


def why_not_leap(problem: Problem, algorithm: AnyAlgorithm) -> str | None:
    if problem.space.name != "bits":
        return f"it serves only bit strings, and this problem has {problem.space.noun}s"
    if not isinstance(algorithm, Semo):
        return "it serves only the SEMO family"
    if algorithm.why_not_plain:
        return algorithm.why_not_plain
    if problem.changing_key:
        return "the problem changes"
    if not problem.blocks:
        return "the objectives depend on more than the number of ones"
    if algorithm.ties == "replace" and algorithm.stagnation != "none":
        return "with algorithm.ties=replace, the equal offspring that it skips would reset the counter"
    if (cells := math.prod(length + 1 for length in problem.blocks)) > MAX_CELLS:
        return f"the blocks' numbers of ones have {cells:,} combinations, beyond its limit of {MAX_CELLS:,}"
    return None


def stream_of(engine: str, problem: Problem, algorithm: AnyAlgorithm) -> int:
    """The table of a heavy-tailed mutation costs n**3."""
    is_heavy = isinstance(algorithm.mutation, HeavyTailed) and problem.n > MAX_HEAVY_TABLE
    return THINNED_STREAM if engine == "leap" and is_tabled(problem) and is_heavy else STREAM


def choose_engine(
    asked: str, problem: Problem, algorithm: AnyAlgorithm, limits: Limits, rule: type, measures: Mapping[str, Measure]
) -> Choice:
    if asked not in ENGINES:
        raise InputError(f"engine={asked} is unknown; {suggest(str(asked), ENGINES)}")
    obstacle, budget = why_not_leap(problem, algorithm), limits.max_evaluations
    for name in (name for name, measure in measures.items() if not obstacle and measure.needs_strings(problem)):
        obstacle = f"measure={name} looks at the members' strings, of which leap follows only the numbers of ones"
    if asked == "leap" and obstacle:
        raise InputError(f"engine=leap does not apply: {obstacle}; use engine=step")
    if isinstance(algorithm, Solve):  # there is just one way to run it
        return Choice("reference" if is_reference_form(algorithm.kind) else "step")
    if asked == "reference":
        if reason := why_not_reference(problem, algorithm):
            raise InputError(f"engine=reference does not apply: {reason}; use engine=step")
        return Choice("reference")
    leaps = asked == "leap" or (asked == "auto" and not obstacle and is_tabled(problem))
    if budget > MAX_EVALUATIONS and not obstacle:
        obstacle = (
            f"termination.max_evaluations={show_count(budget)} is beyond the limit of {MAX_EVALUATIONS:.0e} "
            "that the leap engine's arithmetic can carry"
        )
        if leaps:
            raise InputError(f"{obstacle}; set it to that or less")
    if leaps or asked == "step":
        return Choice("leap" if leaps else "step")

    stops = getattr(rule, "stop_when_covered", True)
    covering = expected_evaluations(problem, algorithm) if stops else None
    evaluations = float(min(budget, covering or math.inf, MAX_EVALUATIONS))
    if not obstacle:
        return Choice("leap", may_step=True) if evaluations > SHORT_RUN else Choice("step")
    seconds = min(least_seconds(algorithm, evaluations), limits.max_seconds or math.inf)
    is_long = rule in (Termination, Budget) and (covering or not stops) and seconds > LONG_SECONDS
    return Choice("step", long_run=LongRun(seconds, evaluations, obstacle) if is_long else None)
