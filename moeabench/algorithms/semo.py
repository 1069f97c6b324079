"""SEMO, the simple evolutionary multiobjective optimiser."""

import moeabench
from moeabench import dominates, non_dominated, weakly_dominates


class Semo(moeabench.Algorithm):
    """SEMO of Laumanns, Thiele and Zitzler (IEEE TEVC 2004).

    The lines are those of Algorithm 1 in Zheng and Doerr (Evolutionary Computation 2023).

    - The algorithm never stops by itself, even if no flip of one bit can be accepted any more.
    - With ties=keep, as in the paper, an offspring is rejected if a member has the same objective values. With
      ties=replace, it takes that member's place.
    """

    def __init__(self, ties: str) -> None:
        self.replaces_equals = {"keep": False, "replace": True}[ties]

    def solve(self, run: moeabench.Run) -> None:
        rejects = dominates if self.replaces_equals else weakly_dominates
        P = [run.evaluate(run.random_x())]  # line 1
        while True:
            run.hold(P)
            if run.problem_changed():
                P = non_dominated(P)
                continue
            x = run.select(P).x  # line 3: a uniform member
            child = run.evaluate(run.mutate(x))  # line 4: one uniform bit flips
            if not any(rejects(y.objectives, child.objectives) for y in P):  # line 5
                P = [z for z in P if not weakly_dominates(child.objectives, z.objectives)] + [child]  # line 6
