"""What the built-in algorithms have in common."""

from dataclasses import dataclass
from typing import ClassVar

from moeabench.errors import InputError
from moeabench.operators.mutation import Mutation

MAX_POPULATION = 1_000_000
MAX_POPULATION_BITS = 2**32


@dataclass(frozen=True, kw_only=True)
class MutationBased:
    mutation: Mutation

    ONLY_WITH: ClassVar[dict[str, str]] = {}
    """Parameters that mean nothing while the named other parameter is "none"."""
    DEFAULTS: ClassVar[dict[str, str]] = {}
    """Formulas for parameters that the config leaves out."""

    def check(self, n: int) -> None:
        """Refuse parameters outside the algorithm's definition for strings of n bits."""
        self.mutation.law(n)


def check_size(key: str, size: int, least: int, n: int) -> None:
    most = min(MAX_POPULATION, MAX_POPULATION_BITS // n)
    if not least <= size <= most:
        raise InputError(f"algorithm.{key}={size} is out of range; use {least} to the limit of {most:,}")
