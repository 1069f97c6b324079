"""PAES, the Pareto archived evolution strategy."""

import numpy as np

import moeabench
from moeabench import dominates, non_dominated, normalised, weakly_dominates


class Paes(moeabench.Algorithm):
    """The (1+1) PAES of Knowles and Corne (Evolutionary Computation 2000).

    One current solution c is mutated, beside an archive A of bounded size. A grid over A tells how crowded its members
    are. The main loop was read in copies of the authors' C program, and the grid in the MOEA Framework.

    - The grid always spans A and the offspring. It halves each objective's range `bisections` times.
    - An offspring whose cell is just as crowded as that of c becomes the current solution, as in the C program. In the
      MOEA Framework it does not, so that c stays put on a fine grid.
    - An offspring replaces a member with equal values, and becomes the current solution. So does one that pushes c out.
    - A full archive rejects an offspring in a most crowded cell. Otherwise a uniform member of such cells leaves.
    """

    def __init__(self, archive_size: int, bisections: int) -> None:
        if archive_size < 1 or not 0 <= bisections <= 50:
            raise ValueError("use an archive_size of at least 1, and 0 to 50 bisections")
        self.size = archive_size
        self.divisions = 2**bisections

    def solve(self, run: moeabench.Run) -> None:
        c = run.evaluate(run.random_x())
        A = [c]
        while True:
            run.hold(A)
            m = run.evaluate(run.mutate(c.x))
            if run.problem_changed():
                A = non_dominated(A)
                c = c if c in A else A[run.rng.integers(len(A))]
            if any(dominates(a.objectives, m.objectives) for a in A):
                continue
            if any(weakly_dominates(m.objectives, a.objectives) for a in A):
                A, c = [a for a in A if not weakly_dominates(m.objectives, a.objectives)] + [m], m
                continue
            crowds = crowding(A + [m], self.divisions)
            moves = crowds[-1] <= crowds[A.index(c)]
            if len(A) == self.size:
                if crowds[-1] == crowds.max():
                    continue
                A.pop(run.rng.choice(np.flatnonzero(crowds == crowds.max())))
            A, c = A + [m], m if moves else c


def crowding(members: list[moeabench.Individual], divisions: int) -> np.ndarray:
    """For each member, how many share its cell. The best value belongs to the last cell."""
    cells = np.minimum(np.floor(normalised([own.objectives for own in members]) * divisions), divisions - 1)
    counts = np.zeros(len(members), np.int64)
    for i in range(len(members)):
        for j in range(len(members)):
            counts[i] += all(cells[i, d] == cells[j, d] for d in range(cells.shape[1]))
    return counts
