"""The built-in options of the group `measure`."""

from dataclasses import dataclass, replace

from moeabench.errors import InputError
from moeabench.measures.measure import Direction, Measure, Members
from moeabench.problems.base import Problem


@dataclass(frozen=True, kw_only=True)
class Hamming(Measure):
    """The mean distance over all pairs of members, and 0 for a single one."""

    def of(self, members: Members) -> float:
        assert members.packed is not None
        size = len(members.packed)
        return members.problem.space.total_distance(members.packed) / max(size * (size - 1) // 2, 1)


@dataclass(frozen=True, kw_only=True)
class Distinct(Measure):
    """The number of different solutions."""

    def of(self, members: Members) -> int:
        if members.packed is None:  # leap serves only the SEMO family, whose members all differ
            return len(members.values)
        return len({row.tobytes() for row in members.packed})

    def needs_strings(self, problem: Problem) -> bool:
        return False


@dataclass(frozen=True, kw_only=True)
class Best(Measure):
    """The best value of one objective among the members that are feasible and have no infinite value."""

    objective: int = 1
    """Counted from 1."""
    direction: Direction | None = None  # type: ignore[assignment]
    """That of the objective."""

    def of(self, members: Members) -> float | None:
        values = members.counted[:, self.objective - 1]
        return float(values.max() * members.problem.signs[self.objective - 1]) + 0.0 if len(values) else None

    def needs_strings(self, problem: Problem) -> bool:
        return False

    def fitted_to(self, problem: Problem, key: str) -> "Best":
        if not 1 <= self.objective <= len(problem.signs):
            raise InputError(
                f"{key}.objective={self.objective} is out of range; objectives count from 1 to {len(problem.signs)}"
            )
        direction = problem.sign_names[self.objective - 1]
        if self.direction not in (None, direction):
            raise InputError(f"{key}.direction={self.direction} is not that of the objective; leave it out")
        return replace(self, direction=direction)


BUILT_IN: dict[str, type[Measure]] = {"hamming": Hamming, "distinct": Distinct, "best": Best}
