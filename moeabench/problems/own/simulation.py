"""The random numbers of a problem whose function names `rng`, and the means that stand in for its true values."""

import contextlib
import hashlib
import inspect
from collections.abc import Callable, Collection, Iterator, Sequence

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.code_objects import uncompiled
from moeabench.compiled.language.generator import Handle
from moeabench.problems.base import Problem
from moeabench.problems.objective import Objective, evaluate_rows
from moeabench.problems.own.binding import objective_method

DEFAULT_SAMPLES, MAX_SAMPLES = 100, 1_000_000
_MOST_KNOWN_WORDS = 2**20


def draws(target: Callable[..., object], keys: Collection[str]) -> bool:
    """Whether a problem with these config keys is a simulation. An `rng` with a key or a default gets that value."""
    is_class = inspect.isclass(target)
    function = objective_method(target) if is_class else uncompiled(target)
    try:
        later = list(inspect.signature(function).parameters.values())[1 + is_class :]
    except (TypeError, ValueError):
        return False
    return any(own.name == "rng" and own.default is own.empty for own in later) and (is_class or "rng" not in keys)


def seed_by(generator: np.random.Generator, solution: Ints, entropy: Sequence[int] = ()) -> None:
    digest = hashlib.sha256(np.ascontiguousarray(solution, np.int64).tobytes()).digest()
    generator.bit_generator.state = np.random.SFC64([*entropy, int.from_bytes(digest[:16])]).state


class RunsNumbers:
    """The generator that the function gets in a run. Compiled code has its address, so it is seeded in place."""

    def __init__(self) -> None:
        self.handle, self.entropy = Handle([0]), list[int]()

    def begin(self, entropy: Sequence[int]) -> None:
        self.entropy = list(entropy)
        self.handle.generator.bit_generator.state = np.random.SFC64([*entropy, 1]).state

    @contextlib.contextmanager
    def aside(self, solution: Ints, entropy: Sequence[int] = ()) -> Iterator[None]:
        """Within the block, the numbers follow from these two alone. Afterwards the run's go on where they were."""
        generator = self.handle.generator
        before = generator.bit_generator.state
        seed_by(generator, solution, entropy)
        try:
            yield
        finally:
            generator.bit_generator.state = before


class Means:
    """Those of one run. The numbers of a solution's calls follow from the run's seed and the solution alone."""

    def __init__(self, simulation: Objective, samples: int, numbers: RunsNumbers, problem: Problem) -> None:
        self._simulation, self._samples, self._numbers, self._problem = simulation, samples, numbers, problem
        self._known: dict[bytes, Floats] = {}

    def of(self, solutions: Ints) -> Floats:
        if len(self._known) * self._problem.space.words > _MOST_KNOWN_WORDS:
            self._known.clear()
        for solution in solutions:
            if solution.tobytes() not in self._known:
                self._known[solution.tobytes()] = self._drawn(solution)
        return np.array([self._known[solution.tobytes()] for solution in solutions]).reshape(-1, self._simulation.m)

    def _drawn(self, solution: Ints) -> Floats:
        """A value that is the same in all calls keeps its digits."""
        rows = np.empty((self._samples, self._simulation.m))
        copies = np.repeat(solution[None], min(self._samples, 1 + 2**16 // len(solution)), axis=0)
        with self._numbers.aside(solution, self._numbers.entropy):
            for start in range(0, len(rows), len(copies)):
                if evaluate_rows(self._simulation, copies[: len(rows) - start], rows[start:]) >= 0:
                    self._problem.fail_on(self._problem.space.unpack(solution))
        return np.where((rows == rows[0]).all(axis=0), rows[0], rows.mean(axis=0))


def unknown_values(x: Ints, n: int, data: Floats, out: Floats) -> None:
    """An objective whose data is m."""
    for d in range(int(data[0])):
        out[d] = 0.0
