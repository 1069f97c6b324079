"""A problem given as one formula per objective."""

import ast
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn

import numpy as np

from moeabench import formulas
from moeabench.arrays import Floats, Ints
from moeabench.compiled.language.formula_code import Counter, compile_formulas, new_data
from moeabench.compiled.toolkit.bits import Bits
from moeabench.errors import WARNING, InputError, RunError, suggest
from moeabench.problems.base import MAX_CELLS, MAX_ENUMERATED
from moeabench.problems.objective import Objective, evaluate_rows, pointing_to
from moeabench.problems.own import counts
from moeabench.problems.own.base import MAX_CONSTRAINTS, SKIP_ENUMERATION, TRUE_IS_VIOLATED, OwnProblem
from moeabench.problems.own.callback import Callback
from moeabench.problems.rounding import settled
from moeabench.spaces.integers import Integers

_RESERVED = ("ones", "zeros", "leading_ones", "trailing_zeros")
"""Any other name of a count, and `inf`, yield to a parameter, which could have had that name first."""
_MAX_COUNTS = 200


class NoValue(InputError):
    """A formula has none at some counts."""


@dataclass(frozen=True, kw_only=True)
class FormulaProblem(OwnProblem):
    """A formula per objective over n, its own parameters, and counts such as ones and leading_ones(0, n//2)."""

    objectives: tuple[str, ...]
    constraints: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        vars(self).update(
            objectives=_rejoined(self.objectives), constraints=self.constraints and _rejoined(self.constraints)
        )
        super().__post_init__()
        _ = self.constraint_count or self.signs
        for key, value in self.parameters.items():
            if key in _RESERVED or key not in self.variables or abs(value) > 1e308:
                raise InputError(f"problem.{key}={value} must be a number, with a name other than {_RESERVED}")
        known = {*counts.BARE, *self._counts, *self._constants}
        for text, formula in zip(self.texts, self.parsed):
            for name in sorted(formula.names - known):
                remedy = f"write {name}(length)" if name in counts.FUNCTIONS else suggest(name, known)
                raise InputError(f"{self._key_of(text)}: `{text}` uses the unknown {name}; {remedy}")
        if len(self._counts) > _MAX_COUNTS:
            raise InputError(
                f"problem.objectives has more different counts than the limit of {_MAX_COUNTS}; write it in Python"
            )
        if self.constraint_count > MAX_CONSTRAINTS:
            raise InputError(
                f"problem.constraints has more formulas than the limit of {MAX_CONSTRAINTS:,}; sum some up"
            )
        for text, formula in list(zip(self.texts, self.parsed))[len(self.objectives) :]:
            if _states_a_condition(formula.tree):
                self.tell(f"{WARNING} problem.constraints: `{text}` {TRUE_IS_VIOLATED}")

    @property
    def texts(self) -> tuple[str, ...]:
        return (*self.objectives, *(self.constraints or ()))

    @property
    def constraint_count(self) -> int:
        return len(self.constraints or ())

    def _key_of(self, text: str) -> str:
        return "problem.objectives" if text in self.objectives else "problem.constraints"

    @property
    def _constants(self) -> dict[str, formulas.Number]:
        return {**formulas.CONSTANTS, "inf": math.inf, **self.variables}

    @cached_property
    def parsed(self) -> list[formulas.Formula]:
        """Each call of a count has become a name."""
        return [self._read(text)[0] for text in self.texts]

    @cached_property
    def _counts(self) -> dict[str, counts.Count]:
        """By the names that they have in the formulas. There is at least one."""
        found = {name: count for text in self.texts for name, count in self._read(text)[1].items()}
        return found or {"ones": counts.Count("all", 1, 0, self.n, 1)}

    def _read(self, text: str) -> tuple[formulas.Formula, dict[str, counts.Count]]:
        try:
            formula, calls = formulas.with_named_calls(text, counts.FUNCTIONS)
            bare = {name: formulas.Call(name, ()) for name in counts.BARE if name in formula.names - {*self.parameters}}
            return formula, {name: counts.count_of(call, self.variables) for name, call in (bare | calls).items()}
        except formulas.FormulaError as error:
            raise InputError(f"{self._key_of(text)}: `{text[:200]}` {error}") from None

    @property
    def by_ones(self) -> bool:
        return self._counts.keys() <= {"ones", "zeros"}

    @cached_property
    def blocks(self) -> tuple[int, ...]:  # type: ignore[override]
        lengths = counts.blocks_for(list(self._counts.values()), self.n)
        return lengths if math.prod(length + 1 for length in lengths) <= MAX_CELLS else ()

    @property
    def default_budget(self) -> str:
        return "1e18" if self.blocks else "1e8"

    @cached_property
    def signs(self) -> Floats:  # type: ignore[override]
        return self.signs_for(len(self.texts))

    def interpret(self, string: Bits) -> Floats:
        try:
            return self._exactly({name: count.of(string) for name, count in self._counts.items()})
        except NoValue as error:
            raise RunError(f"{error} (the bit string is {self.space.text(string)})") from None

    def level(self, ones: int) -> Floats:
        return self._exactly({"ones": ones, "zeros": self.n - ones})

    def _exactly(self, counted: Mapping[str, int]) -> Floats:
        row, variables = [], {**self._constants, **counted}
        for text, formula in zip(self.texts, self.parsed):
            try:
                row.append(formula.evaluate(variables))
                float(row[-1])
            except (formulas.FormulaError, OverflowError) as error:
                raise self._fault(
                    text, "passes 1e308" if isinstance(error, OverflowError) else error, counted
                ) from None
        values = self.wholes.as_doubles([row])[0]
        if (math.inf in row or -math.inf in row) and (fault := self.on_wrong_infinity(values)):
            raise self._fault(
                self.texts[np.argmax(values == -self.infinities(len(row)))], f"({fault}) is wrong", counted
            )
        return values * self.signs + 0.0

    def _fault(self, text: str, fault: object, counted: Mapping[str, int]) -> NoValue:
        where = ", ".join(f"{name}={value}" for name, value in counted.items())
        return NoValue(f"{self._key_of(text)}: `{text}` {fault} at {where}; mend the formula")

    def _of_counts(self, row: Bits) -> Floats:
        return self._exactly(dict(zip(self._counts, row.tolist())))

    @cached_property
    def _callback(self) -> Callback:
        return Callback(self._of_counts, Integers(len(self._counts)), len(self.texts))

    def compile_strings(self, takes_counts: bool = False) -> Objective:
        constants, m = self._constants, len(self.texts)
        counters = tuple(Counter(name, own.kind, own.value, name in counts.BARE) for name, own in self._counts.items())
        # Without `inf` in it, a formula is infinite only by a division by zero.
        worst = zip(self.parsed, (self.infinities(m) * self.signs).tolist())
        infinities = tuple(own if "inf" in formula.names - {*self.parameters} else 0.0 for formula, own in worst)
        names, signs = tuple(constants), tuple(self.signs)
        address = compile_formulas(self.texts, counts.FUNCTIONS, counters, names, signs, infinities, takes_counts)
        stretches = [(own.start, own.stop, own.length) for own in self._counts.values()]
        return pointing_to(address, self.n, m, new_data(list(constants.values()), stretches, self._callback.address, m))

    # The front, from the combinations of counts

    @cached_property
    def _combinations(self) -> counts.Combinations:
        return counts.Combinations(list(self._counts.values()), self.n)

    @cached_property
    def front_obstacle(self) -> str | None:  # type: ignore[override]
        """Runs may never meet the counts at which a formula has no value, so those only leave the front unknown."""
        if self.blocks or self.space.size <= MAX_ENUMERATED:
            return None
        if not self._combinations.is_complete:
            return "the formulas' counts have too many combinations"
        try:
            for rows in self._combinations.parts():
                self._values_of(rows)
        except (InputError, RunError) as error:
            return str(error).removesuffix(f". {SKIP_ENUMERATION}")
        return None

    @property
    def enumerable(self) -> bool:
        return not self.front_obstacle

    @cached_property
    def _on_counts(self) -> Objective:
        return self.compile_strings(takes_counts=True)

    def _values_of(self, rows: Ints) -> Floats:
        values = np.empty((len(rows), len(self.texts)))
        if (failed := evaluate_rows(self._on_counts, np.ascontiguousarray(rows), values)) >= 0:
            try:
                self._of_counts(rows[failed])
            except NoValue as error:
                raise RunError(f"{error}. {SKIP_ENUMERATION}") from None
            self.raise_failure()
        return values

    @cached_property
    def _by_blocks(self) -> Floats:
        parts = counts.by_blocks(list(self._counts.values()), self.blocks)
        return settled(self.rule, np.vstack([self._values_of(rows) for rows in parts]))

    def by_blocks(self) -> Floats:
        return self.levels if self.by_ones else self._by_blocks

    def all_values(self) -> Iterator[Floats]:
        if self.blocks or self.space.size <= MAX_ENUMERATED:
            return super().all_values()
        return map(self._values_of, self._combinations.parts())

    def tell_of_divisions(self) -> None:
        """Compiled, a division by zero gives infinity, which `min` or a comparison can turn into a value."""
        for string in [] if self.by_ones else self.space.fixed()[np.isnan(self.probes[:, 0])][:1]:
            try:
                self.interpret(string)
            except RunError as error:
                self.tell(f"{error}. A run that meets such a string fails, unless infinity gives the formula a value.")

    def raise_failure(self) -> None:
        self._callback.raise_failure()

    def fail_on(self, string: Bits) -> NoReturn:
        self.interpret(string)
        self.raise_failure()
        super().fail_on(string)


def _rejoined(texts: tuple[str, ...]) -> tuple[str, ...]:
    """Within `[...]`, YAML splits a formula such as min(ones, k) at its comma. An open bracket shows where."""
    whole: list[str] = []
    for text in texts:
        is_open = bool(whole) and whole[-1].count("(") > whole[-1].count(")")
        whole.append(f"{whole.pop()}, {text}" if is_open else text)
    return tuple(whole) if not whole or whole[-1].count("(") == whole[-1].count(")") else texts


def _states_a_condition(tree: ast.AST) -> bool:
    """Whether it is a truth value, other than `a > b`, which means the same as `a - b`."""
    if isinstance(tree, ast.BoolOp):
        return any(map(_states_a_condition, tree.values))
    if isinstance(tree, ast.UnaryOp):
        return isinstance(tree.op, ast.Not)
    return isinstance(tree, ast.Compare) and not isinstance(tree.ops[0], ast.Gt)
