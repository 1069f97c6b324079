"""Binds a run to those parts that its loop does not have built in."""

import contextlib
import io
from collections.abc import Callable
from typing import Any

import numpy as np

from moeabench.compiled.bits import Ints, pack
from moeabench.compiled.generator import Handle
from moeabench.compiled.jit import exported
from moeabench.compiled.pointers import Service, call_from_python
from moeabench.compiled.records import address_in_python
from moeabench.compiled.rng import Rng
from moeabench.operators.own import compiling
from moeabench.operators.own.part import OwnPart
from moeabench.operators.parts import Call, Rule
from moeabench.operators.selection.tournament import REMEMBERED
from moeabench.user_code import state
from moeabench.user_code.compiling.bridge import NotCompilable, slow_notice
from moeabench.user_code.reach import Reach, refresh
from moeabench.waiting import within

Choice = int | Callable[[int], int] | Rule | OwnPart
"""A part: the number by which a loop knows it, a function of its call's address, a rule with keys, or a user's."""
_TRIAL_CALLS = 100


class Binding:
    """A part for one run. Its call is at `address` for as long as this object lives."""

    def __init__(self, entry: int, n: int, m: int, scratch: int, parameters: list[int]) -> None:
        self._parameters, self._scratch = np.array(parameters, np.int64), np.zeros(scratch, np.int64)
        self.call = call = Call.addressed()
        call.entry, call.n, call.m = entry, n, m
        call.parameters, call.scratch = self._parameters.ctypes.data, self._scratch.ctypes.data
        self.address = address_in_python(call)
        self.service: Service | None = None

    def reserve(self, individuals: int) -> None:
        """A user's survival rule needs a word of scratch space for each."""
        if (missing := individuals - len(self._scratch)) > 0:
            self._scratch = np.pad(self._scratch, (0, missing))
            self.call.scratch = self._scratch.ctypes.data


class PreparedPart:
    """A part, ready for the runs of a setting: a user's, or a function that is compiled only when it is chosen."""

    def __init__(
        self,
        part: OwnPart | Rule | Callable[[int], int],
        n: int,
        m: int,
        individuals: int,
        tell: Callable[[str], object],
    ) -> None:
        """`individuals` is the most that a survival rule gets at once."""
        self._part, self._n, self._m, self._individuals, self._tell = part, n, m, individuals, tell
        self._entry, self._parameters = 0, list[int]()
        if isinstance(part, Rule):
            self._entry, self._parameters = exported(type(part).entry), part.parameters()
        elif not isinstance(part, OwnPart):
            self._entry = exported(part)
        elif not part.strict:
            refresh(Reach(part.function))
            try:
                with state.compiling_constants(part.function):
                    self._entry, self._parameters = compiling.compile_part(part), compiling.parameter_words(part)
                    self._compare_with_python(part)
            except NotCompilable as reason:
                self._entry = 0
                tell(slow_notice(part.title, reason))

    def bind(self, rng: Rng, alarm: Ints, generator: Callable[[], Handle]) -> Binding:
        if isinstance(self._part, OwnPart):
            return self._bind_own(self._part, generator(), self._entry, self._tell)
        binding = Binding(self._entry, self._n, self._m, REMEMBERED, self._parameters)
        binding.call.rng, binding.call.alarm, binding.call.in_units = rng.ctypes.data, alarm.ctypes.data, 1
        return binding

    def _bind_own(self, part: OwnPart, handle: Handle, entry: int, tell: Callable[[str], object]) -> Binding:
        """With the `entry` 0, Python makes every call."""
        scratch = compiling.scratch_size(part.group, self._n, self._individuals)
        binding = Binding(entry, self._n, self._m, scratch, self._parameters)
        call = binding.call

        def answer(_address: int) -> int:
            result = part.answer(call, handle.generator)
            if entry:
                tell(slow_notice(f"In some calls {part.title}", "compiled, it raises an exception or overflows there"))
            return result

        binding.service = service = Service(answer)
        call.entry, call.python, call.generator = entry or service.address, service.address, handle.address
        return binding

    def _compare_with_python(self, part: OwnPart) -> None:
        """Numba adds floats in another order, and truth values as numbers. No seed may depend on that."""
        made_up, count = np.random.default_rng(0), min(max(self._individuals, 2), 50)
        sides = [self._bind_own(part, Handle([0]), entry, lambda notice: None) for entry in (self._entry, 0)]
        for _ in within(0.3, range(_TRIAL_CALLS)):
            if part.group in ("mutation", "crossover"):
                inputs: list[Any] = list(pack(made_up.integers(2, size=(2, self._n))))
            else:
                inputs = [made_up.integers(12, size=(count, self._m)).astype(float), np.zeros(count, np.int64)]
            outcomes = []
            for side in sides:
                first, second = (array.copy() for array in inputs)
                call = side.call
                call.string = call.objectives = first.ctypes.data
                call.mate = call.survivors = second.ctypes.data
                call.individuals, call.size = count, count // 2
                with contextlib.redirect_stdout(io.StringIO()), np.errstate(all="ignore"):
                    answer = call_from_python(call.entry, side.address)
                outcomes.append((answer, first.tobytes(), second.tobytes()))
            if min(outcomes)[0] < 0:  # runs may never give it such inputs
                return
            if outcomes[0] != outcomes[1]:
                raise NotCompilable("compiled, it gives other results than in Python")
