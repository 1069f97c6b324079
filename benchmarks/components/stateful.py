"""One mutation, as plain Python: without state, with a counter, and with a table of 200 MB that it only reads."""

import numpy as np

CALLS = [0]
TABLE = np.ones(25_000_000, np.int64)


def without_state(x, rng):
    import os  # noqa: F401  (it keeps the function from being compiled, as the counter does)

    x[rng.integers(len(x))] ^= 1


def with_a_counter(x, rng):
    CALLS[0] += 1
    x[rng.integers(len(x))] ^= 1


def with_a_table(x, rng):
    import os  # noqa: F401

    x[rng.integers(len(x))] ^= TABLE[-1]
