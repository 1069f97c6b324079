"""The public interface for an algorithm written in Python."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True, eq=False)
class Individual:
    """An evaluated solution. Only `Run.evaluate` makes one."""

    bits: NDArray[np.int64]
    """Another name for `x`."""
    objectives: tuple[float, ...]
    """All to be maximised: a minimised objective arrives negated."""

    @property
    def x(self) -> NDArray[np.int64]:
        """The solution, in any space. It is read-only; copy it to mutate it."""
        return self.bits


class Archive(Protocol):
    """The non-dominated set of all that a run has evaluated. Of equal points it has the first."""

    def __len__(self) -> int: ...

    def __getitem__(self, index: int) -> Individual: ...

    def __iter__(self) -> Iterator[Individual]: ...

    def sample(self) -> Individual:
        """A uniform member."""


class Run(Protocol):
    """What an algorithm may do. It counts the evaluations, records the trace and ends the run."""

    n: int
    m: int
    rng: np.random.Generator
    """The only randomness to use, so that a seed repeats the run."""
    archive: Archive

    def random_x(self) -> NDArray[np.int64]:
        """A uniform solution. For the first population, `algorithm.start` has a say."""

    def random_bits(self) -> NDArray[np.int64]:
        """Like `random_x`, but an algorithm that calls only this takes no `algorithm.start`."""

    def neighbours(self, x: ArrayLike) -> Iterator[NDArray[np.int64]]:
        """Each solution that is one move from x, once and in a fixed order. `algorithm.move` says what a move is."""

    def select(self, population: Sequence[Individual]) -> Individual:
        """One parent, by the config's `algorithm/selection`; a uniform one if there is none."""

    def cross(self, x: ArrayLike, y: ArrayLike) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Two children, by the config's `algorithm/crossover` at its `crossover_rate`, and else copies of x and y."""

    def mutate(self, bits: ArrayLike, strength: int = 1) -> NDArray[np.int64]:
        """A mutated copy, by the config's `algorithm/mutation`; bit-wise at 1/n if there is none.

        The `strength` multiplies the rate or the number of flips of a built-in mutation.
        """

    def survive(self, population: Sequence[Individual], size: int) -> list[Individual]:
        """The `size` that stay, by the config's `algorithm/survival`; by rank and crowding if there is none."""

    def evaluate(self, bits: ArrayLike) -> Individual:
        """Spend one evaluation. If the run is over, this leaves `solve` instead of returning."""

    def constraints(self, x: ArrayLike) -> NDArray[np.float64]:
        """The true value of each constraint of the problem. One above 0 is violated. The call is no evaluation."""

    def hold(self, population: Iterable[Individual]) -> None:
        """Name the population on which coverage is measured from now on.

        Until the first call, the population is the non-dominated set of everything evaluated.
        """

    def problem_changed(self) -> bool:
        """Whether the problem has changed since the last call. Individuals always show their current values.

        Ask this to renew what you have worked out from them, such as a non-dominated set.
        """

    def record(self, name: str, value: float) -> None:
        """Have a number traced like a measure. It holds until the next call with that name."""


class Algorithm(ABC):
    """Subclass this. The keys of the algorithm's YAML file go to the constructor, once per run."""

    @abstractmethod
    def solve(self, run: Run) -> None:
        """Search for as long as `run` allows. A run whose `solve` returns before then is stuck."""

    def why_unfit(self, space: str, directions: tuple[str, ...], has_constraints: bool) -> str | None:
        """Return the reason and a remedy to refuse a problem before any run.

        `space` is "bits", "permutation", "integers" or "unbounded integers", and each direction "max" or "min".
        """
        return None
