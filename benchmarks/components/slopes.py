"""Many linear objectives, so that most strings are non-dominated."""

import numpy as np

SLOPES = np.random.default_rng(0).normal(size=(12, 40))


def values(x: np.ndarray, m: int) -> np.ndarray:
    return (SLOPES[:m] * x).sum(axis=1)
