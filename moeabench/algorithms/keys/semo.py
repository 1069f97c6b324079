"""The keys of the SEMO family: SEMO, GSEMO, GSEMO-HTM, SD-GSEMO and SD-GSEMO-Ind."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from moeabench.algorithms import semo
from moeabench.algorithms.gsemo import Gsemo
from moeabench.algorithms.gsemo_htm import GsemoHtm
from moeabench.algorithms.interface import Algorithm
from moeabench.algorithms.keys.base import BuiltIn, Part, check_size
from moeabench.algorithms.sd_gsemo import SdGsemo
from moeabench.algorithms.sd_gsemo_ind import SdGsemoInd
from moeabench.errors import InputError
from moeabench.operators.mutation.bitwise import Bitwise
from moeabench.operators.mutation.heavy_tailed import HeavyTailed
from moeabench.operators.mutation.law import FlipLaw, Mutation
from moeabench.operators.mutation.one_bit import OneBit
from moeabench.operators.mutation.stagnation import GLOBAL, INDIVIDUAL, NONE, Phase, Rules
from moeabench.populations.archive import MAX_STEPS
from moeabench.spaces.base import Space
from moeabench.spaces.bits import BitStrings


@dataclass(frozen=True, kw_only=True)
class Semo(BuiltIn):
    """Five algorithms that differ in their mutation and their stagnation detection alone."""

    ties: Literal["keep", "replace"] = "keep"
    stagnation: Literal["none", "global", "individual"] = "none"
    R: float | None = None
    selection: Part = "uniform"
    crossover: Part = "none"
    crossover_rate: float | None = None
    offspring: int = 1
    """The number in each generation. All have their parents in the population as it was before."""
    adaptation: Literal["none", "two_rate", "log_normal"] = "none"
    """How the rate of bit-wise mutation follows the offspring that adds the most hypervolume."""

    WITHOUT: ClassVar = {"survival": "its population is the non-dominated set, and has no fixed size"}
    ONLY_WITH: ClassVar = {"R": {"stagnation": ("global", "individual")}}
    DEFAULTS: ClassVar = {"R": "n"}
    FORMS: ClassVar = (semo.Semo, Gsemo, GsemoHtm, SdGsemo, SdGsemoInd)

    def form(self) -> type[Algorithm]:
        if self.stagnation != "none":
            return SdGsemo if self.stagnation == "global" else SdGsemoInd
        if isinstance(self.mutation, OneBit):
            return semo.Semo
        return GsemoHtm if isinstance(self.mutation, HeavyTailed) else Gsemo

    def check(self, n: int) -> None:
        super().check(n)
        if self.stagnation != "none" and (self.R is None or self.R < 1):
            raise InputError(f"algorithm.R={self.R} must be at least 1; the paper uses algorithm.R=n")
        if self.stagnation != "none" and not isinstance(self.mutation, Mutation):
            raise InputError(
                f"{self.mutation.title} does not fit algorithm.stagnation={self.stagnation}, which raises the rate of "
                "a built-in mutation; use algorithm.stagnation=none"
            )
        check_size("offspring", self.offspring, 1, n)
        if self.stagnation != "none" and (self.offspring > 1 or self.adaptation != "none"):
            key = f"offspring={self.offspring}" if self.offspring > 1 else f"adaptation={self.adaptation}"
            raise InputError(
                f"algorithm.{key} does not fit algorithm.stagnation={self.stagnation}, which sets the rate of one "
                "offspring at a time; use algorithm=gsemo"
            )
        if self.adaptation != "none" and not (isinstance(self.mutation, Bitwise) and n > 1):
            raise InputError(
                f"algorithm.adaptation={self.adaptation} adjusts the rate of bit-wise mutation on at least 2 bits; "
                "use algorithm=gsemo with algorithm/mutation=bitwise"
            )
        if self.adaptation == "two_rate" and self.offspring < 2:
            raise InputError(
                "algorithm.adaptation=two_rate needs an offspring for each rate; set algorithm.offspring=10"
            )

    @property
    def why_not_plain(self) -> str | None:
        """Leap and the Markov chain know only a uniform parent and a built-in mutation."""
        if not isinstance(self.mutation, Mutation):
            return f"the law of {self.mutation.title} is unknown"
        if self.noise:
            return "noise makes the values random"
        if self.offspring > 1 or self.adaptation != "none":
            return "algorithm.offspring or algorithm.adaptation makes an offspring depend on more than the population"
        if self.crossover != "none":
            return "algorithm/crossover makes an offspring depend on two parents"
        return "algorithm/selection does not choose parents uniformly" if self.selection != "uniform" else None

    def threshold(self, n: int, r: int, arithmetic: Any = math) -> Any:
        """Line 11 of Algorithm 4 without its factor |P|. With mpmath as `arithmetic` it never overflows."""
        return 2 * (arithmetic.e * n / r) ** r * (arithmetic.log(n) + arithmetic.log(self.R))

    def phases(self, n: int, horizon: float = math.inf) -> Iterator[Phase]:
        """The phases r = 1, 2, ... that can start within `horizon` iterations. The last one repeats."""
        law = self.mutation.law(n) if isinstance(self.mutation, Mutation) else FlipLaw()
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

    def flips_that_can_stick(self, space: Space) -> tuple[int, ...]:
        if (
            not isinstance(self.mutation, Mutation)
            or not isinstance(space, BitStrings)
            or self.crossover != "none"
            or self.noise
            or self.adaptation != "none"
        ):
            return ()
        law = self.mutation.law(space.n)
        if law.rates or self.ties == "replace" or self.stagnation != "none":
            return ()
        return tuple(sorted({count for count, _ in law.counts if count}))

    def laws(self, n: int) -> list[FlipLaw]:
        return [phase.law for phase in self.phases(n, MAX_STEPS)] if isinstance(self.mutation, Mutation) else []

    def rules(self, n: int, horizon: float = MAX_STEPS) -> Rules:
        stagnation = {"none": NONE, "global": GLOBAL, "individual": INDIVIDUAL}[self.stagnation]
        thresholds = np.array([phase.threshold for phase in self.phases(n, horizon)])
        return Rules(self.ties == "replace", stagnation, thresholds)
