"""What every problem provides."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NoReturn, Self

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.compiler.linking import USERS_CODE
from moeabench.compiled.toolkit.bits import Bits
from moeabench.errors import InputError, RunError
from moeabench.problems.objective import ByMoves, Objective, evaluate_rows
from moeabench.problems.rounding import EXACT
from moeabench.results import Solution, for_json
from moeabench.spaces.base import Space
from moeabench.spaces.bits import BitStrings

Points = Sequence[Sequence[float]] | Floats

MAX_N = 1_000_000
MAX_OBJECTIVES = 32
MAX_FRONT = 2_000_000
MAX_ENUMERATED_N = 16
MAX_ENUMERATED = 2**MAX_ENUMERATED_N
MAX_CELLS = 2**21
"""Of the combinations of the blocks' numbers of ones."""
_KEPT_AT_A_CHANGE = ("changing_key", "front", "ideal", "reference", "worst", "rule", "scale")


@dataclass(frozen=True, kw_only=True)
class Problem(ABC):
    """A function from solutions to objective values. Inside the package every objective is maximised."""

    n: int
    changing_key: str | None = field(default=None, init=False, compare=False)
    """The parameter that changes during a run. Such a problem has no front."""

    def __post_init__(self) -> None:
        if not 1 <= self.n <= MAX_N:
            raise InputError(f"problem.n={self.n} is out of range; use 1 to the limit of {MAX_N:,}")

    def require_multiple_of(self, factor: int) -> None:
        if self.n % factor:
            raise InputError(f"problem.n={self.n} must be a multiple of {factor}; try {self.n + -self.n % factor}")

    @cached_property
    def space(self) -> Space:
        return BitStrings(self.n)

    @property
    def start(self) -> Solution | None:
        """Where runs begin unless `algorithm.start` is given. None for uniform solutions."""
        return None

    @abstractmethod
    def compile(self) -> Objective: ...

    @abstractmethod
    def pareto_points(self) -> Points | None:
        """The points of the Pareto front in any order, repeats allowed, or None if they are unknown."""

    @property
    def by_ones(self) -> bool:
        """Whether the objectives depend only on the number of ones."""
        return False

    @property
    def blocks(self) -> tuple[int, ...]:
        """If the objectives depend only on the numbers of ones in consecutive blocks, their lengths."""
        return (self.n,) if self.by_ones else ()

    def by_blocks(self) -> Floats:
        """The values for all such numbers, with those of the first block running fastest."""
        return self.objective.by_ones

    @property
    def has_proven_front(self) -> bool:
        """Whether a loop may rely on it that nothing dominates a point of the front."""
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
    def sign_names(self) -> tuple[Literal["max", "min"], ...]:
        return tuple("max" if sign > 0 else "min" for sign in self.signs)

    @property
    def notices(self) -> tuple[str, ...]:
        """What the user should hear about how the problem runs."""
        return ()

    @property
    def floor(self) -> float:
        """The value that stands for infinity. Exactly the infeasible strings lie below it; see `feasibility`."""
        return -np.inf

    @property
    def has_constraints(self) -> bool:
        return self.floor > -np.inf

    def constraint_values(self, string: Bits) -> Floats:
        """One for each constraint, in the user's units. A value above 0 is a violation."""
        return np.zeros(0)

    def counted(self, points: Floats) -> Floats:
        """Those that count in fronts and indicators, since they are feasible and finite."""
        return points[(points > self.floor).all(axis=1)]

    def in_users_signs(self, points: Floats) -> Floats:
        return np.where(points == self.floor, -np.inf, points) * self.signs + 0.0

    def unpenalised(self, string: Bits) -> Floats:
        """The values to maximise, as if the string were feasible."""
        return self.values(string[None])[0]

    @property
    def has_published_front(self) -> bool:
        """Whether the front is from a file, so that a run may beat it."""
        return not self.changing_key and getattr(self, "published_front", None) is not None

    @property
    def by_moves(self) -> ByMoves | None:
        """None if every offspring must be written out before it is evaluated."""
        return None

    @property
    def sum_count(self) -> int:
        """How many numbers are stored with each solution for that."""
        return len(self.by_moves.sums) if self.by_moves else 0

    @property
    def known_at(self) -> int:
        """If the objective works from a known solution: the address of that one, which its values follow. Else 0.

        A loop may put any solution there with its true values, and is quickest if that is the offspring's parent.
        """
        return 0

    @property
    def raw(self) -> "Problem":
        """The problem whose values are those that the user's code gives, with the constraints'."""
        return self

    @property
    def is_slow(self) -> bool:
        """Whether an evaluation may take so long that none should be made to spare."""
        return False

    @cached_property
    def rule(self) -> Floats:
        """How to tell rounding errors from differences; see `rounding`."""
        return EXACT

    @cached_property
    def scale(self) -> float:
        """The factor that makes decimal values whole."""
        return 1.0

    @cached_property
    def reference(self) -> Floats:
        """The point from which hypervolume is measured."""
        return np.full(self.objective.m, -1.0)

    @property
    def margins(self) -> Floats | None:
        """If the reference point has to give way to worse values: per objective, the step between values."""
        return None

    @cached_property
    def worst(self) -> Floats:
        """Where such a reference point starts from."""
        return self.reference

    @cached_property
    def objective(self) -> Objective:
        return self.compile()

    @cached_property
    def front(self) -> Floats | None:
        """The Pareto front in lexicographic order."""
        points = None if self.changing_key else self.pareto_points()
        return None if points is None or not len(points) else distinct_rows(np.array(points, np.float64))

    @cached_property
    def ideal(self) -> Floats:
        """Per objective, the front's best value; infinity if that is unknown."""
        return np.full(self.objective.m, np.inf) if self.front is None else self.front.max(axis=0)

    # A problem that is a simulation

    @property
    def simulation(self) -> Objective | None:
        """If each evaluation draws random numbers: the objective that the algorithm sees."""
        return None

    @property
    def is_estimated(self) -> bool:
        """Whether the true values are unknown. Then `objective` gives zeros, and measures ask for `estimates`."""
        return False

    def estimates(self, solutions: Ints) -> Floats:
        """Of packed solutions."""
        raise NotImplementedError

    def begin_run(self, entropy: Sequence[int]) -> None:  # noqa: B027
        """Seed the simulation."""

    # A problem that changes

    def parameter(self, key: str) -> object:
        return getattr(self, key)

    def range_of(self, key: str) -> tuple[float | None, float | None]:
        """The bounds that a parameter has by its nature."""
        return None, None

    def with_parameter(self, key: str, value: object) -> Self:
        """Raises InputError if the problem refuses the value."""
        return replace(self, **{key: tuple(value.tolist()) if isinstance(value, np.ndarray) else value})  # type: ignore[arg-type]

    def changed(self, value: object) -> Self:
        """The problem of the next period. It is measured as the first was."""
        other = self.with_parameter(str(self.changing_key), value)
        vars(other).update({name: getattr(self, name) for name in _KEPT_AT_A_CHANGE})
        return other

    # Values

    def values(self, strings: Bits) -> Floats:
        """Evaluate solutions, one a row."""
        values = np.empty((len(strings), self.objective.m))
        with USERS_CODE:
            failed = evaluate_rows(self.objective, self.space.pack(strings), values)
        if failed >= 0:
            self.fail_on(strings[failed])
        return values

    def shown(self, points: Floats) -> list[list[float]]:
        """As the user knows them."""
        return plain(self.in_users_signs(points))

    def facts(self) -> dict[str, Any]:
        """What a sweep stores, so that neither its workers nor its readers need to work it out."""
        return {
            "directions": list(self.sign_names),
            "reference_point": plain(self.reference * self.signs),
            "front": None if self.front is None else self.shown(self.front),
            "by_ones": self._shown_levels() if self.by_ones and not self.changing_key else None,
        }

    def _shown_levels(self) -> list[Sequence[float | str | None]]:
        """None stands for the values of infeasible strings."""
        levels = self.objective.by_ones
        feasible = levels[:, 0] >= self.floor
        rows = iter(for_json(self.shown(levels[feasible])))
        return [next(rows) if own else [None] * levels.shape[1] for own in feasible.tolist()]

    def audit(self, bits: Ints, values: Floats, evaluations: int) -> None:  # noqa: B027
        """Raise RunError if the final population of a run shows that its values cannot be trusted."""

    def fail_on(self, string: Bits) -> NoReturn:
        """Raise the error that tells why the objective gave no value for `string`."""
        raise RunError(f"the problem has no value for the {self.space.noun} {self.space.text(string)}")


def plain(values: Floats) -> list:
    """As Python numbers, and as integers if all are whole."""
    if values.ndim == 2 and np.isinf(values).any():
        rows = zip(plain(np.where(np.isinf(values), 0.0, values)), values.tolist())
        return [[own if math.isinf(own) else number for number, own in zip(*pair)] for pair in rows]
    whole = (np.abs(values) < 2**53).all() and (values == np.floor(values)).all()
    return (values.astype(np.int64) if whole else values + 0.0).tolist()


def beyond(worst: Floats) -> Floats:
    """Worse by 1, or by more where a double would lose that."""
    return worst - np.maximum(1.0, np.abs(worst) * 2.0**-40)


def distinct_rows(points: Floats) -> Floats:
    ordered = points[np.lexsort(points.T[::-1])] + 0.0
    return ordered[np.r_[True, (ordered[1:] != ordered[:-1]).any(axis=1)]]


def non_dominated(points: Floats) -> Floats:
    import moocore  # late, because most problems know their front and the import takes 0.2 s

    if points.shape[1] == 1:
        return points.max(axis=0, keepdims=True)
    points = distinct_rows(points)
    return points[moocore.is_nondominated(points, maximise=True)]
