"""What problems that users write have in common: directions, and a front that may be unknown."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from moeabench import formulas
from moeabench.compiled.bits import Floats, pack
from moeabench.errors import InputError
from moeabench.problems.base import (
    MAX_ENUMERATED_N,
    MAX_OBJECTIVES,
    Problem,
    all_strings,
    non_dominated,
    sample_strings,
)
from moeabench.problems.objective import evaluate_rows


@dataclass(frozen=True, kw_only=True)
class DeclaredProblem(Problem):
    directions: tuple[Literal["max", "min"], ...] | None = None
    pareto_front: Any = None
    """None to compute it where possible, "unknown" not to try, or a list of points."""
    reference_point: tuple[float, ...] | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    """The keys of the user's file that are none of the class's own."""

    def signs_for(self, m: int) -> Floats:
        """Check the keys that have one entry per objective, and return the signs."""
        if not 1 <= m <= MAX_OBJECTIVES:
            raise InputError(f"the problem has {m} objectives; use 1 to the limit of {MAX_OBJECTIVES}")
        for key in ("directions", "reference_point"):
            if (entries := getattr(self, key)) is not None and len(entries) != m:
                raise InputError(f"problem.{key}={list(entries)} must have one entry per objective, so {m}")
        return np.array([-1.0 if direction == "min" else 1.0 for direction in self.directions or ["max"] * m])

    @property
    def signs(self) -> Floats:
        return self.signs_for(self.objective.m)

    @property
    def variables(self) -> dict[str, formulas.Number]:
        numbers = {key: value for key, value in self.parameters.items() if isinstance(value, int | float)}
        return {**numbers, "n": self.n}

    @cached_property
    def reference(self) -> Floats:
        if self.reference_point is not None:
            return np.array(self.reference_point) * self.signs
        values = self.objective.by_ones
        if not len(values):
            # Runs may never meet these strings, so a failure on one of them is no error.
            small = self.n <= MAX_ENUMERATED_N and self.pareto_front is None
            strings = pack(all_strings(self.n) if small else sample_strings(self.n, 34))
            values = np.zeros((len(strings), self.objective.m))
            for string, out in zip(strings, values):
                evaluate_rows(self.objective, string[None], out[None])
            values = values[~np.isnan(values[:, 0])]
        return values.min(axis=0, initial=0.0) - 1

    def pareto_points(self) -> Floats | None:
        if self.pareto_front is None:
            return self.enumerated_front()
        return None if self.pareto_front == "unknown" else self.declared_front()

    def enumerated_front(self) -> Floats | None:
        if self.by_ones:
            return non_dominated(self.objective.by_ones)
        return non_dominated(self.values(all_strings(self.n))) if self.n <= MAX_ENUMERATED_N else None

    def declared_front(self) -> Floats:
        """A point whose formulas use `i` stands for the points with i = 0, ..., n."""
        m, points = self.objective.m, []
        listed = self.pareto_front if isinstance(self.pareto_front, list) else None
        if not listed or any(not isinstance(point, list) or len(point) != m for point in listed):
            raise InputError(
                f"problem.pareto_front={self.pareto_front} must be null, unknown, or a list of points "
                f"with {m} values each, such as [[i, n - i]]"
            )
        for point in listed:
            try:
                entries = [formulas.parse(str(entry)) for entry in point]
                for i in range(self.n + 1 if any("i" in entry.names for entry in entries) else 1):
                    points.append([float(entry.evaluate({**self.variables, "i": i})) for entry in entries])
            except (formulas.FormulaError, OverflowError) as error:
                raise InputError(f"the point {point} in problem.pareto_front {error}") from None
        front = np.array(points) * self.signs
        if len(non_dominated(front)) < len(np.unique(front, axis=0)):
            raise InputError("problem.pareto_front has a point that another of its points dominates; remove it")
        return front

    def check_declared_front(self) -> None:
        """Compare a front from the config with the true one, where that can be computed."""
        if self.pareto_front in (None, "unknown") or self.front is None:
            return
        if (true := self.enumerated_front()) is not None:
            declared, found = ({tuple(row) for row in (f * self.signs + 0.0).tolist()} for f in (self.front, true))
            for point in sorted(declared ^ found):
                fault = "is not on the front" if point in declared else "is on the front, but missing"
                raise InputError(f"problem.pareto_front is wrong: {list(point)} {fault}; fix it or set it to null")
