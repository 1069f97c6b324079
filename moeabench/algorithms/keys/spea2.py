"""The keys of SPEA2, which runs in NSGA-II's loop with other parts."""

from dataclasses import dataclass
from typing import ClassVar

from moeabench.algorithms import spea2
from moeabench.algorithms.keys.base import Part
from moeabench.algorithms.keys.nsga2 import Nsga2


@dataclass(frozen=True, kw_only=True)
class Spea2(Nsga2):
    selection: Part = "uniform"
    survival: Part = "strength"

    FORMS: ClassVar = (spea2.Spea2,)
