"""Noise: what an algorithm sees in place of the true values. Measures never see it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from moeabench.arrays import Floats
from moeabench.compiled.toolkit.bits import flip
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.decorators import inline, routine
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.objective_calls import call_pointers
from moeabench.compiled.toolkit.rng import Rng, below, normal_pair, uniform
from moeabench.errors import InputError
from moeabench.populations.archive import Archive
from moeabench.populations.dominators import settle
from moeabench.populations.offspring import Offspring, write_out
from moeabench.problems.base import Problem
from moeabench.problems.objective import Objective, evaluate
from moeabench.problems.rounding import snap

NONE, BERNOULLI, ONE_BIT, GAUSSIAN, SIMULATION = range(5)
_LARGEST = 1e100


@bundle()
class Noise(NamedTuple):
    model: int
    chance: float
    shifts: Floats
    """Per objective, delta or sigma."""
    reevaluate: bool
    floor: float
    """Nothing is added to the values of an infeasible string, which are below this."""
    rule: Floats
    """For the rounding errors of sums."""
    simulation: int
    simulations_data: Floats
    """Of the problem's `simulation`, whose values then stand in for the true ones. The address is 0 without one."""


def _noise(problem: Problem, model: int, reevaluate: bool, chance: float = 0.0, shift: float = 0.0) -> Noise:
    simulation = (problem.simulation.address, problem.simulation.data) if problem.simulation else (0, np.zeros(0))
    return Noise(model, chance, shift * problem.signs, reevaluate, float(problem.floor), problem.rule, *simulation)


@dataclass(frozen=True)
class Noiseless:
    """Every evaluation gives the true values."""

    def __bool__(self) -> bool:
        return False

    def compiled(self, problem: Problem) -> Noise:
        return _noise(problem, NONE, reevaluate=False)


@dataclass(frozen=True, kw_only=True)
class Noisy:
    """By itself, the noise of a problem that is a simulation."""

    reevaluate: bool = False
    """Whether all members are evaluated again in each generation, which counts."""

    def __post_init__(self) -> None:
        for key, low, high in (("p", 0, 1), ("sigma", 0, _LARGEST), ("delta", -_LARGEST, _LARGEST)):
            if not low <= (value := getattr(self, key, 0)) <= high:
                raise InputError(f"noise.{key}={value:g} is out of range; use {low:g} to {high:g}")

    def compiled(self, problem: Problem) -> Noise:
        return _noise(problem, SIMULATION, self.reevaluate)


@dataclass(frozen=True, kw_only=True)
class Bernoulli(Noisy):
    p: float
    delta: float

    def compiled(self, problem: Problem) -> Noise:
        return _noise(problem, BERNOULLI, self.reevaluate, self.p, self.delta)


@dataclass(frozen=True, kw_only=True)
class OneBit(Noisy):
    p: float

    def compiled(self, problem: Problem) -> Noise:
        return _noise(problem, ONE_BIT, self.reevaluate, self.p)


@dataclass(frozen=True, kw_only=True)
class Gaussian(Noisy):
    sigma: float

    def compiled(self, problem: Problem) -> Noise:
        return _noise(problem, GAUSSIAN, self.reevaluate, shift=self.sigma)


NoiseModel = Noiseless | Noisy


@inline
def observe(noise: Noise, objective: Objective, archive: Archive, child: Offspring, rng: Rng) -> None:
    """Replace the true values in `child.values` by those that the algorithm sees."""
    values, strikes = child.values, noise.model <= ONE_BIT and uniform(rng) < noise.chance
    if strikes and noise.model == ONE_BIT:
        position = below(rng, objective.n)
        write_out(child)
        flip(child.bits, position)
        if _evaluate_anew(noise, objective, archive, child):  # else the neighbour stays, for the message
            flip(child.bits, position)
        return
    if noise.simulation and not _evaluate_anew(noise, objective, archive, child):
        return
    if noise.model == GAUSSIAN:
        for d in range(0, len(values) if values[0] >= noise.floor else 0, 2):
            first, second = normal_pair(rng)
            values[d] += noise.shifts[d] * first
            if d + 1 < len(values):
                values[d + 1] += noise.shifts[d + 1] * second
    elif strikes:
        for d in range(len(values) if values[0] >= noise.floor else 0):
            values[d] += noise.shifts[d]
        snap(noise.rule, values)


@routine
def _evaluate_anew(noise: Noise, objective: Objective, archive: Archive, child: Offspring) -> bool:
    """Tell whether there are values."""
    if noise.simulation:
        call_pointers(noise.simulation, child.bits, objective.n, noise.simulations_data, child.values)
    else:
        evaluate(objective, child.bits, child.values)
    if np.isnan(child.values[0]):
        archive.tally.failed = 1
        return False
    settle(archive, child.values, natural(0))
    return True
