"""GSEMO, the global SEMO."""

import moeabench
from moeabench import dominates, non_dominated, weakly_dominates


class Gsemo(moeabench.Algorithm):
    """GSEMO of Giel (CEC 2003).

    The lines are those of Algorithm 2 in Zheng and Doerr (Evolutionary Computation 2023).

    - An offspring in which no bit has flipped is evaluated like any other.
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
            child = run.evaluate(run.mutate(x))  # line 4: each bit flips with probability 1/n
            if not any(rejects(y.objectives, child.objectives) for y in P):  # line 5
                P = [z for z in P if not weakly_dominates(child.objectives, z.objectives)] + [child]  # line 6
