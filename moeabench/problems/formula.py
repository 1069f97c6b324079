"""A problem given as one formula per objective."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from moeabench import formulas
from moeabench.compiled.bits import as_text
from moeabench.errors import InputError, RunError, suggest
from moeabench.problems.declared import DeclaredProblem
from moeabench.problems.formula_code import FEATURES, compile_formulas
from moeabench.problems.objective import Objective, pointing_to, tabulated


@dataclass(frozen=True, kw_only=True)
class FormulaProblem(DeclaredProblem):
    """A formula per objective over n, ones, zeros, leading_ones, trailing_zeros and its own parameters."""

    objectives: tuple[str, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        self.signs_for(len(self.objectives))
        for key, value in self.parameters.items():
            if key in FEATURES or key not in self.variables or abs(value) > 1e308:
                raise InputError(f"problem.{key}={value} must be a number, with a name other than {FEATURES}")
        known = {*FEATURES, *self.variables, *formulas.CONSTANTS}
        for text, formula in zip(self.objectives, self.parsed):
            for name in sorted(formula.names - known):
                raise InputError(f"problem.objectives: `{text}` uses the unknown {name}; {suggest(name, known)}")
        if self.by_ones:
            _ = self.objective  # a formula that fails for some number of ones is refused before any run
        if self.pareto_front not in (None, "unknown"):
            self.check_declared_front()

    @cached_property
    def parsed(self) -> list[formulas.Formula]:
        parsed = []
        for text in self.objectives:
            try:
                parsed.append(formulas.parse(text))
            except formulas.FormulaError as error:
                raise InputError(f"problem.objectives: `{text[:200]}` {error}") from None
        return parsed

    @property
    def by_ones(self) -> bool:
        return not any(formula.names & {"leading_ones", "trailing_zeros"} for formula in self.parsed)

    @property
    def default_budget(self) -> str:
        return "1e8" if not self.by_ones else "1e18"

    def compile(self) -> Objective:
        signs = self.signs_for(len(self.objectives))
        if self.by_ones:
            rows = [self._row({"ones": ones, "zeros": self.n - ones}) for ones in range(self.n + 1)]
            return tabulated(np.array(rows) * signs)
        variables = {**formulas.CONSTANTS, **self.variables}
        address = compile_formulas(self.objectives, tuple(signs), tuple(variables))
        return pointing_to(address, self.n, len(signs), list(variables.values()))

    def _row(self, features: dict[str, int]) -> list[float]:
        row, variables = [], self.variables | features
        for text, formula in zip(self.objectives, self.parsed):
            try:
                row.append(float(formula.evaluate(variables)))
            except (formulas.FormulaError, OverflowError) as error:
                fault = "passes 1e308" if isinstance(error, OverflowError) else error
                where = ", ".join(f"{name}={value}" for name, value in features.items())
                raise InputError(f"problem.objectives: `{text}` {fault} at {where}; mend the formula") from None
        return row

    def fail_on(self, string: NDArray[Any]) -> NoReturn:
        text = as_text(string[None])[0]
        counts = (text.count("1"), text.count("0"), len(text.split("0")[0]), len(text.split("1")[-1]))
        try:
            self._row(dict(zip(FEATURES, counts)))
        except InputError as error:
            raise RunError(f"{error} (the bit string is {text})") from None
        super().fail_on(string)
