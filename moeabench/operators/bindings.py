"""Binds a run to those parts that its loop does not have built in."""

from collections.abc import Callable

import numpy as np

from moeabench.arrays import Ints
from moeabench.compiled.toolkit.decorators import exported
from moeabench.compiled.toolkit.pointers import Service
from moeabench.compiled.toolkit.records import address_in_python
from moeabench.compiled.toolkit.rng import Rng
from moeabench.operators.own.part import OwnPart
from moeabench.operators.parts import Call, Rule
from moeabench.operators.selection.tournament import REMEMBERED
from moeabench.spaces.base import Space

Choice = int | Callable[[int], int] | Rule | OwnPart
"""A part: the number by which a loop knows it, a function of its call's address, a rule with keys, or a user's."""


class Binding:
    """A part for one run. Its call is at `address` for as long as this object lives."""

    def __init__(self, entry: int, space: Space, domain: int, m: int, scratch: int, parameters: list[int]) -> None:
        self._parameters, self._scratch = np.array(parameters, np.int64), np.zeros(scratch, np.int64)
        self.call = call = Call.addressed()
        call.entry, call.n, call.words, call.domain, call.m = entry, space.n, space.words, domain, m
        call.parameters, call.scratch = self._parameters.ctypes.data, self._scratch.ctypes.data
        self.address = address_in_python(call)
        self.services: list[Service] = []
        """The Python functions that its calls may reach."""

    def forget_values(self) -> None:
        """A built-in selection or survival rule notes in its first word that it remembers something."""
        self._scratch[:1] = 0

    def reserve(self, individuals: int) -> None:
        """A user's survival rule needs a word of scratch space for each."""
        if (missing := individuals - len(self._scratch)) > 0:
            self._scratch = np.pad(self._scratch, (0, missing))
            self.call.scratch = self._scratch.ctypes.data


class PreparedPart:
    """A built-in part that is compiled only when it is chosen, ready for the runs of a setting."""

    def __init__(self, part: Rule | Callable[[int], int], space: Space, m: int) -> None:
        self._space, self._m = space, m
        self._entry = exported(type(part).entry if isinstance(part, Rule) else part)
        self._parameters = part.parameters() if isinstance(part, Rule) else []

    def bind(self, rng: Rng, alarm: Ints, domain: int) -> Binding:
        scratch = max(REMEMBERED, 3 * self._space.n * bool(domain))  # for a tournament, or a crossover of permutations
        binding = Binding(self._entry, self._space, domain, self._m, scratch, self._parameters)
        binding.call.rng, binding.call.alarm, binding.call.in_units = rng.ctypes.data, alarm.ctypes.data, 1
        return binding
