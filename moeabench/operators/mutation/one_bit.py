"""One-bit mutation, as in SEMO."""

from dataclasses import dataclass

from moeabench.operators.mutation.law import FlipLaw, Mutation


@dataclass(frozen=True, kw_only=True)
class OneBit(Mutation):
    """Flips one bit."""

    def law(self, n: int) -> FlipLaw:
        return FlipLaw(counts=((1, 1.0),))
