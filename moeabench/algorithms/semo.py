"""The SEMO family: SEMO, GSEMO, GSEMO-HTM, SD-GSEMO and SD-GSEMO-Ind."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from moeabench.algorithms.base import MutationBased
from moeabench.errors import InputError
from moeabench.operators.mutation import FlipLaw


@dataclass(frozen=True)
class Phase:
    law: FlipLaw
    threshold: float
    """The phase ends once the counter exceeds this, times |P| if the counter is global."""


@dataclass(frozen=True, kw_only=True)
class Semo(MutationBased):
    """Mutates a uniform parent, and keeps the offspring unless a member weakly dominates it.

    These are Algorithms 1 to 4 of Zheng and Doerr, "Theoretical Analyses of Multiobjective Evolutionary
    Algorithms on Multimodal Objectives". Where the paper is silent:

    - n/2 means floor(n/2), and an offspring with no flipped bit counts as an evaluation.
    - With individual counters, being chosen adds 1 to the parent's counter even if the offspring is accepted,
      a new member starts at r = 1 and u = 0, and the threshold has no factor |P|.
    - With `ties="replace"`, an offspring that replaces its equal counts as accepted, so it resets the counter.
    """

    ties: Literal["keep", "replace"] = "keep"
    stagnation: Literal["none", "global", "individual"] = "none"
    R: float | None = None

    ONLY_WITH: ClassVar[dict[str, str]] = {"R": "stagnation"}
    DEFAULTS: ClassVar[dict[str, str]] = {"R": "n"}

    def check(self, n: int) -> None:
        super().check(n)
        if self.stagnation != "none" and (self.R is None or self.R < 1):
            raise InputError(f"algorithm.R={self.R} must be at least 1; the paper uses algorithm.R=n")

    def threshold(self, n: int, r: int, arithmetic: Any = math) -> Any:
        """Line 11 of Algorithm 4 without its factor |P|. With mpmath as `arithmetic` it never overflows."""
        return 2 * (arithmetic.e * n / r) ** r * (arithmetic.log(n) + arithmetic.log(self.R))

    def phases(self, n: int, horizon: float = math.inf) -> Iterator[Phase]:
        """The phases r = 1, 2, ... that can start within `horizon` iterations. The last one repeats."""
        law = self.mutation.law(n)
        if self.stagnation == "none":
            yield Phase(law, math.inf)
            return
        for r in range(1, max(n // 2, 1) + 1):
            try:
                threshold = self.threshold(n, r)
            except OverflowError:
                threshold = math.inf
            yield Phase(law.amplified(r, n), threshold)
            if threshold >= horizon:
                return

    def flips_that_can_stick(self, n: int) -> tuple[int, ...]:
        """The possible flip counts if a run can get stuck for good, and none otherwise."""
        law = self.mutation.law(n)
        if law.rates or self.ties == "replace" or self.stagnation != "none":
            return ()
        return tuple(sorted({count for count, _ in law.counts if count}))
