"""What every problem provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from moeabench.compiled.bits import Floats, as_text, pack
from moeabench.errors import InputError, RunError
from moeabench.problems.objective import Objective, evaluate_rows

MAX_N = 1_000_000
MAX_OBJECTIVES = 32
MAX_FRONT = 2_000_000
MAX_ENUMERATED_N = 16


@dataclass(frozen=True, kw_only=True)
class Problem(ABC):
    """A function from bit strings to objective values. Inside the package every objective is maximised."""

    n: int

    def __post_init__(self) -> None:
        if not 1 <= self.n <= MAX_N:
            raise InputError(f"problem.n={self.n} is out of range; use 1 to the limit of {MAX_N:,}")

    @abstractmethod
    def compile(self) -> Objective: ...

    @abstractmethod
    def pareto_points(self) -> Any:
        """The points of the Pareto front in any order, repeats allowed, or None if they are unknown."""

    @property
    def by_ones(self) -> bool:
        """Whether the objectives depend only on the number of ones."""
        return False

    @property
    def default_budget(self) -> str:
        """The formula that stands in for `termination.max_evaluations=null`."""
        return "1e8"

    @property
    def signs(self) -> Floats:
        """Per objective, the factor between the maximised value and the value that the user sees."""
        return np.ones(self.objective.m)

    @property
    def notices(self) -> tuple[str, ...]:
        """What the user should hear about how the problem runs."""
        return ()

    @cached_property
    def reference(self) -> Floats:
        """The point from which hypervolume is measured."""
        return np.full(self.objective.m, -1.0)

    @cached_property
    def objective(self) -> Objective:
        return self.compile()

    @cached_property
    def front(self) -> Floats | None:
        """The Pareto front in lexicographic order."""
        points = self.pareto_points()
        return None if points is None else distinct_rows(np.array(points, np.float64))

    def values(self, strings: NDArray[Any]) -> Floats:
        """Evaluate rows of 0s and 1s."""
        values = np.empty((len(strings), self.objective.m))
        failed = evaluate_rows(self.objective, pack(strings), values)
        if failed >= 0:
            self.fail_on(strings[failed])
        return values

    def fail_on(self, string: NDArray[Any]) -> NoReturn:
        """Raise the error that tells why the objective gave no value for `string`."""
        raise RunError(f"the problem has no finite value for the bit string {as_text(string[None])[0]}")


def distinct_rows(points: Floats) -> Floats:
    ordered = points[np.lexsort(points.T[::-1])] + 0.0
    return ordered[np.r_[True, (ordered[1:] != ordered[:-1]).any(axis=1)]]


def non_dominated(points: Floats) -> Floats:
    import moocore  # late, because most problems know their front and the import takes 0.2 s

    if points.shape[1] == 1:
        return points.max(axis=0, keepdims=True)
    points = distinct_rows(points)
    return points[moocore.is_nondominated(points, maximise=True)]


def all_strings(n: int) -> NDArray[np.uint8]:
    """Row i is i in binary, with the lowest bit first."""
    return ((np.arange(2**n)[:, None] >> np.arange(n)) & 1).astype(np.uint8)


def sample_strings(n: int, count: int) -> NDArray[np.uint8]:
    """The same strings on every call: random ones of all densities, then 0^n and 1^n."""
    random = np.random.Generator(np.random.SFC64(0))
    density = np.r_[0.5, random.random(count - 3), 0.0, 1.0]
    return np.array([random.random(n) < p for p in density], np.uint8)
