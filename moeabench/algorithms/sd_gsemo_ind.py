"""GSEMO with stagnation detection for each individual."""

import math

import moeabench
from moeabench import dominates, non_dominated, weakly_dominates


class SdGsemoInd(moeabench.Algorithm):
    """SD-GSEMO-Ind of Zheng and Doerr (Evolutionary Computation 2023), which their paper describes in words only.

    It is their Algorithm 4, but the member P[i] has a mutation strength r[i] and a counter u[i] of its own.

    - Being chosen adds 1 to the parent's counter, even if the offspring is accepted.
    - A new member starts at r = 1 and u = 0.
    - The threshold has no factor |P|. For odd n, n/2 is rounded down.
    - With ties=keep, an offspring is rejected if a member has the same objective values. With ties=replace, it takes
      that member's place as a new member.
    """

    def __init__(self, R: float, ties: str) -> None:
        self.R = R
        self.replaces_equals = {"keep": False, "replace": True}[ties]

    def solve(self, run: moeabench.Run) -> None:
        n, R = run.n, self.R
        rejects = dominates if self.replaces_equals else weakly_dominates
        P, r, u = [run.evaluate(run.random_x())], [1], [0]
        while True:
            run.hold(P)
            if run.problem_changed():
                kept = [P.index(y) for y in non_dominated(P)]
                P, r, u = [P[j] for j in kept], [r[j] for j in kept], [u[j] for j in kept]
                continue
            i = P.index(run.select(P))  # a uniform member
            child = run.evaluate(run.mutate(P[i].x, strength=r[i]))  # each bit flips with probability r[i]/n
            u[i] += 1
            if u[i] > 2 * (math.e * n / r[i]) ** r[i] * math.log(n * R):
                r[i], u[i] = min(r[i] + 1, max(n // 2, 1)), 0
            if not any(rejects(y.objectives, child.objectives) for y in P):
                kept = [j for j in range(len(P)) if not weakly_dominates(child.objectives, P[j].objectives)]
                P = [P[j] for j in kept] + [child]
                r = [r[j] for j in kept] + [1]
                u = [u[j] for j in kept] + [0]
