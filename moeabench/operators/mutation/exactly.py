"""Mutation of a fixed number of bits."""

from dataclasses import dataclass

from moeabench.errors import InputError
from moeabench.operators.mutation.law import FlipLaw, Mutation


@dataclass(frozen=True, kw_only=True)
class Exactly(Mutation):
    """Flips exactly `flips` bits."""

    flips: int

    def law(self, n: int) -> FlipLaw:
        if not 1 <= self.flips <= n:
            raise InputError(f"algorithm.flips={self.flips} is out of range; use 1 to problem.n={n}")
        return FlipLaw(counts=((self.flips, 1.0),))
