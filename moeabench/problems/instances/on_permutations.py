"""What the travelling salesperson and the quadratic assignment problem have in common."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import copy_row
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.decorators import inline
from moeabench.errors import InputError
from moeabench.problems.instances import files
from moeabench.problems.instances.base import Instance, InstanceProblem, read_instance
from moeabench.problems.objective import DECLINED
from moeabench.spaces.moves import (
    Moves,
    parent_of,
    sums_of,
)
from moeabench.spaces.permutations import Permutations


@bundle()
class Known(NamedTuple):
    """The permutation that was last evaluated in full, or that a loop has offered."""

    x: Ints
    values: Floats
    """They lie right behind it, and are also the sums that are stored with a permutation."""


@dataclass(frozen=True, kw_only=True)
class PermutationInstance(InstanceProblem):
    """All objectives are minimised. The compiled one works from a known permutation, if the new one is like it."""

    m: int = 2
    files: tuple[str, ...] | None = None
    """One per objective."""
    files_digest: tuple[str, ...] | None = None

    ENTRIES: ClassVar[str]
    """What n counts, for messages."""

    @abstractmethod
    def join(self, objectives: Sequence[Instance]) -> Instance:
        """Make one instance of those that `read` gave for each of the `files`."""

    def __post_init__(self) -> None:
        vars(self)["directions"] = ("min",) * min(max(self.m, 0), 100)
        super().__post_init__()

    def load(self) -> Instance:
        if not self.files:
            return super().load()
        key, names = "problem.files", self.files
        contents = (files.content(key, name, digest) for name, digest in zip(names, self.files_digest or ()))
        objectives = [read_instance(type(self), key, name, content) for name, content in zip(names, contents)]
        n = objectives[0].sizes["n"]
        for name, own in zip(names, objectives):
            if own.sizes.get("m", 1) != 1:
                raise InputError(f"{key}={name} has {own.sizes['m']} objectives by itself; give it as problem.file")
            if own.sizes["n"] != n:
                raise InputError(
                    f"{key} has {names[0]} with {n:,} {self.ENTRIES} and {name} with {own.sizes['n']:,}; "
                    "give each objective a file with the same number"
                )
        return replace(self.join(objectives), notices=tuple(notice for own in objectives for notice in own.notices))

    @cached_property
    def space(self) -> Permutations:
        return Permutations(self.n)

    @cached_property
    def known(self) -> Known:
        identity = np.arange(self.n)
        both = np.concatenate([identity.view(np.float64), self.interpret(identity)])
        return Known(both[: self.n].view(np.int64), both[self.n :])

    @property
    def known_at(self) -> int:
        return self.known.x.ctypes.data


@inline
def decline(known: Known, moves: Moves) -> int:
    """Leave the offspring to the plain objective, which is quickest if it knows the parent."""
    copy_row(known.x, parent_of(moves))
    copy_row(known.values, sums_of(moves))
    return DECLINED
