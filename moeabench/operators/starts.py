"""The strings with which a run begins."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from moeabench.compiled.bits import Ints, copy_row, pack
from moeabench.compiled.bundles import bundle
from moeabench.compiled.jit import inline
from moeabench.compiled.rng import Rng, random_string


@bundle()
class Starts(NamedTuple):
    bits: Ints
    copies: bool
    """Whether the one string fills the whole population. Else uniform strings follow."""


@dataclass(frozen=True)
class Start:
    strings: tuple[str, ...] = ()
    copies: bool = False

    def packed(self, n: int) -> Starts:
        digits = np.frombuffer("".join(self.strings).encode(), np.uint8).reshape(-1, n)
        return Starts(pack(digits == ord("1")), self.copies)


@inline
def initial_string(starts: Starts, index: int, bits: Ints, n: int, rng: Rng) -> None:
    if starts.copies or index < len(starts.bits):
        copy_row(bits, starts.bits[0 if starts.copies else index])
    else:
        random_string(rng, bits, n)
