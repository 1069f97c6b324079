"""When a run ends."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from moeabench.errors import InputError, suggest
from moeabench.measures.indicators import INDICATORS
from moeabench.measures.measure import Measure
from moeabench.problems.base import Problem


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The state of a run, as a termination rule sees it."""

    evaluations: int
    last_change: int
    """The evaluation count at which a new point was last found, or the coverage last changed."""
    covered: int | None
    front_size: int | None
    population_size: int
    hypervolume: float | None


class Termination:
    """Stops at the full front or at a limit. Subclass this to add a rule of your own."""

    stop_when_covered: ClassVar[bool] = True

    def should_stop(self, progress: Progress) -> bool:
        """Tell whether the run ends here.

        The engines find the exact stopping point by bisection, not by asking after every evaluation. So the
        answer must depend on `progress` alone, and must stay true if only `evaluations` grows.
        """
        return False


class Budget(Termination):
    """Runs on to a limit, whether or not the front is covered."""

    stop_when_covered = False


@dataclass(frozen=True, kw_only=True)
class Target(Termination):
    """Stops once an indicator or a measure of the population is as good as `value`."""

    measure: str
    value: float

    def check(self, problem: Problem, measures: Mapping[str, Measure]) -> None:
        if problem.changing_key:
            raise InputError(
                "termination=target does not fit a problem that changes, whose runs have no runtime; "
                "use termination=budget, and compare a measure's mean over the periods"
            )
        if self.measure in measures:
            if measures[self.measure].reads_evaluations:
                raise InputError(
                    f"termination.measure={self.measure} asks for `evaluations`, but a target is looked at only when "
                    "the population changes; remove that parameter, and use termination.max_evaluations"
                )
            return
        if self.measure not in INDICATORS:
            raise InputError(
                f"termination.measure={self.measure} is unknown; {suggest(self.measure, [*INDICATORS, *measures])}"
            )
        if self.measure != "hypervolume" and problem.front is None:
            raise InputError(
                f"termination.measure={self.measure} needs the front, which is unknown for this problem; "
                "use hypervolume, or give problem.front_file or problem.pareto_front"
            )
        if self.measure == "largest_gap" and len(problem.signs) != 2:
            raise InputError(f"termination.measure=largest_gap needs two objectives, not {len(problem.signs)}; use igd")
        if self.value < 0 and self.measure != "epsilon":
            raise InputError(
                f"termination.value={self.value:g} is negative, which {self.measure} never is; use 0 or more"
            )


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The two keys that every termination has."""

    max_evaluations: int
    max_seconds: float | None = None

    def __post_init__(self) -> None:
        if self.max_evaluations < 1:
            raise InputError(f"termination.max_evaluations={self.max_evaluations} must be at least 1")
        if self.max_seconds is not None and self.max_seconds <= 0:
            raise InputError(f"termination.max_seconds={self.max_seconds:g} must be above 0, or null for none")
