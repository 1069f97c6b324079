"""Unbiased mutation: a law for the number of flipped bits, then that many distinct uniform positions."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from moeabench.errors import InputError


@dataclass(frozen=True)
class FlipLaw:
    """A mixture of bit-wise mutations and of fixed flip counts, with weights that sum to 1."""

    rates: tuple[tuple[float, float], ...] = ()
    """(rate, weight), each rate strictly between 0 and 1."""
    counts: tuple[tuple[int, float], ...] = ()
    """(number of flips, weight)."""
    at_least_one: bool = False

    def amplified(self, r: int, n: int) -> "FlipLaw":
        """The law in phase r of stagnation detection: r times as strong, but no rate is raised past 1/2."""
        return FlipLaw(
            tuple((min(r * rate, max(rate, 0.5)), weight) for rate, weight in self.rates),
            tuple((min(r * count, n), weight) for count, weight in self.counts),
            self.at_least_one,
        )


@dataclass(frozen=True, kw_only=True)
class Mutation(ABC):
    at_least_one: bool = False

    @abstractmethod
    def law(self, n: int) -> FlipLaw:
        """The law on strings of n bits. Refuses parameters that do not fit n."""


@dataclass(frozen=True, kw_only=True)
class OneBit(Mutation):
    """Flips one bit."""

    def law(self, n: int) -> FlipLaw:
        return FlipLaw(counts=((1, 1.0),))


@dataclass(frozen=True, kw_only=True)
class Bitwise(Mutation):
    """Flips each bit independently with probability `rate`."""

    rate: float

    def law(self, n: int) -> FlipLaw:
        if not 1e-15 <= self.rate <= 1:
            raise InputError(f"algorithm.rate={self.rate} must be a probability from 1e-15 to 1, such as 2/n")
        if self.rate == 1:
            return FlipLaw(counts=((n, 1.0),))
        return FlipLaw(rates=((self.rate, 1.0),), at_least_one=self.at_least_one)


@dataclass(frozen=True, kw_only=True)
class HeavyTailed(Mutation):
    """Draws alpha from the power law on 1..floor(n/2), then flips each bit with probability alpha/n."""

    beta: float

    def law(self, n: int) -> FlipLaw:
        if self.beta <= 1:
            raise InputError(f"algorithm.beta={self.beta:g} must be greater than 1; the paper uses 1.5")
        if n < 2:
            raise InputError(f"problem.n={n} is too small for heavy-tailed mutation; use at least 2")
        alpha = np.arange(1.0, n // 2 + 1)
        weights = alpha**-self.beta
        rates = zip((alpha / n).tolist(), (weights / weights.sum()).tolist())
        return FlipLaw(rates=tuple(pair for pair in rates if pair[1] > 0), at_least_one=self.at_least_one)


@dataclass(frozen=True, kw_only=True)
class Exactly(Mutation):
    """Flips exactly `flips` bits."""

    flips: int

    def law(self, n: int) -> FlipLaw:
        if not 1 <= self.flips <= n:
            raise InputError(f"algorithm.flips={self.flips} is out of range; use 1 to problem.n={n}")
        return FlipLaw(counts=((self.flips, 1.0),))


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
