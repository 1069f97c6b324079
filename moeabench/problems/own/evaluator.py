"""One function of a Python problem as an objective. It is compiled if possible, and has Python behind it."""

import contextlib
from collections.abc import Iterator

import numpy as np

from moeabench.arrays import Floats
from moeabench.compiled.toolkit.bits import Bits
from moeabench.compiled.toolkit.objective_calls import WHOLE_LIMIT
from moeabench.problems.objective import pointing_to
from moeabench.problems.own.base import OwnProblem
from moeabench.problems.own.callback import Callback
from moeabench.problems.own.calls import Caller
from moeabench.problems.own.compiling import ObjectiveAdapter, trust_large_floats
from moeabench.problems.own.memo import remembering
from moeabench.problems.own.simulation import RunsNumbers
from moeabench.user_code.compiling.refusals import NotCompilable

Addresses = dict[object, int | None]
"""The machine code that the periods of a changing problem share. None where the function stays Python."""


class Evaluator:
    def __init__(
        self, caller: Caller, problem: OwnProblem, addresses: Addresses, numbers: RunsNumbers | None, is_probed: bool
    ) -> None:
        """For the last two see `ObjectiveAdapter`."""
        self._caller, self._problem, self._rng = caller, problem, numbers.handle.generator if numbers else None
        self.callback, self.is_compiled = Callback(self._ask_python, problem.space, len(problem.signs)), True
        self._adapter = adapter = ObjectiveAdapter(caller, problem, self.callback.address, numbers, is_probed)
        key = None
        with contextlib.suppress(NotCompilable, TypeError):  # compiling tells the reason
            key = adapter.describe() if problem.changing_key else None
        if (bool(numbers), key) not in addresses:
            addresses[bool(numbers), key] = adapter.compiled_or_none(problem.tell)
        address = addresses[bool(numbers), key]
        self.is_compiled = address is not None
        in_python = pointing_to(self.callback.address, problem.n, len(problem.signs), [0])
        self.objective = in_python if address is None else adapter.objective(address)

    def _ask_python(self, string: Bits) -> Floats:
        """Compiled code asks after an exception, an overflow or a value from 2**53 on."""
        caller, signs = self._caller, self._problem.signs
        values = caller(string, len(signs), self.is_compiled, self._rng) * signs + 0.0
        if self.is_compiled and caller.large_floats > 50:
            trust_large_floats(self._adapter.data)
        elif self.is_compiled and not caller.faults and np.abs(values).max() < WHOLE_LIMIT:
            self._problem.tell(
                f"{caller.name} runs as plain Python on some strings, which is slower: compiled, it raises an "
                "exception there or its integers pass 64 bits"
            )
        return values

    def remember(self, megabytes: float) -> None:
        """From now on, Python calls the function once for each different solution."""
        self.callback.evaluate = remembering(self.callback.call, megabytes, self._problem.space.words, self.objective.m)

    @contextlib.contextmanager
    def remembering(self, megabytes: float) -> Iterator[None]:
        before = self.callback.evaluate
        self.remember(megabytes)
        try:
            yield
        finally:
            self.callback.evaluate = before
