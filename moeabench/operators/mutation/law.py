"""A built-in mutation is a law for the number of flips, which then go to distinct uniform positions."""

from abc import ABC, abstractmethod
from dataclasses import dataclass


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
