"""The keys of an algorithm, as a dataclass in the file named like its `type`.

Its tuned loop is in the file of that name in `engines/step/`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, cast

import numpy as np

from moeabench.algorithms.interface import Algorithm
from moeabench.arrays import Floats
from moeabench.errors import InputError
from moeabench.operators.bindings import Choice
from moeabench.operators.crossover.options import BY_SPACE, CROSSOVERS
from moeabench.operators.mutation.law import FlipLaw, Mutation
from moeabench.operators.mutation.moves import MOVES, Move
from moeabench.operators.noise import Noiseless, NoiseModel, OneBit
from moeabench.operators.own.part import OwnPart
from moeabench.operators.parts import GROUPS, Option, Rule
from moeabench.operators.selection.options import ONE_AT_A_TIME
from moeabench.operators.starts import Start
from moeabench.operators.survival.niching import Niching
from moeabench.operators.survival.strength import MAX_INDIVIDUALS, by_strength
from moeabench.problems.base import Problem
from moeabench.spaces.base import Space
from moeabench.spaces.moves import FLIP, MoveName

MAX_POPULATION = 1_000_000
MAX_POPULATION_BITS = 2**32

SURVIVALS: dict[str, Option] = {"niching": Niching, "strength": by_strength}
"""Those that no loop has built in."""

Part = str | Rule | OwnPart
"""The name of a built-in option, its Rule if it has one, or an OwnPart."""


@dataclass(frozen=True, kw_only=True)
class WithParts:
    """It takes a group of parts by having a field of that name, and `crossover_rate` with a crossover."""

    mutation: Mutation | OwnPart
    initial: Start = Start()
    """From the key `start`."""
    noise: NoiseModel = Noiseless()
    """From the section `noise`."""
    move: MoveName | None = None
    """What a built-in mutation does in place of a flip. Null is flip, unit or swap, as fits the problem."""
    step_q: float = 0.1
    """Of the move geometric: a step k has a chance in proportion to (1 - q)**|k|."""
    step_beta: float = 1.5
    """Of the move power_law: a step k has a chance in proportion to |k|**-beta."""

    OPTIONS: ClassVar[Mapping[str, Mapping[str, Option]]] = {
        "crossover": CROSSOVERS,
        "selection": ONE_AT_A_TIME,
    }
    WITHOUT: ClassVar[Mapping[str, str]] = {}
    """Per group that it does not take, the reason."""
    ONLY_WITH: ClassVar[Mapping[str, Mapping[str, tuple[str | bool, ...]]]] = {}
    """Parameters that mean something only while others have one of these values."""
    DEFAULTS: ClassVar[Mapping[str, str]] = {}
    """Formulas for parameters that the config leaves out."""
    ALWAYS_STORED: ClassVar[tuple[str, ...]] = ()
    """Other groups are no part of a setting while they have their default."""

    def check(self, n: int) -> None:
        """Refuse parameters outside the algorithm's definition for strings of n bits."""
        if isinstance(self.mutation, Mutation):
            self.mutation.law(n)
        for key in ("population_size", "subproblems"):
            if len(self.initial.strings) > max(getattr(self, key, MAX_POPULATION), 1):
                raise InputError(
                    f"algorithm.start has {len(self.initial.strings):,} strings, more than algorithm.{key}="
                    f"{getattr(self, key, MAX_POPULATION)}; raise that, or list fewer"
                )
        rate = getattr(self, "crossover_rate", None)
        if getattr(self, "crossover", "none") != "none" and (rate is None or not 0 <= rate <= 1):
            raise InputError(f"algorithm.crossover_rate={rate} must be from 0 to 1, such as 0.9")

    def move_in(self, space: Space) -> Move:
        return Move(self.move or MOVES[space.name][0], self.step_q, self.step_beta)

    def check_space(self, space: Space) -> None:
        self.move_in(space).check(space)
        if isinstance(name := getattr(self, "crossover", "none"), str) and name not in BY_SPACE[space.name]:
            raise InputError(
                f"algorithm/crossover={name} does not fit a problem whose solutions are {space.noun}s; choose from "
                f"{', '.join(BY_SPACE[space.name])}, or give each problem its own in `cases`"
            )
        if isinstance(self.noise, OneBit) and space.name != "bits":
            raise InputError(f"noise=one_bit flips a bit, which a {space.noun} lacks; use noise=gaussian or bernoulli")
        for key in ("population_size", "subproblems", "offspring"):
            if size := getattr(self, key, None):
                check_size(key, size, 0, space.n if space.name == "bits" else 64 * space.words)

    def parts(self, space: Space) -> dict[str, Choice]:
        """Per group, what `Assembly` takes. A built-in mutation is in the flip table instead, and has a "move"."""
        chosen: dict[str, Part | Mutation] = {group: getattr(self, group) for group in GROUPS if hasattr(self, group)}
        parts: dict[str, Choice] = {}
        for group, part in chosen.items():
            if isinstance(part, str):  # an option with keys has become a Rule already
                parts[group] = cast(
                    Choice, (BY_SPACE[space.name] if group == "crossover" else self.OPTIONS[group])[part]
                )
            elif not isinstance(part, Mutation):
                parts[group] = part
            elif self.move_in(space).kind != FLIP:
                parts["move"] = self.move_in(space)
        return parts

    def own_parts(self, *groups: str) -> list[OwnPart]:
        """Those of these groups that are a user's."""
        return [part for group in groups if isinstance(part := getattr(self, group, None), OwnPart)]

    def laws(self, n: int) -> list[FlipLaw]:
        """Those of a built-in mutation, by phase."""
        return [self.mutation.law(n)] if isinstance(self.mutation, Mutation) else []

    def flips_that_can_stick(self, space: Space) -> tuple[int, ...]:
        """The possible flip counts if they can leave a run stuck for good, and none otherwise."""
        return ()

    def check_problem(self, problem: Problem) -> None:
        """Refuse a problem whose objectives do not fit."""

    def reference(self, problem: Problem) -> Floats | None:
        """Its own reference point for hypervolume, if it has one."""
        point = getattr(self, "reference_point", None)
        if point is not None and len(point) != len(problem.signs):
            raise InputError(
                f"algorithm.reference_point={list(point)} must have one entry per objective, so {len(problem.signs)}"
            )
        return None if point is None else np.array(point) * problem.signs


@dataclass(frozen=True, kw_only=True)
class BuiltIn(WithParts):
    """An algorithm with a tuned loop."""

    FORMS: ClassVar[tuple[type[Algorithm], ...]] = ()
    """The reference forms that the loop carries out."""

    def form(self) -> type[Algorithm]:
        """The one for these keys."""
        return self.FORMS[0]

    def how_the_form_differs(self, problem: Problem) -> str | None:
        """For a setting in which it would not have the loop's distribution, although it has all the keys."""
        return None


@dataclass(frozen=True, kw_only=True)
class WithPool(BuiltIn):
    """An algorithm that holds a fixed number of individuals."""

    archive: bool = False
    """Whether measures look at an archive of all non-dominated points, rather than at the population."""
    archive_reuse: float = 0.0
    """The probability that a parent is a uniform member of the archive."""
    distinct: bool = False
    """Whether an offspring is dropped if its string is already held."""

    ONLY_WITH: ClassVar[Mapping[str, Mapping[str, tuple[str | bool, ...]]]] = {"archive_reuse": {"archive": (True,)}}

    def check(self, n: int) -> None:
        super().check(n)
        if not 0 <= self.archive_reuse <= 1:
            raise InputError(f"algorithm.archive_reuse={self.archive_reuse:g} must be from 0 to 1, such as 0.5")
        for part in self.own_parts("mutation"):
            if self.archive_reuse and "parent" in part.asked:
                raise InputError(
                    f"{part.title} asks for `parent`, but with algorithm.archive_reuse={self.archive_reuse:g} a parent "
                    "need not be in the population; set that to 0, or do without `parent`"
                )


@dataclass(frozen=True, kw_only=True)
class WithPopulation(WithPool):
    population_size: int

    def check_total(self, total: int) -> None:
        """Of parents and offspring."""
        if getattr(self, "survival", None) == "strength" and total > MAX_INDIVIDUALS:
            raise InputError(
                f"algorithm.population_size={self.population_size} makes {total:,} parents and offspring, beyond "
                f"the limit of {MAX_INDIVIDUALS:,} for algorithm/survival=strength; lower it"
            )


def check_size(key: str, size: int, least: int, n: int) -> None:
    most = min(MAX_POPULATION, MAX_POPULATION_BITS // n)
    if not least <= size <= most:
        raise InputError(f"algorithm.{key}={size} is out of range; use {least} to the limit of {most:,}")
