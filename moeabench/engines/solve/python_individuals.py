"""The individuals that a `solve` in plain Python gets.

An ordinary `Individual` would take longer to make than all the rest of an evaluation. So this kind keeps its solution
as bytes until someone looks at it, as most offspring are dropped unseen. It is also made without its frozen
constructor.
"""

from collections.abc import Callable

import numpy as np

from moeabench.algorithms.interface import Individual
from moeabench.arrays import Ints


class _LazyBits:
    def __get__(self, individual: "Evaluated", _owner: type) -> Ints:
        bits = vars(individual)["bits"] = np.frombuffer(individual._bytes, np.int64)
        return bits


class Evaluated(Individual):
    __slots__ = ("_bytes", "objectives", "_born")
    _bytes: bytes
    _born: int

    def __reduce__(self) -> tuple[object, ...]:
        """A copy is an ordinary individual."""
        return Individual, (self.bits, self.objectives), {"_born": self._born}


Evaluated.bits = _LazyBits()  # type: ignore[assignment, misc]
_new = object.__new__
_set_bytes, _set_objectives, _set_born = (vars(Evaluated)[name].__set__ for name in Evaluated.__slots__)


def evaluated(solution: bytes, objectives: tuple[float, ...], born: int) -> Individual:
    individual = _new(Evaluated)
    _set_bytes(individual, solution)
    _set_objectives(individual, objectives)
    _set_born(individual, born)
    return individual


class Renewed(Individual):
    """On a problem that changes. A `solve` may keep it anywhere, so it renews its values when they are read."""

    def __init__(self, plain: Individual, period: int, renew: "Renew") -> None:
        vars(self).update(bits=plain.bits, _born=born_of(plain), _values=plain.objectives, _period=period, _renew=renew)

    @property
    def objectives(self) -> tuple[float, ...]:  # type: ignore[override]
        own = vars(self)
        own["_values"], own["_period"] = own["_renew"](self, own["_values"], own["_period"])
        return own["_values"]

    __reduce__ = Evaluated.__reduce__


Renew = Callable[[Individual, tuple[float, ...], int], tuple[tuple[float, ...], int]]
"""From an individual, its values and their period to the current ones."""


def born_of(individual: Individual) -> int:
    """One that the `solve` has made by itself has no count of evaluations, and is told from others by its id."""
    return getattr(individual, "_born", None) or id(individual)


def bytes_of(individual: Individual) -> bytes:
    return getattr(individual, "_bytes", None) or np.asarray(individual.bits, np.int64).tobytes()
