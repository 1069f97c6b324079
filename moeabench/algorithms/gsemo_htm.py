"""GSEMO with heavy-tailed mutation."""

import moeabench
from moeabench import dominates, non_dominated, weakly_dominates


class GsemoHtm(moeabench.Algorithm):
    """GSEMO-HTM, Algorithm 3 of Zheng and Doerr (Evolutionary Computation 2023).

    The mutation draws alpha from 1 to n/2, with a probability proportional to alpha^-beta.

    - For odd n, n/2 is rounded down.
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
            child = run.evaluate(run.mutate(x))  # line 4: each bit flips with probability alpha/n
            if not any(rejects(y.objectives, child.objectives) for y in P):  # line 5
                P = [z for z in P if not weakly_dominates(child.objectives, z.objectives)] + [child]  # line 6
