"""The group `change`: how one parameter of a problem goes from one period to the next."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import cycle, islice
from typing import TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from moeabench.code_objects import uncompiled
from moeabench.errors import InputError, RunError, brief, explain
from moeabench.user_code.compiling.functions import as_argument
from moeabench.user_code.compiling.refusals import where_defined


@dataclass(frozen=True)
class Unchanging:
    def __bool__(self) -> bool:
        return False


@dataclass(frozen=True, kw_only=True)
class Change:
    key: str
    """The problem's parameter."""
    every: int = 1000
    """The evaluations of a period."""
    low: float | None = None
    """A value below this is raised to it."""
    high: float | None = None
    """A value above this is lowered to it."""
    counted: bool = False
    """Whether evaluating again what the algorithm holds adds to the count of evaluations."""

    def __post_init__(self) -> None:
        if self.every < 1:
            raise InputError(f"change.every={self.every} must be at least 1")
        if self.low is not None and self.high is not None and self.low > self.high:
            raise InputError(f"change.low={self.low:g} is above change.high={self.high:g}; swap them")

    def check(self, first: object) -> None:
        """Refuse a parameter that has this value in the first period."""
        if not is_numeric(first):
            raise InputError(
                f"change.key={self.key} names the value {brief(first)}, which is no number and no list of numbers; "
                "give it one, or use change=cycle"
            )
        if not np.array_equal(self.bounded(first), first):
            raise InputError(
                f"problem.{self.key}={brief(first)} is not within change.low={self.low} and change.high={self.high}; "
                "start between them"
            )

    def following(self, value: ArrayLike, rng: np.random.Generator) -> ArrayLike:
        raise NotImplementedError

    def later_values(self, first: object, rng: np.random.Generator) -> Iterator[object]:
        """Those of the second period, the third, and so on."""
        value = as_argument(list(first) if isinstance(first, tuple) else first)
        while True:
            value = self.bounded(self.following(value, rng))
            yield value

    def bounded(self, value: ArrayLike) -> ArrayLike:
        low, high = self.low, self.high
        if is_whole(value):
            low, high = low and math.ceil(low), high and math.floor(high)
        if not isinstance(value, int | float):
            entries = np.asarray(value)
            return entries if low is high is None else np.clip(entries, low, high).astype(entries.dtype)
        return type(value)(min(max(value, -math.inf if low is None else low), math.inf if high is None else high))


def is_numeric(value: object) -> TypeGuard[ArrayLike]:
    """Whether it is a finite number, or a list or an array of such."""
    if type(value) is int:
        return True
    try:
        entries = np.asarray(value)
    except ValueError:
        return False
    return entries.dtype.kind in "iuf" and bool(np.isfinite(entries).all())


def is_whole(value: ArrayLike) -> bool:
    return isinstance(value, int) or (not isinstance(value, float) and np.asarray(value).dtype.kind in "iu")


def _size_of(value: ArrayLike) -> tuple[int, ...] | None:
    return value.shape if isinstance(value, np.ndarray) else None


@dataclass(frozen=True, kw_only=True)
class Cycle(Change):
    values: tuple[object, ...]
    """The periods have them in turn."""

    def check(self, first: object) -> None:
        for value in self.values if self.low is not None or self.high is not None else ():
            super().check(value)

    def later_values(self, first: object, rng: np.random.Generator) -> Iterator[object]:
        return islice(cycle(self.values), 1, None)


@dataclass(frozen=True, kw_only=True)
class Uniform(Change):
    by: float
    """A step is uniform from -by to by."""

    def check(self, first: object) -> None:
        super().check(first)
        if not 0 <= self.by <= 1e15:
            raise InputError(f"change.by={self.by:g} is out of range; use 0 to 1e15")
        if self.by % 1 and is_whole(first):  # type: ignore[arg-type]
            raise InputError(
                f"change.by={self.by:g} is not whole, but problem.{self.key}={brief(first)} is and moves in whole "
                "steps; round it, or write the parameter with a decimal point"
            )

    def following(self, value: ArrayLike, rng: np.random.Generator) -> ArrayLike:
        if is_whole(value):
            return _plus(value, rng.integers(-int(self.by), int(self.by) + 1, _size_of(value)))
        return _plus(value, rng.uniform(-self.by, self.by, _size_of(value)))


@dataclass(frozen=True, kw_only=True)
class Normal(Change):
    sigma: float
    """A step is normal with this standard deviation."""

    def check(self, first: object) -> None:
        super().check(first)
        if not 0 <= self.sigma <= 1e15:
            raise InputError(f"change.sigma={self.sigma:g} is out of range; use 0 to 1e15")

    def following(self, value: ArrayLike, rng: np.random.Generator) -> ArrayLike:
        step = rng.normal(0.0, self.sigma, _size_of(value))
        return _plus(value, np.rint(step).astype(np.int64) if is_whole(value) else step)


def _plus(value: ArrayLike, step: ArrayLike) -> ArrayLike:
    """A single number stays one of Python's."""
    return value + (step.item() if isinstance(step, np.generic) else step)  # type: ignore[operator]


@dataclass(frozen=True, kw_only=True, eq=False)
class OwnChange(Change):
    name: str
    function: Callable[..., object]
    parameters: Mapping[str, object] = field(default_factory=dict)

    @cached_property
    def bound(self) -> partial[object]:
        """The function with its parameters."""
        return partial(uncompiled(self.function), **{key: as_argument(value) for key, value in self.parameters.items()})

    def following(self, value: ArrayLike, rng: np.random.Generator) -> ArrayLike:
        try:
            returned = self.bound(value.copy() if isinstance(value, np.ndarray) else value, rng)
        except (Exception, SystemExit) as error:
            raise RunError(f"change={self.name}: {explain(error)}") from error
        if not is_numeric(returned) or np.array(returned).shape != np.shape(value):
            what = (
                f"an array of finite numbers with the shape {np.shape(value)}" if np.ndim(value) else "a finite number"
            )
            where = where_defined(uncompiled(self.function))
            raise RunError(f"change={self.name}{where} returned {brief(returned)}; return {what}")
        entries = np.array(returned)
        entries = entries.astype(float) if not is_whole(value) else entries
        return entries if entries.ndim else entries.item()
