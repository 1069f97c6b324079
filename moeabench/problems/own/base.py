"""What problems that users write have in common: directions, a front that may be unknown, and inexact values."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from moeabench import formulas
from moeabench.arrays import Floats
from moeabench.compiled.toolkit.bits import Bits
from moeabench.errors import InputError, RunError
from moeabench.problems import rounding
from moeabench.problems.base import MAX_ENUMERATED, MAX_OBJECTIVES, Problem, beyond, non_dominated
from moeabench.problems.instances.fronts import read_front
from moeabench.problems.objective import Objective, tabulated
from moeabench.problems.own.fingerprint import Fingerprint, changed_file, differ
from moeabench.problems.own.whole_numbers import WholeNumbers
from moeabench.results import for_json
from moeabench.waiting import paced, within

MAX_CONSTRAINTS = 1000
TRUE_IS_VIOLATED = "counts as violated where it is true; for a <= b write a - b."
AS_SIMULATION = "give the function a parameter `rng`, and draw from that alone"
SKIP_ENUMERATION = "To skip this, set problem.pareto_front=unknown, or list the front there."


@dataclass(frozen=True, kw_only=True)
class OwnProblem(Problem):
    directions: tuple[Literal["max", "min"], ...] | None = None
    pareto_front: Any = None
    """None to compute it where possible, "unknown" not to try, a list of points, or the name of a file."""
    pareto_front_digest: str | None = None
    reference_point: tuple[float, ...] | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    """The keys of the user's file that are none of the class's own."""
    wholes: WholeNumbers = field(default_factory=WholeNumbers, init=False, compare=False)
    told: list[str] = field(default_factory=list, init=False, compare=False)
    findings: dict[str, str] = field(default_factory=dict, init=False, compare=False)
    """Of the checks before a run, so that they are made once."""

    judged_by: tuple[str, ...] | None = field(default=None, init=False, compare=False)
    """If `Constrained` wraps this problem, the directions that it has."""

    @abstractmethod
    def interpret(self, string: Bits) -> Floats:
        """The values to maximise, without compiled code. Raises RunError if the string has none."""

    @abstractmethod
    def compile_strings(self) -> Objective:
        """The objective, if more than the number of ones matters."""

    def level(self, ones: int) -> Floats:
        return self.interpret(np.arange(self.n) < ones)

    @property
    def operations(self) -> int:
        """About how many roundings a value has behind it."""
        return 0

    @property
    def constraint_count(self) -> int:
        """The last values that are those of constraints."""
        return 0

    def raise_failure(self) -> None:
        """Raise what Python met when compiled code last asked it for values."""

    @property
    def files_read(self) -> dict[str, str]:
        return {}

    def signs_for(self, m: int) -> Floats:
        """Check the keys that have one entry per objective, and return the signs."""
        if not 1 <= m <= MAX_OBJECTIVES + self.constraint_count:
            raise InputError(
                f"the problem has {m - self.constraint_count} objectives; use 1 to the limit of {MAX_OBJECTIVES}"
            )
        for key in ("directions", "reference_point"):
            if (entries := getattr(self, key)) is not None and len(entries) != m:
                raise InputError(f"problem.{key}={list(entries)} must have one entry per objective, so {m}")
        return np.array([-1.0 if direction == "min" else 1.0 for direction in self.directions or ["max"] * m])

    def infinities(self, count: int) -> Floats:
        """For each of so many values, with the user's sign, the infinity that is worse than any number."""
        directions = [*(self.directions or self.judged_by or ()), *["max"] * count][: count - self.constraint_count]
        return np.array([-np.inf if own == "max" else np.inf for own in directions] + [np.inf] * self.constraint_count)

    def on_wrong_infinity(self, values: Floats) -> str | None:
        """The end of a sentence, if one of these values, with the user's signs, would beat every number."""
        for d in np.flatnonzero(np.isinf(values) & (values != self.infinities(len(values))[: len(values)]))[
            :1
        ].tolist():
            if d >= len(values) - self.constraint_count:
                return "a constraint cannot be -inf; use 0 where it holds"
            is_max = values[d] > 0
            return (
                f"objective {d + 1} is {'max' if is_max else 'min'}imised, so {values[d]} would beat every number; "
                f"use {-values[d]} for the worst value, or check problem.directions"
            )
        return None

    @property
    def variables(self) -> dict[str, formulas.Number]:
        numbers = {key: value for key, value in self.parameters.items() if isinstance(value, int | float)}
        return {**numbers, "n": self.n}

    @property
    def notices(self) -> tuple[str, ...]:
        return tuple(self.told)

    def tell(self, notice: str) -> None:
        if notice not in self.told:
            self.told.append(notice)

    def shown(self, points: Floats) -> list[list[float]]:
        return self.wholes.restore(super().shown(points))

    # The values

    def sample(self, strings: Iterable[Bits]) -> Floats:
        """Runs may never meet these strings, so one without values is no error, and gets a row of NaN."""
        rows = []
        for string in strings:
            try:
                rows.append(self.interpret(string))
            except RunError:
                rows.append(np.full(len(self.signs), np.nan))
        return np.array(rows)

    @cached_property
    def probes(self) -> Floats:
        """The values of the fixed strings."""
        return self.sample(self.space.fixed())

    @property
    def samples(self) -> Floats:
        return self.probes[self.probes[:, 0] >= self.floor]

    @cached_property
    def rule(self) -> Floats:
        return rounding.rule_for(self.samples, self.operations)

    @cached_property
    def scale(self) -> float:
        return rounding.common_scale(self.rule, self.samples)

    @cached_property
    def levels(self) -> Floats:
        """The values by the number of ones."""
        parts = paced(self.n + 1, f"Evaluating the problem for 0 to {self.n:,} ones", self.way_past_levels)
        return rounding.settled(self.rule, np.array([self.level(ones) for part in parts for ones in part]))

    @property
    def way_past_levels(self) -> str:
        return ""

    def compile(self) -> Objective:
        return tabulated(self.levels) if self.by_ones else self.compile_strings()

    def values(self, strings: Bits) -> Floats:
        return rounding.settled(self.rule, super().values(strings))

    # The front

    @property
    def raw(self) -> "OwnProblem":
        return self

    @property
    def front_obstacle(self) -> str | None:
        """Why the search for the front has given up, if there was one."""
        return None

    @property
    def enumerable(self) -> bool:
        return bool(self.blocks) or self.space.size <= MAX_ENUMERATED

    @cached_property
    def enumerated(self) -> tuple[Floats, Floats]:
        """The true front, and per objective the worst value."""
        front, worst = np.zeros((0, len(self.signs))), np.full(len(self.signs), np.inf)
        for values in filter(len, map(self.counted, self.all_values())):
            front, worst = non_dominated(np.vstack([front, values])), np.minimum(worst, values.min(axis=0))
        if not len(front):
            lacking = "is feasible" if self.has_constraints else "has finite values"
            self.tell(f"No {self.space.noun} {lacking}, so the problem has no front.")
        return non_dominated(rounding.settled(self.rule, front)) if len(front) else front, worst

    def all_values(self) -> Iterator[Floats]:
        """Those that solutions can have, in one or more parts."""
        if self.blocks:
            yield self.by_blocks()
            return
        strings = self.space.everything()
        task = f"Evaluating all {self.space.size:,} {self.space.noun}s to find the front"
        _ = Problem.values(self, strings[:1])  # compiling must not enter the estimate
        parts = paced(len(strings), task, SKIP_ENUMERATION if self.pareto_front is None else "")
        raw = [Problem.values(self, strings[part.start : part.stop]) for part in parts]
        yield rounding.settled(self.rule, np.vstack(raw))

    def by_blocks(self) -> Floats:
        return self.levels

    @cached_property
    def published_front(self) -> Floats | None:
        if self.pareto_front_digest is None:
            return None
        front, notices = read_front("problem.pareto_front", self.pareto_front, self.pareto_front_digest, self.signs)
        self.told.extend(notices)
        return non_dominated(self.like(self.by_blocks() if self.blocks else front[:0], front))

    def pareto_points(self) -> Floats | None:
        if self.published_front is not None:
            return self.published_front
        if self.pareto_front is None:
            if obstacle := self.raw.front_obstacle:
                self.tell(f"The front is unknown, since {obstacle}. You may declare it as problem.pareto_front.")
            return self.enumerated[0] if self.enumerable else None
        return None if self.pareto_front == "unknown" else self.declared_front()

    def declared_front(self) -> Floats:
        """A point whose formulas use `i` stands for the points with i = 0, ..., n."""
        m, points = len(self.signs), []
        listed = self.pareto_front if isinstance(self.pareto_front, list) else None
        if not listed or any(not isinstance(point, list) or len(point) != m for point in listed):
            raise InputError(
                f"problem.pareto_front={self.pareto_front} must be null, unknown, a file, or a list of points "
                f"with {m} values each, such as [[i, n - i]]"
            )
        for point in listed:
            try:
                entries = [formulas.parse(str(entry)) for entry in point]
                count = self.n + 1 if any("i" in entry.names for entry in entries) else 1
                rows = [[entry.evaluate({**self.variables, "i": i}) for entry in entries] for i in range(count)]
                typed = [[a if isinstance(a, float) else b for a, b in zip(point, row)] for row in rows]
                points.append(self.wholes.as_doubles(typed))
            except (formulas.FormulaError, OverflowError) as error:
                raise InputError(f"the point {point} in problem.pareto_front {error}") from None
        front = self.like(self.by_blocks() if self.blocks else np.zeros((0, m)), np.vstack(points) * self.signs)
        if len(non_dominated(front)) < len(np.unique(front, axis=0)):
            raise InputError("problem.pareto_front has a point that another of its points dominates; remove it")
        return front

    def like(self, known: Floats, points: Floats) -> Floats:
        """The points, with the values of the settled points `known` where they differ by rounding alone."""
        both = rounding.settled(self.rule, np.vstack([known, points]))
        for d in range(both.shape[1] if len(known) else 0):
            spelling = dict(zip(both[: len(known), d].tolist(), known[:, d].tolist()))
            both[:, d] = [spelling.get(value, value) for value in both[:, d].tolist()]
        return both[len(known) :]

    # Hypervolume

    @cached_property
    def worst(self) -> Floats:
        """Per objective, the worst value that is known before any run, or 0 if that is worse."""
        whole = self.by_ones or (self.pareto_front is None and not self.changing_key and self.enumerable)
        known = [self.levels if self.by_ones else self.enumerated[1][None]] if whole else [self.samples]
        rows = np.vstack(known + ([] if self.front is None else [self.front]))
        return rounding.settled(self.rule, rows.min(axis=0, initial=0.0, where=rows > self.floor)[None])[0]

    @cached_property
    def reference(self) -> Floats:
        return beyond(self.worst) if self.reference_point is None else np.array(self.reference_point) * self.signs

    @property
    def margins(self) -> Floats | None:
        return self.rule[:, rounding.STEP].copy() if self.reference_point is None else None

    # Parameters

    def parameter(self, key: str) -> object:
        return self.parameters[key] if key in self.parameters else super().parameter(key)

    def with_parameter(self, key: str, value: object) -> Self:
        if key not in self.parameters:
            return super().with_parameter(key, value)
        other = replace(self, parameters={**self.parameters, key: value})
        vars(other).update(wholes=self.wholes, told=self.told, judged_by=self.judged_by)
        return other

    # Identity

    @cached_property
    def fingerprint(self) -> Fingerprint:
        values = [[None if np.isnan(value) else value for value in row] for row in (self.probes * self.signs).tolist()]
        return {"values": for_json(values), "files": self.files_read}

    def facts(self) -> dict[str, Any]:
        return super().facts() | {"fingerprint": self.fingerprint, "worst": (self.worst * self.signs + 0.0).tolist()}

    def adopt(self, facts: Mapping[str, object]) -> None:
        """Take what another process has found out, once it is clear that this one has the same problem."""
        self.check_against(facts)

        def points(rows: object) -> Floats | None:
            return None if rows is None else self.wholes.as_doubles(rows) * self.signs + 0.0

        known = {"front": points(facts["front"]), "worst": np.array(facts["worst"]) * self.signs}
        vars(self).update(
            known | ({"levels": points(facts["by_ones"])} if facts["by_ones"] and self.raw is self else {})
        )

    def check_against(self, facts: Mapping[str, Any]) -> None:
        signs = self.signs_for(len(facts["directions"]))
        stored, strings = np.array(facts["fingerprint"]["values"], np.float64) * signs, self.space.fixed()
        here = self.probes if "probes" in vars(self) else self.sample(within(0.2, strings, least=4))
        if name := changed_file(facts["fingerprint"]["files"], self.files_read):
            raise InputError(f"{name} has changed since the sweep started; restore it, or start a new sweep")
        if (others := differ(stored[: len(here)], here)).any():
            raise InputError(
                f"the problem has changed since the sweep started: {self.contrast(strings, stored, here, others)}; "
                "restore its data, give its random numbers a seed, or start a new sweep"
            )
        vars(self)["probes"] = stored

    def contrast(self, strings: Bits, first: Floats, second: Floats, differs: NDArray[np.bool_]) -> str:
        """Describe the first string whose values differ."""
        row = int(differs.argmax())
        sides = [side[row][None] for side in (first, second)]
        texts = [
            self.shown(side)[0] if side.shape[1] == len(self.signs) and not np.isnan(side).any() else "no such values"
            for side in sides
        ]
        return f"{self.space.text(strings[row])[:200]} had {texts[0]}, and then {texts[1]}"
