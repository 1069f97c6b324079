"""Mutation of a number of bits that is drawn from a list."""

import math
from dataclasses import dataclass

from moeabench.errors import InputError
from moeabench.operators.mutation.law import FlipLaw, Mutation


@dataclass(frozen=True, kw_only=True)
class Mixture(Mutation):
    """Flips flips[i] bits with a probability in proportion to weights[i]."""

    flips: tuple[int, ...]
    weights: tuple[float, ...]

    def law(self, n: int) -> FlipLaw:
        if not all(0 <= count <= n for count in self.flips):
            raise InputError(f"algorithm.flips={list(self.flips)} is out of range; use 0 to problem.n={n}")
        counts = [(count, weight) for count, weight in zip(self.flips, self.weights) if weight > 0]
        if len(self.weights) != len(self.flips) or not any(count for count, _ in counts) or min(self.weights) < 0:
            raise InputError(
                f"algorithm.weights={list(self.weights)} must give each of algorithm.flips={list(self.flips)} "
                "a weight of at least 0, and some count above 0 a positive one"
            )
        counts = [(count, weight) for count, weight in counts if count or not self.at_least_one]
        total = math.fsum(weight for _, weight in counts)
        return FlipLaw(counts=tuple((count, weight / total) for count, weight in counts))
