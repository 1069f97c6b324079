"""Noise: what an algorithm sees in place of the true values. Measures never see it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from moeabench.arrays import Floats
from moeabench.compiled.toolkit.bits import flip
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.decorators import inline
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.rng import Rng, below, normal_pair, uniform
from moeabench.errors import InputError
from moeabench.populations.archive import Archive
from moeabench.populations.dominators import settle
from moeabench.populations.offspring import Offspring, write_out
from moeabench.problems.base import Problem
from moeabench.problems.objective import Objective, evaluate
from moeabench.problems.rounding import snap

NONE, BERNOULLI, ONE_BIT, GAUSSIAN = range(4)
_LARGEST = 1e100


@bundle()
class Noise(NamedTuple):
    model: int
    chance: float
    shifts: Floats
    """Per objective, delta or sigma."""
    reevaluate: bool
    floor: float
    """Nothing is added to the values of an infeasible string, which are at or below this."""
    rule: Floats
    """For the rounding errors of sums."""


@dataclass(frozen=True)
class Noiseless:
    """Every evaluation gives the true values."""

    def __bool__(self) -> bool:
        return False

    def compiled(self, problem: Problem) -> Noise:
        return Noise(NONE, 0.0, np.zeros(0), False, problem.floor, problem.rule)


@dataclass(frozen=True, kw_only=True)
class Noisy:
    reevaluate: bool = False
    """Whether all members are evaluated again in each generation, which counts."""

    def __post_init__(self) -> None:
        for key, low, high in (("p", 0, 1), ("sigma", 0, _LARGEST), ("delta", -_LARGEST, _LARGEST)):
            if not low <= (value := getattr(self, key, 0)) <= high:
                raise InputError(f"noise.{key}={value:g} is out of range; use {low:g} to {high:g}")

    def compiled(self, problem: Problem) -> Noise:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Bernoulli(Noisy):
    p: float
    delta: float

    def compiled(self, problem: Problem) -> Noise:
        return Noise(BERNOULLI, self.p, self.delta * problem.signs, self.reevaluate, problem.floor, problem.rule)


@dataclass(frozen=True, kw_only=True)
class OneBit(Noisy):
    p: float

    def compiled(self, problem: Problem) -> Noise:
        return Noise(ONE_BIT, self.p, np.zeros(0), self.reevaluate, problem.floor, problem.rule)


@dataclass(frozen=True, kw_only=True)
class Gaussian(Noisy):
    sigma: float

    def compiled(self, problem: Problem) -> Noise:
        return Noise(GAUSSIAN, 1.0, self.sigma * problem.signs, self.reevaluate, problem.floor, problem.rule)


NoiseModel = Noiseless | Noisy


@inline
def observe(noise: Noise, objective: Objective, archive: Archive, child: Offspring, rng: Rng) -> None:
    """Replace the true values in `child.values` by those that the algorithm sees."""
    values = child.values
    if noise.model == GAUSSIAN:
        for d in range(0, len(values) if values[0] > noise.floor else 0, 2):
            first, second = normal_pair(rng)
            values[d] += noise.shifts[d] * first
            if d + 1 < len(values):
                values[d + 1] += noise.shifts[d + 1] * second
    elif uniform(rng) < noise.chance:
        if noise.model == BERNOULLI:
            for d in range(len(values) if values[0] > noise.floor else 0):
                values[d] += noise.shifts[d]
            snap(noise.rule, values)
        else:
            position = below(rng, objective.n)
            write_out(child)
            flip(child.bits, position)
            evaluate(objective, child.bits, values)
            if np.isnan(values[0]):  # the neighbour stays, for the message
                archive.tally.failed = 1
                return
            flip(child.bits, position)
            settle(archive, values, natural(0))
