"""A problem on integer vectors. It starts as the squared distances to two corners."""

import numpy as np


def objectives(x: np.ndarray, upper: int) -> tuple[int, int]:
    """`x` is an array of whole numbers within the bounds. Further parameters are keys of the YAML file."""
    return (x**2).sum(), ((upper - x) ** 2).sum()
