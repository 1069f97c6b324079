"""A problem on permutations. It starts as the distances to the sorted order and to its reverse."""

import numpy as np


def objectives(x: np.ndarray) -> tuple[int, int]:
    """`x` is a permutation of 0, ..., n - 1. Further parameters are keys of the YAML file."""
    positions = np.arange(len(x))
    return np.abs(x - positions).sum(), np.abs(x[::-1] - positions).sum()
