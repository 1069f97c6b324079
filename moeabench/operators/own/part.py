"""A user's part: one plain function, called as Python. Its compiled form hands back what it cannot settle."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NoReturn

import numpy as np

from moeabench.compiled.bits import Ints, pack, unpack, word_count
from moeabench.compiled.dispatchers import plain
from moeabench.compiled.pointers import array_at
from moeabench.errors import RunError, explain, place, without_addresses
from moeabench.operators.parts import Call
from moeabench.user_code.compiling.bridge import as_argument

ARGUMENTS = {
    "mutation": ("x", "rng"),
    "crossover": ("x", "y", "rng"),
    "selection": ("objectives", "rng"),
    "survival": ("objectives", "size", "rng"),
}


@dataclass(frozen=True, eq=False)
class OwnPart:
    group: str
    name: str
    function: Callable[..., Any]
    parameters: Mapping[str, Any]
    strict: bool = False
    """For `check`: run as Python, and object to changes of the parents, which are harmless to a run."""
    changes: list[bool] = field(default_factory=list)
    """If `strict`, it gets an entry once a mutation has flipped a bit."""

    @property
    def title(self) -> str:
        return f"algorithm/{self.group}={self.name}"

    @cached_property
    def arguments(self) -> dict[str, Any]:
        return {key: as_argument(value) for key, value in self.parameters.items()}

    @cached_property
    def bound(self) -> partial[Any]:
        """The function with its parameters."""
        return partial(plain(self.function), **self.arguments)

    def answer(self, call: Call, rng: np.random.Generator) -> int:
        if self.group in ("mutation", "crossover"):
            addresses = [call.string] if self.group == "mutation" else [call.string, call.mate]
            return self._vary([array_at(own, word_count(call.n), np.int64) for own in addresses], call.n, rng)
        count, size = call.individuals, call.size
        objectives = array_at(call.objectives, count * call.m, np.float64).reshape(count, call.m).copy()
        objectives.flags.writeable = False
        if self.group == "selection":
            index = self._call(objectives, rng)
            if isinstance(index, bool) or not isinstance(index, int | np.integer) or not 0 <= index < count:
                self._refuse(index, f"the index of one parent, a whole number from 0 to {count - 1}")
            return int(index)
        returned = self._call(objectives, size, rng)
        indices = _as_array(list(returned) if isinstance(returned, set | frozenset) else returned)
        valid = indices.shape == (size,) and indices.dtype.kind in "iu"
        if not (valid and 0 <= indices.min() and indices.max() < count and len(set(indices.tolist())) == size):
            self._refuse(returned, f"{size} different indices, whole numbers from 0 to {count - 1}")
        array_at(call.survivors, size, np.int64)[:] = indices
        return 0

    def _vary(self, places: list[Ints], n: int, rng: np.random.Generator) -> int:
        parents = [unpack(words, n).astype(np.int64) for words in places]
        returned = self._call(*parents, rng)
        if self.group == "mutation":
            children = _as_array([parents[0] if returned is None else returned])
            wanted = f"nothing after changing x, or the offspring: n={n} values 0 or 1"
        else:
            children = np.atleast_2d(_as_array(returned))
            wanted = f"one child or a pair of children, each n={n} values 0 or 1"
        fits = children.shape in ((1, n), (len(places), n)) and children.dtype.kind in "biuf"
        if not (fits and ((children == 0) | (children == 1)).all()):
            self._refuse(parents[0] if returned is None and len(places) == 1 else returned, wanted, returned is None)
        if self.strict:
            self._watch([unpack(words, n) for words in places], parents, children)
        for words, child in zip(places, pack(children)):
            words[:] = child
        return len(children) if self.group == "crossover" else 0

    def _watch(self, before: list[Any], parents: list[Any], children: Any) -> None:
        if self.group == "crossover" and not np.array_equal(before, parents):
            raise RunError(
                f"{self.title_and_place} changes a parent; make the children of copies, as in `child = x.copy()`"
            )
        if not self.changes and not np.array_equal(before[0], children[0]):
            self.changes.append(True)

    def _call(self, *arguments: Any) -> Any:
        try:
            return self.bound(*arguments)
        except (Exception, SystemExit) as error:
            remedy = "; work on `objectives.copy()`" * ("read-only" in str(error) and arguments[0].ndim == 2)
            raise RunError(f"{self.title}: {explain(error)}{remedy}") from error

    @property
    def title_and_place(self) -> str:
        code = getattr(inspect.unwrap(plain(self.function)), "__code__", None)
        return self.title + (f" at {place(code.co_filename, code.co_firstlineno)}" if code else "")

    def _refuse(self, value: object, wanted: str, left: bool = False) -> NoReturn:
        text = without_addresses(" ".join(repr(value).split()))
        text = text if len(text) <= 300 else f"{text[:300]}..."
        verb = "left x as" if left and value is not None else "returned"
        raise RunError(f"{self.title_and_place} {verb} {text}; return {wanted}")


def _as_array(value: object) -> np.ndarray:
    try:
        return np.array(value)
    except ValueError:  # rows of different lengths
        return np.zeros(0)
