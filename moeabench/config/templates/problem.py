"""A problem. It starts as OneMinMax with plateaus."""

import numpy as np


def objectives(x: np.ndarray, width: int) -> tuple[int, int]:
    """`x` is an array of 0s and 1s. Further parameters are keys of the YAML file."""
    ones = x.sum()
    zeros = len(x) - ones
    return ones // width, zeros // width
