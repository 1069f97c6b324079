"""NSGA-III."""

from dataclasses import dataclass

from moeabench.algorithms.keys.base import Part
from moeabench.algorithms.keys.nsga2 import Nsga2


@dataclass(frozen=True, kw_only=True)
class Nsga3(Nsga2):
    """NSGA-III: NSGA-II's generations, and survival by rank, then by niches around reference rays.

    The algorithm of Deb and Jain as runtime analyses treat it: a niche always takes its nearest candidate, also when it
    has a member. `operators/survival/niching.py` has the rule.
    """

    survival: Part = "niching"
