"""Runs an algorithm that a user wrote in Python."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from moeabench.algorithms.interface import Algorithm, Individual
from moeabench.compiled.bits import Floats, Ints, pack
from moeabench.engines.base import Search
from moeabench.engines.supervisor import Supervisor
from moeabench.errors import RunError
from moeabench.operators.archive import submit_bits
from moeabench.results import StopReason


class _Over(BaseException):
    """Leaves the user's `solve`, even through an `except Exception`."""


class PythonSearch(Search):
    held: list[Individual] | None = None

    def population(self) -> tuple[Ints, Floats]:
        if self.held is None:
            return super().population()
        return pack(np.array([x.bits for x in self.held])), np.array([x.objectives for x in self.held])


class _Run:
    """The implementation of `moeabench.Run`."""

    def __init__(self, search: PythonSearch, supervisor: Supervisor) -> None:
        self.n, self.m = search.problem.n, search.problem.objective.m
        self.rng = np.random.Generator(np.random.SFC64(search.rng.tolist()))
        self._search, self._supervisor = search, supervisor
        self._front = {tuple(point) for point in search.archive.front.tolist()}

    def evaluate(self, bits: ArrayLike) -> Individual:
        search = self._search
        if reason := self._supervisor.verdict():
            raise _Over(reason)
        string = np.asarray(bits)
        if string.shape != (self.n,) or not ((string == 0) | (string == 1)).all():
            raise ValueError(f"run.evaluate needs n={self.n} values 0 or 1, not {bits!r}")
        string = string.astype(np.int64)
        string.flags.writeable = False
        search.child.bits[:] = pack(string[None])[0]
        submit_bits(search.problem.objective, search.archive, search.child)
        self._supervisor.recorder.add(search.take_changes())
        return Individual(string, tuple(search.child.values.tolist()))

    def hold(self, population: Iterable[Individual]) -> None:
        search, recorder = self._search, self._supervisor.recorder
        held = list(population)
        if not held or not all(isinstance(individual, Individual) for individual in held):
            raise ValueError("run.hold needs one or more individuals that run.evaluate returned")
        search.held, tally = held, search.archive.tally
        state = (len({individual.objectives for individual in held} & self._front), len(held))
        if not tally["own_population"] and recorder.covered_at == search.evaluations:
            recorder.covered_at = None  # that was the coverage of the default population
        tally["own_population"], (tally["covered"], tally["population"]) = 1, state
        if state != recorder.state[:2] or (state[0] == recorder.front_size and recorder.covered_at is None):
            recorder.note(search.evaluations, *state, float(tally["hypervolume"]))


def solve(algorithm: Algorithm, search: PythonSearch, supervisor: Supervisor) -> StopReason:
    try:
        algorithm.solve(_Run(search, supervisor))
    except _Over as over:
        return over.args[0]
    if search.evaluations == 0:
        raise RunError(f"{type(algorithm).__name__}.solve returned without calling run.evaluate")
    return supervisor.verdict() or "stuck"
