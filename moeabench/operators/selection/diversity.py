"""Prefers the members with a large hypervolume contribution or crowding distance."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from moeabench.operators.parts import Rule
from moeabench.operators.selection.by_place import EXPONENTIAL, HARMONIC, POWER_LAW, by_place


@dataclass(frozen=True, kw_only=True)
class Diversity(Rule):
    diversity_measure: Literal["hypervolume", "crowding"] = "hypervolume"
    diversity_weights: Literal["exponential", "power_law", "harmonic"] = "exponential"

    entry: ClassVar = staticmethod(by_place)

    def parameters(self) -> list[int]:
        laws = {"exponential": EXPONENTIAL, "power_law": POWER_LAW, "harmonic": HARMONIC}
        return [self.diversity_measure == "hypervolume", laws[self.diversity_weights]]
