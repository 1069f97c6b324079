"""A crossover. It starts as two-point crossover."""

import numpy as np


def cross(x: np.ndarray, y: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return one child or two, and leave the parents as they are. Further parameters are keys of the YAML file."""
    a, b = rng.integers(len(x) + 1), rng.integers(len(x) + 1)
    first, second = x.copy(), y.copy()
    for i in range(min(a, b), max(a, b)):
        first[i], second[i] = y[i], x[i]
    return first, second
