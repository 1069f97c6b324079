"""A measure. It starts as the number of positions in which all members of the population agree."""

import numpy as np


def measure(population: np.ndarray) -> int:
    """Return one number. Ask by name for `population`, `objectives`, `violations` and `evaluations`.

    The first three have a row per member. Further parameters are keys of the YAML file.
    """
    return (population.min(axis=0) == population.max(axis=0)).sum()
