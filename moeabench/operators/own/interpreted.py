"""Calls a user's part as Python, and checks what it returns."""

from collections.abc import Callable
from functools import partial
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from moeabench.arrays import Ints
from moeabench.compiled.toolkit.pointers import array_at
from moeabench.errors import RunError, brief, explain
from moeabench.operators.own.part import OwnPart, instance_of
from moeabench.operators.parts import FEEDBACK, Call
from moeabench.operators.views import NO_PARENT, Viewer
from moeabench.spaces.base import Space


class PythonPart:
    """For one run."""

    def __init__(self, part: OwnPart, function: partial[object], space: Space, viewer: Viewer | None) -> None:
        self._part, self._function, self._space, self._viewer = part, function, space, viewer

    def answer(self, call: Call, rng: np.random.Generator) -> int:
        if call.kind == FEEDBACK:
            self._guarded(instance_of(self._function).feedback, bool(call.accepted))  # type: ignore[attr-defined]
            return 0
        if self._part.group in ("mutation", "crossover"):
            return self._vary(call, rng)
        count, size = call.individuals, call.size
        objectives = array_at(call.objectives, count * call.m, np.float64).reshape(count, call.m).copy()
        objectives.flags.writeable = False
        if self._part.group == "selection":
            index = self._call(call, objectives, rng)
            if isinstance(index, bool) or not isinstance(index, int | np.integer) or not 0 <= index < count:
                self._refuse(index, f"the index of one parent, a whole number from 0 to {count - 1}")
            return int(index)
        returned = self._call(call, objectives, size, rng)
        indices = _as_array(list(returned) if isinstance(returned, set | frozenset) else returned)
        valid = indices.shape == (size,) and indices.dtype.kind in "iu"
        if not (valid and 0 <= indices.min() and indices.max() < count and len(set(indices.tolist())) == size):
            self._refuse(returned, f"{size} different indices, whole numbers from 0 to {count - 1}")
        array_at(call.survivors, size, np.int64)[:] = indices
        return 0

    def _vary(self, call: Call, rng: np.random.Generator) -> int:
        space, is_mutation = self._space, self._part.group == "mutation"
        places = [array_at(own, space.words, np.int64) for own in [call.string, call.mate][: 2 - is_mutation]]
        parents = [space.unpack(words).astype(np.int64) for words in places]
        returned = self._call(call, *parents, rng)
        if is_mutation:
            children = _as_array([parents[0] if returned is None else returned])
            wanted = f"nothing after changing x, or the offspring: {space.requirement}"
        else:
            children = np.atleast_2d(_as_array(returned))
            wanted = f"one child or a pair of children, each {space.requirement}"
        fits = children.shape in ((1, space.n), (len(places), space.n)) and children.dtype.kind in "biuf"
        if not (fits and space.contains(children)):
            self._refuse(parents[0] if returned is None and is_mutation else returned, wanted, returned is None)
        if self._part.strict:
            self._watch(space.unpack(np.array(places)).astype(np.int64), parents, children)
        for words, child in zip(places, space.pack(children.astype(np.int64))):
            words[:] = child
        return 0 if is_mutation else len(children)

    def _watch(self, before: Ints, parents: list[Ints], children: NDArray[np.number]) -> None:
        part = self._part
        if part.group == "crossover" and not np.array_equal(before, parents):
            raise RunError(
                f"{part.title_and_place} changes a parent; make the children of copies, as in `child = x.copy()`"
            )
        if not part.changes and not np.array_equal(before[0], children[0]):
            part.changes.append(True)

    def _call(self, call: Call, *arguments: object) -> object:
        return self._guarded(self._function, *arguments, **{name: self._given(call, name) for name in self._part.asked})

    def _given(self, call: Call, name: str) -> object:
        if name == "evaluations" or self._viewer is None:
            return sum(array_at(call.evaluations, 2, np.int64).tolist())
        if name != "parent":
            return getattr(self._viewer.copies(), name)
        if self._viewer.view.parent == NO_PARENT:
            raise RunError(
                f"{self._part.title_and_place} asks for `parent`, but run.mutate got a string that stems from no "
                "member of the population; give run.hold the individuals that become parents"
            )
        return self._viewer.view.parent

    def _guarded(self, function: Callable[..., object], /, *arguments: object, **named: object) -> object:
        try:
            return function(*arguments, **named)
        except (Exception, SystemExit) as error:
            locked = ["objectives"] * (self._part.group in ("selection", "survival"))
            locked += [name for name in ("population", "objectives") if name in self._part.asked]
            copies = " or ".join(f"`{name}.copy()`" for name in locked)
            remedy = f"; work on {copies}" * ("read-only" in str(error) and bool(locked))
            raise RunError(f"{self._part.title}: {explain(error)}{remedy}") from error

    def _refuse(self, value: object, wanted: str, left: bool = False) -> NoReturn:
        verb = "left x as" if left and value is not None else "returned"
        raise RunError(f"{self._part.title_and_place} {verb} {brief(value)}; return {wanted}")


def _as_array(value: object) -> NDArray[np.number]:
    try:
        return np.array(value)
    except ValueError:  # rows of different lengths
        return np.zeros(0)
