"""What the problems from files have in common."""

import hashlib
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property, lru_cache
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from moeabench.arrays import Floats
from moeabench.compiled.toolkit.bits import Bits
from moeabench.errors import InputError
from moeabench.problems.base import MAX_OBJECTIVES, Problem, non_dominated
from moeabench.problems.feasibility import penalty_in_python
from moeabench.problems.instances import files
from moeabench.problems.instances.fronts import read_front
from moeabench.problems.instances.lines import DataFile
from moeabench.problems.own.base import OwnProblem
from moeabench.problems.rounding import EXACT

MAX_ENUMERATED = 2**20


@dataclass(frozen=True, kw_only=True)
class Instance:
    front: Floats | None = None
    """If the file has one."""
    notices: tuple[str, ...] = ()

    @property
    def sizes(self) -> dict[str, int]:
        """The config keys that the data decide."""
        raise NotImplementedError

    @cached_property
    def digest(self) -> str:
        """Of the data, so the same for all ways to save them."""
        digest = hashlib.sha256()
        for entry in fields(self):
            if entry.name != "notices" and (value := getattr(self, entry.name)) is not None:
                digest.update(f"{entry.name}{np.shape(value)}".encode() + np.ascontiguousarray(value, "<f8").tobytes())
        return digest.hexdigest()[:16]


class Draws:
    """Random numbers from raw words, which unlike a generator's methods are the same in every NumPy."""

    def __init__(self, seed: int) -> None:
        self._words = np.random.SFC64(seed)

    def below(self, bound: int, *shape: int) -> NDArray[np.int64]:
        return (self._words.random_raw(shape) % np.uint64(bound)).astype(np.int64)

    def uniform(self, *shape: int) -> Floats:
        return (self.below(2**52, *shape) + 0.5) / 2**52


@dataclass(frozen=True, kw_only=True)
class InstanceProblem(OwnProblem):
    """Its arithmetic is in whole numbers, so values need no care for rounding."""

    file: str | None = None
    file_digest: str | None = None
    front_file: str | None = None
    front_file_digest: str | None = None
    instance_seed: int | None = None

    directions: Any = field(default=None, init=False)
    pareto_front: Any = field(default=None, init=False)
    pareto_front_digest: str | None = field(default=None, init=False)
    parameters: Mapping[str, Any] = field(default_factory=dict, init=False)

    GENERATED: ClassVar[Mapping[str, Any]]
    """The values of the keys that are null, if there is no file."""
    FILE_KEYS: ClassVar[tuple[str, ...]] = ("file",)
    """`file` names one with the whole instance, and `files` one per objective."""

    @staticmethod
    @abstractmethod
    def read(file: DataFile) -> Instance: ...

    @abstractmethod
    def generate(self, draws: Draws) -> Instance: ...

    @abstractmethod
    def judge(self, string: Bits) -> tuple[Floats, float]:
        """The values to maximise, and the violation."""

    @property
    @abstractmethod
    def origin(self) -> Floats:
        """The reference point, unless one is given."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 1 <= getattr(self, "m", 2) <= MAX_OBJECTIVES:
            raise InputError(f"problem.m={vars(self)['m']} is out of range; use 1 to the limit of {MAX_OBJECTIVES}")
        if (self.instance_seed or 0) < 0:
            raise InputError(f"problem.instance_seed={self.instance_seed} is negative; use a whole number from 0")
        file_key = next((key for key in self.FILE_KEYS if getattr(self, key)), None)
        for key in self.GENERATED if file_key else ():
            value, size = getattr(self, key), self.instance.sizes.get(key)
            if value != size:
                fault = "is for generated instances" if size is None else f"differs from the file's {size}"
                raise InputError(f"problem.{key}={value} {fault}; with problem.{file_key}, set it to null")
        self.told.extend(self.instance.notices)
        _ = self.signs, self.published_front

    @cached_property
    def instance(self) -> Any:
        return self.load()

    def load(self) -> Instance:
        if self.file is None:
            return self.generate(Draws(self.instance_seed or 0))
        data = files.content("problem.file", self.file, str(self.file_digest))
        return read_instance(type(self), "problem.file", self.file, data)

    @cached_property
    def signs(self) -> Floats:  # type: ignore[override]
        return self.signs_for(vars(self).get("m", 2))

    @property
    def default_budget(self) -> str:
        return "1e6"

    @cached_property
    def rule(self) -> Floats:
        return EXACT

    @cached_property
    def scale(self) -> float:
        return 1.0

    @cached_property
    def worst(self) -> Floats:
        return self.origin

    @cached_property
    def reference(self) -> Floats:
        return self.origin if self.reference_point is None else np.array(self.reference_point) * self.signs

    @property
    def margins(self) -> None:
        return None

    def copy_with(self, **keys: object) -> Self:
        """For a change that leaves the data as they are, and so need not read or draw them again."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), **keys)
        vars(other).pop("objective", None)
        return other

    def interpret(self, string: Bits) -> Floats:
        values, violation = self.judge(string)
        return np.full(len(values), penalty_in_python(violation)) if violation > 0 else values + 0.0

    def unpenalised(self, string: Bits) -> Floats:
        return self.judge(string)[0]

    @cached_property
    def published_front(self) -> Floats | None:
        if self.front_file is None:
            return self.instance.front
        front, notices = read_front("problem.front_file", self.front_file, str(self.front_file_digest), self.signs)
        self.told.extend(notices)
        return front

    @property
    def enumerable(self) -> bool:
        return self.space.size <= MAX_ENUMERATED

    @cached_property
    def enumerated(self) -> tuple[Floats, Floats]:
        values = Problem.values(self, self.space.everything())
        front = values[:0]
        for part in np.array_split(self.counted(values), max(len(values) >> 14, 1)):
            front = non_dominated(np.vstack([front, part])) if len(part) else front
        return front, self.origin

    def pareto_points(self) -> Floats | None:
        if self.published_front is not None:
            return self.published_front
        return self.enumerated[0] if self.enumerable and self.space.size * len(self.signs) ** 2 <= 2**24 else None

    def facts(self) -> dict[str, Any]:
        return super().facts() | {"fixed_reference": True}


@lru_cache(maxsize=16)
def read_instance(kind: type[InstanceProblem], key: str, name: str, data: bytes) -> Instance:
    return kind.read(DataFile(key, name, data))
