"""A change of the problem. It starts as a step up or down that is mostly small, and now and then large."""

import numpy as np


def change(value: int, rng: np.random.Generator, scale: float) -> int:
    """Return the parameter's value in the next period, and draw only from `rng`. A list arrives as an array.

    Further parameters are keys of the YAML file.
    """
    return value + round(scale * rng.standard_cauchy())
