"""GSEMO with stagnation detection."""

import math

import moeabench
from moeabench import dominates, non_dominated, weakly_dominates


class SdGsemo(moeabench.Algorithm):
    """SD-GSEMO, Algorithm 4 of Zheng and Doerr (Evolutionary Computation 2023), with the safety parameter R.

    u counts the offspring that were rejected in a row. Once they are too many, the mutation strength r rises.

    - For odd n, n/2 is rounded down.
    - With ties=keep, as in the paper, an offspring is rejected if a member has the same objective values. With
      ties=replace, it takes that member's place, and resets r and u.
    """

    def __init__(self, R: float, ties: str) -> None:
        self.R = R
        self.replaces_equals = {"keep": False, "replace": True}[ties]

    def solve(self, run: moeabench.Run) -> None:
        n, R = run.n, self.R
        rejects = dominates if self.replaces_equals else weakly_dominates
        P = [run.evaluate(run.random_x())]  # line 1
        r, u = 1, 0  # line 2
        while True:
            run.hold(P)
            if run.problem_changed():
                P = non_dominated(P)
                continue
            x = run.select(P).x  # line 4: a uniform member
            child = run.evaluate(run.mutate(x, strength=r))  # line 5: each bit flips with probability r/n
            u += 1  # line 6
            if not any(rejects(y.objectives, child.objectives) for y in P):  # line 7
                P = [z for z in P if not weakly_dominates(child.objectives, z.objectives)] + [child]  # line 8
                r, u = 1, 0  # line 9
            if u > 2 * len(P) * (math.e * n / r) ** r * math.log(n * R):  # line 11
                r, u = min(r + 1, max(n // 2, 1)), 0  # line 12
