"""Profit and weight of a knapsack, as users would write it."""

import numpy as np

RANDOM = np.random.default_rng(0)
PROFITS, WEIGHTS = RANDOM.integers(10, 101, (2, 50))
PRICES, KILOS = PROFITS / 100, WEIGHTS / 10
GAINS, LOADS = RANDOM.random((2, 50))


def whole(x: np.ndarray) -> tuple[int, int]:
    profit = weight = 0
    for i in range(len(x)):
        profit += PROFITS[i] * x[i]
        weight += WEIGHTS[i] * x[i]
    return profit, -weight


def decimal(x: np.ndarray) -> tuple[float, float]:
    price = weight = 0.0
    for i in range(len(x)):
        price += PRICES[i] * x[i]
        weight += KILOS[i] * x[i]
    return price, -weight


def real(x: np.ndarray) -> tuple[float, float]:
    return (GAINS * x).sum(), -(LOADS * x).sum()
