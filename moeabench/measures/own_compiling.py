"""Compiles a user's measure, and tries it on made-up populations."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from moeabench.compiled.language.entries import callable_from_python
from moeabench.measures.measure import as_measured
from moeabench.problems.base import Problem
from moeabench.problems.changes import is_numeric
from moeabench.results import Measured
from moeabench.user_code.compiling.adapter import Adapter, arguments_in_order
from moeabench.user_code.compiling.constant_objects import frozen
from moeabench.user_code.compiling.functions import jitted
from moeabench.waiting import within

CompiledMeasure = Callable[[Mapping[str, object]], Measured]
"""From what the function asks for, by name, to its value. It gives None for whatever Python has to settle."""
_TRIAL_SIZES = (1, 2, 3, 5, 8, 13, 21)


class MeasureAdapter(Adapter[CompiledMeasure]):
    def __init__(
        self, title: str, function: object, bound: partial[object], asked: Sequence[str], problem: Problem
    ) -> None:
        """`bound` is the function with its parameters, and `asked` has the names of its other arguments."""
        super().__init__(title, function)
        self._bound = bound
        offers = (_made_up(problem, size) for size in _TRIAL_SIZES)
        self._trials = [{name: offer[name] for name in asked} for offer in offers]

    def compile(self) -> CompiledMeasure:
        first = arguments_in_order(self._bound.func, **self._trials[0], **self._bound.keywords)
        first = {name: _locked(frozen(value)) for name, value in first.items()}
        entry = callable_from_python(jitted(self.function, seeded=True), tuple(first.values()))

        kinds = {name: np.asarray(own).dtype for name, own in self._bound.keywords.items() if is_numeric(own)}

        def measured(given: Mapping[str, object]) -> Measured:
            if any(np.asarray(own).dtype != kinds[name] for name, own in given.items() if name in kinds):
                return None  # a change has turned a whole parameter into a fraction
            try:
                return as_measured(entry(*{**first, **given}.values()))
            except Exception:
                return None

        return measured

    def agrees_with_python(self, compiled: CompiledMeasure) -> bool:
        for given in within(0.3, self._trials):
            try:
                expected = as_measured(self._bound(**given))
            except (Exception, SystemExit):  # runs may never give it such inputs
                continue
            if (value := compiled(given)) is not None and not _is_alike(value, expected):
                return False
        return True


def _made_up(problem: Problem, size: int) -> dict[str, object]:
    rng = np.random.default_rng(size)
    return {
        "population": _locked(problem.space.sample(rng, size).astype(np.int64)),
        "objectives": _locked(rng.integers(12, size=(size, len(problem.signs))).astype(float)),
        "violations": _locked(rng.integers(-3, 3, size).clip(0).astype(float)),
        "evaluations": 10 * size,
    }


def _locked(value: object) -> object:
    """An array becomes read-only, so that code that would change it is not compiled."""
    if isinstance(value, np.ndarray):
        value = value.view()
        value.flags.writeable = False
    return value


def _is_alike(value: float | tuple[float, ...], expected: Measured) -> bool:
    """A measure has no effect on the run, so its last digits may differ."""
    if expected is None or np.shape(value) != np.shape(expected):
        return False
    return np.allclose(value, expected, rtol=1e-9, atol=1e-12)
