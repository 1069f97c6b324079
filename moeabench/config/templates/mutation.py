"""A mutation. It starts as one that flips a block of neighbouring bits."""

import numpy as np


def mutate(x: np.ndarray, rng: np.random.Generator, length: int) -> None:
    """Change `x`, which is a copy of the parent. Further parameters are keys of the YAML file."""
    start = rng.integers(len(x))
    stop = start + rng.integers(1, length + 1)
    x[start:stop] ^= 1
