"""Standard bit-wise mutation, as in GSEMO."""

from dataclasses import dataclass

from moeabench.errors import InputError
from moeabench.operators.mutation.law import FlipLaw, Mutation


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
