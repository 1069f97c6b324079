"""A formula or Python problem with constraints. Its last values are theirs, and one above 0 is a violation."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NoReturn, Self

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import Bits
from moeabench.compiled.toolkit.decorators import inline, kernel
from moeabench.compiled.toolkit.objective_calls import address_of, call_pointers
from moeabench.compiled.toolkit.pointers import address, floats_at
from moeabench.errors import InputError, RunError
from moeabench.problems.base import MAX_ENUMERATED
from moeabench.problems.feasibility import FLOOR, penalty
from moeabench.problems.objective import Objective, pointing_to
from moeabench.problems.own.base import AS_SIMULATION, OwnProblem
from moeabench.problems.own.fingerprint import Fingerprint, differ
from moeabench.problems.rounding import EXACT, rule_for, settled, snapped
from moeabench.spaces.base import Space
from moeabench.waiting import within

_FUNCTION, _DATA, _M, _COUNT, _SIGNS = range(5)
"""The data: the inner objective and its data, the numbers of objectives and constraints, and then the signs, the
constraints' rule and room for the inner values."""
_RULE = EXACT.shape[1]


def with_constraints(problem: OwnProblem) -> OwnProblem:
    if not problem.constraint_count:
        return problem
    own = {
        key: getattr(problem, key) for key in ("directions", "pareto_front", "pareto_front_digest", "reference_point")
    }
    inner = replace(problem, directions=None, pareto_front="unknown", pareto_front_digest=None, reference_point=None)
    vars(inner)["judged_by"] = problem.directions
    return Constrained(n=problem.n, parameters=problem.parameters, inner=inner, **own)


@dataclass(frozen=True, kw_only=True)
class Constrained(OwnProblem):
    inner: OwnProblem
    """It takes the constraints for further objectives, and leaves all values as the user's code gives them."""

    def __post_init__(self) -> None:
        vars(self).update(wholes=self.inner.wholes, told=self.inner.told)

    @property
    def raw(self) -> OwnProblem:
        return self.inner

    @cached_property
    def space(self) -> Space:
        return self.inner.space

    @property
    def floor(self) -> float:
        return FLOOR

    @property
    def by_ones(self) -> bool:
        return self.inner.by_ones

    @property
    def default_budget(self) -> str:
        hopeless = self.by_ones and self.front is None and self.pareto_front is None
        return "1e6" if hopeless else self.inner.default_budget

    @property
    def operations(self) -> int:
        return self.inner.operations

    @property
    def is_slow(self) -> bool:
        return self.inner.is_slow

    @property
    def fingerprint(self) -> Fingerprint:  # type: ignore[override]
        return self.inner.fingerprint

    @cached_property
    def signs(self) -> Floats:  # type: ignore[override]
        values, count = len(self.inner.signs), self.inner.constraint_count
        if values <= count:
            raise InputError(
                f"problem.constraints={count} leaves no objective, as the problem returns {values} values; "
                "return the objectives, and then one value per constraint"
            )
        return self.signs_for(values - count)

    @property
    def samples(self) -> Floats:
        return self.inner.samples[:, : len(self.signs)] * self.signs

    @cached_property
    def _constraints_rule(self) -> Floats:
        """With it, 0.1 + 0.2 - 0.3 is no violation."""
        return rule_for(self.inner.samples[:, len(self.signs) :], self.operations)

    def _judged(self, raw: Floats) -> Floats:
        """Rows of the inner problem's values."""
        judged = np.empty((len(raw), len(self.signs)))
        _judge_rows(np.ascontiguousarray(raw, np.float64), self.signs, self._constraints_rule.ravel(), judged)
        for row in raw[np.isnan(judged[:, 0])][:1, : len(self.signs)]:
            raise RunError(f"a feasible string has the values {row.tolist()}; with constraints, keep them within 1e160")
        return judged

    def interpret(self, string: Bits) -> Floats:
        return self._judged(self.inner.interpret(string)[None])[0]

    def _raw_values(self, string: Bits, evaluate: Callable[[Bits], Floats]) -> Floats:
        if self.is_estimated:
            return self.inner.estimates(self.space.pack(string[None]))[0]
        return self.inner.levels[int(string.sum())] if self.by_ones else evaluate(string)

    def unpenalised(self, string: Bits) -> Floats:
        return self._raw_values(string, self.inner.interpret)[: len(self.signs)] * self.signs

    def constraint_values(self, string: Bits) -> Floats:
        """An algorithm may ask often, so the compiled objective and its memory answer."""
        values = self._raw_values(string, lambda own: self.inner.values(own[None])[0])[len(self.signs) :]
        return settled(self._constraints_rule, values[None])[0]

    @cached_property
    def levels(self) -> Floats:
        return settled(self.rule, self._judged(self.inner.levels))

    @property
    def blocks(self) -> tuple[int, ...]:
        return self.inner.blocks

    def by_blocks(self) -> Floats:
        return self.levels if self.by_ones else settled(self.rule, self._judged(self.inner.by_blocks()))

    @property
    def enumerable(self) -> bool:
        return self.inner.enumerable

    def all_values(self) -> Iterator[Floats]:
        is_small = self.blocks or self.space.size <= MAX_ENUMERATED
        return super().all_values() if is_small else map(self._judged, self.inner.all_values())

    def compile_strings(self) -> Objective:
        return self._judging(self.inner.objective)

    def _judging(self, inner: Objective) -> Objective:
        m = len(self.signs)
        head = [inner.address, inner.data.ctypes.data, m, inner.m - m]
        data = np.r_[head, self.signs, self._constraints_rule.ravel(), np.zeros(inner.m)]
        return pointing_to(address_of(_judge), self.n, m, data)

    @cached_property
    def simulation(self) -> Objective | None:  # type: ignore[override]
        return self.inner.simulation and self._judging(self.inner.simulation)

    @property
    def is_estimated(self) -> bool:
        return self.inner.is_estimated

    def estimates(self, solutions: Ints) -> Floats:
        """A solution is feasible if the means of its constraints are."""
        return self._judged(self.inner.estimates(solutions))

    def begin_run(self, entropy: Sequence[int]) -> None:
        self.inner.begin_run(entropy)

    def with_parameter(self, key: str, value: object) -> Self:
        inner = self.inner.changed(value) if self.changing_key else self.inner.with_parameter(key, value)
        other = replace(self, parameters=inner.parameters, inner=inner)
        vars(other).update(signs=self.signs, _constraints_rule=self._constraints_rule)
        return other

    def audit(self, bits: Ints, values: Floats, evaluations: int) -> None:
        if self.is_slow and not self.is_estimated:
            strings = self.space.unpack(bits[: min(1 + evaluations // 50, 16)])
            again = np.array([self.interpret(string) for string in within(0.1, strings, least=1)])
            before = values[: len(again)]
            for string, old, new in zip(strings, before, self.like(before, again)):
                if differ(old[None], new[None]).any():
                    raise RunError(
                        f"the problem is noisy, or its data changed during the run: {self.space.text(string)[:200]} "
                        f"has other values now; make them depend on the solution alone, or {AS_SIMULATION}"
                    )

    def fail_on(self, string: Bits) -> NoReturn:
        self.inner.raise_failure()
        self.interpret(string)
        self.inner.fail_on(string)

    def check_against(self, facts: Mapping[str, Any]) -> None:
        self.inner.check_against({**facts, "directions": ["max"] * len(facts["fingerprint"]["values"][0])})


def _judge(x: Ints, n: int, data: Floats, out: Floats) -> None:
    m, count = int(data[_M]), int(data[_COUNT])
    rule, start = _SIGNS + m, _SIGNS + m + _RULE * count
    cells = floats_at(address(data), start + m + count)
    raw = cells[start:]
    call_pointers(np.int64(data[_FUNCTION]), x, n, floats_at(np.int64(data[_DATA]), 1), raw)
    _judge_values(raw, cells[_SIGNS:rule], cells[rule:start], floats_at(address(out), m))


@kernel
def _judge_rows(raw: Floats, signs: Floats, rule: Floats, out: Floats) -> None:
    for row in range(len(raw)):
        _judge_values(raw[row], signs, rule, out[row])


@inline
def _judge_values(raw: Floats, signs: Floats, rule: Floats, out: Floats) -> None:
    m, violation, is_valid = len(signs), 0.0, not math.isnan(raw[0])
    for c in range(len(raw) - m):
        violation += max(snapped(rule[_RULE * c : _RULE * (c + 1)], raw[m + c])[0], 0.0)
    for d in range(m):
        value = raw[d] * signs[d] + 0.0
        is_valid &= violation > 0 or value > FLOOR or value == -math.inf
        out[d] = penalty(violation) if violation > 0 else max(value, FLOOR)
    if not is_valid:
        out[0] = math.nan
