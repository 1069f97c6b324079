"""A knapsack of 100 random items whose capacity moves, and the distance from its optimum."""

import numpy as np

PROFITS, WEIGHTS = np.random.default_rng(0).integers(1, 1001, (2, 100))
OPTIMA = np.zeros(WEIGHTS.sum() + 1, np.int64)
"""The best profit for each capacity, by dynamic programming."""
for _profit, _weight in zip(PROFITS, WEIGHTS):
    OPTIMA[_weight:] = np.maximum(OPTIMA[_weight:], OPTIMA[:-_weight] + _profit)


def packing(x: np.ndarray, capacity: int, window: int) -> tuple[int, int, int]:
    """Weights count only within the window around the capacity. So without a window, GSEMO keeps one solution."""
    weight = (WEIGHTS * x).sum()
    return (PROFITS * x).sum(), max(weight, capacity - window), weight - (capacity + window)


def shortfall(population: np.ndarray, capacity: int) -> int:
    """How far the best member that fits is below the optimum. If none fits, the knapsack stays empty."""
    fits = (population * WEIGHTS).sum(axis=1) <= capacity
    return OPTIMA[capacity] - ((population * PROFITS).sum(axis=1) * fits).max()
