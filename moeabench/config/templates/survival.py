"""A survival rule. It starts as one that goes by rank, and prefers rows that are no copies."""

import numpy as np

import moeabench


def survive(objectives: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """Return the `size` rows that stay. All objectives are maximised. Further parameters are keys of the YAML file."""
    order = rng.permutation(len(objectives))
    shuffled = objectives[order]
    ranks = moeabench.ranks(shuffled)
    copies = np.zeros(len(order), np.int64)  # per row, the equal rows before it
    for i in range(len(order)):
        for j in range(i):
            if ranks[i] == ranks[j] and moeabench.weakly_dominates(shuffled[i], shuffled[j]):
                copies[i] += 1
    return order[np.lexsort((copies, ranks))[:size]]  # the last key counts first
