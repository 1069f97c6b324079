"""Heavy-tailed mutation, as in GSEMO-HTM."""

from dataclasses import dataclass

import numpy as np

from moeabench.errors import InputError
from moeabench.operators.mutation.law import FlipLaw, Mutation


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
