"""SPEA2."""

from dataclasses import dataclass

from moeabench.algorithms.keys.base import Part
from moeabench.algorithms.keys.nsga2 import Nsga2


@dataclass(frozen=True, kw_only=True)
class Spea2(Nsga2):
    """SPEA2: NSGA-II's generations, and survival by strength fitness and truncation.

    The algorithm of Zitzler, Laumanns and Thiele as runtime analyses treat it: parents are uniform, and what the source
    calls the archive is the population. Objectives are not normalised. `operators/survival/strength.py` has the rule.
    """

    selection: Part = "uniform"
    survival: Part = "strength"
