"""Pareto local search."""

import moeabench
from moeabench import non_dominated, weakly_dominates


class Pls(moeabench.Algorithm):
    """Pareto local search of Paquete, Chiarandini and Stützle (2004), in which neighbours are one move apart.

    - The neighbours of a solution are evaluated from its first position to its last, and each is added at once.
    - They are all evaluated, even if one of them has pushed the solution out of the set.
    - A neighbour is rejected if a member has the same objective values.
    - Once all members are visited, the run is stuck.
    - If the problem changes before that, all members are unvisited again.
    """

    def solve(self, run: moeabench.Run) -> None:
        F = [run.evaluate(run.random_x())]  # the non-dominated set
        run.hold(F)
        unvisited = [F[0]]
        while unvisited:
            s = run.select(unvisited)  # a uniform one
            unvisited.remove(s)
            for neighbour in run.neighbours(s.x):
                if run.problem_changed():
                    F = non_dominated(F)
                    unvisited = F.copy()
                    run.hold(F)
                t = run.evaluate(neighbour)
                if not any(weakly_dominates(y.objectives, t.objectives) for y in F):
                    F = [y for y in F if not weakly_dominates(t.objectives, y.objectives)] + [t]
                    unvisited = [y for y in unvisited if not weakly_dominates(t.objectives, y.objectives)] + [t]
                    run.hold(F)
