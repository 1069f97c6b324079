"""What the travelling salesperson and the quadratic assignment problem have in common."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from moeabench.compiled.bits import Floats
from moeabench.problems.instances.base import InstanceProblem
from moeabench.spaces.permutations import Permutations


@dataclass(frozen=True, kw_only=True)
class PermutationInstance(InstanceProblem):
    """All objectives are minimised. The compiled one works from a known permutation, if the new one is like it."""

    m: int = 2

    def __post_init__(self) -> None:
        vars(self)["directions"] = ("min",) * min(max(self.m, 0), 100)
        super().__post_init__()

    @cached_property
    def space(self) -> Permutations:
        return Permutations(self.n)

    @property
    def known_at(self) -> int:
        return self.objective.data.ctypes.data + 8

    def data_with(self, *arrays: Floats) -> Floats:
        """For the compiled objective: m, the known permutation as integers, its values, and then these arrays."""
        identity = np.arange(self.n)
        return np.concatenate([[self.m], identity.view(np.float64), self.interpret(identity), *map(np.ravel, arrays)])
