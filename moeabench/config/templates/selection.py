"""A parent selection. It starts as one that favours the best member in some objective."""

import numpy as np


def select(objectives: np.ndarray, rng: np.random.Generator, share: float) -> int:
    """Return the row of one parent. All objectives are maximised. Further parameters are keys of the YAML file."""
    members, m = objectives.shape
    if rng.random() < share:
        return int(np.argmax(objectives[:, rng.integers(m)]))
    return int(rng.integers(members))
