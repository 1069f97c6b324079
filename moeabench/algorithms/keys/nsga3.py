"""The keys of NSGA-III, which runs in NSGA-II's loop with other parts."""

from dataclasses import dataclass
from typing import ClassVar

from moeabench.algorithms import nsga3
from moeabench.algorithms.keys.base import Part
from moeabench.algorithms.keys.nsga2 import Nsga2


@dataclass(frozen=True, kw_only=True)
class Nsga3(Nsga2):
    survival: Part = "niching"

    FORMS: ClassVar = (nsga3.Nsga3,)
