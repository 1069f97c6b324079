"""One mutation in three forms: a function, a class with feedback, and one that also asks for the population."""

import numpy as np


def flip(x: np.ndarray, rng: np.random.Generator) -> None:
    x[rng.integers(len(x))] ^= 1


class WithFeedback:
    def __init__(self) -> None:
        self.failures = 0

    def __call__(self, x: np.ndarray, rng: np.random.Generator) -> None:
        x[rng.integers(len(x))] ^= 1

    def feedback(self, accepted: bool) -> None:
        self.failures = 0 if accepted else self.failures + 1


class WithPopulation(WithFeedback):
    def __call__(self, x: np.ndarray, rng: np.random.Generator, population: np.ndarray, parent: int) -> None:
        position = rng.integers(len(x))
        x[position] = 1 - population[parent, position]
