"""The greedy algorithm for subset selection."""

import numpy as np

import moeabench
from moeabench import is_feasible, non_dominated


class Greedy(moeabench.Algorithm):
    """Greedy of Nemhauser, Wolsey and Fisher (1978), and its generalised form of Zhang and Vorobeychik (2016).

    From the empty set, each round evaluates all sets with one more item, and goes on with the best one that is feasible
    and raises the first objective. If there is none, the run is stuck. Both definitions are recalled.

    - With per_cost=true, the best set gains the most per cost. The best single item is kept too, since that rule alone
      can be far from the optimum.
    - The cost is what the constraints limit, summed over them. Without constraints it is the second objective.
    - An item that costs nothing is best of all. Of equal ratios the greater value wins, and then the first item.
    - The population has the non-dominated ones among the sets of all rounds, and so an answer for each smaller size.
    """

    def __init__(self, per_cost: bool) -> None:
        self.per_cost = per_cost

    def solve(self, run: moeabench.Run) -> None:
        S = run.evaluate(np.zeros(run.n, np.int64))
        kept, single = [S], S
        while True:
            kept = non_dominated(kept + [S, single])
            run.hold(kept)
            best = S
            for item in np.flatnonzero(S.x == 0):
                x = S.x.copy()
                x[item] = 1
                T = run.evaluate(x)
                if is_feasible(T.objectives) and T.objectives[0] > S.objectives[0]:
                    if best is S or merit(run, T, S, self.per_cost) > merit(run, best, S, self.per_cost):
                        best = T
                    if T.objectives[0] > single.objectives[0] and not S.x.any():
                        single = T
            if best is S:
                return
            S = best

    def why_unfit(self, space: str, directions: tuple[str, ...], has_constraints: bool) -> str | None:
        if space != "bits":
            return "it chooses subsets, and needs bit strings; choose another algorithm"
        if self.per_cost and not has_constraints and directions[1:2] != ("min",):
            return "algorithm.per_cost=true needs a constraint or a second, minimised objective; add one, or set false"
        return None


def merit(run: moeabench.Run, T: moeabench.Individual, S: moeabench.Individual, per_cost: bool) -> tuple[float, float]:
    """Of the step from S to T."""
    if not per_cost:
        return 0.0, T.objectives[0]
    gain, price = T.objectives[0] - S.objectives[0], cost(run, T) - cost(run, S)
    return (gain / price if price > 0 else np.inf), T.objectives[0]


def cost(run: moeabench.Run, S: moeabench.Individual) -> float:
    """Up to a constant. A minimised objective arrives negated."""
    limited = run.constraints(S.x)
    return limited.sum() if len(limited) else -np.array(S.objectives)[1]
