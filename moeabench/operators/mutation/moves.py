"""How moves are drawn, in the spaces where it is no flip of a bit. A mutation's law says how many are made.

The moves on integers go to different positions. Those on permutations follow each other.
"""

import math
from dataclasses import dataclass

import numpy as np

from moeabench.arrays import Ints
from moeabench.compiled.toolkit.decorators import inline, routine
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.pointers import floats_at, ints_at, words_at
from moeabench.compiled.toolkit.rng import Rng, below, geometric, high_product, random_word, uniform
from moeabench.compiled.toolkit.unpacking import domain_at
from moeabench.errors import InputError
from moeabench.operators.parts import Rule, call_at
from moeabench.spaces.base import Space
from moeabench.spaces.integers import LIMIT
from moeabench.spaces.moves import GEOMETRIC, NAMES, SWAP, UNIFORM, UNIT, make_move, moves_at, note_move

MOVES = {
    "bits": ("flip",),
    "integers": ("unit", "geometric", "power_law", "uniform"),
    "permutation": ("swap", "insert", "invert"),
}
"""By space, its default first."""


def _draw_moves(part: int) -> int:
    """The call's `size` is their number."""
    call = call_at(part)
    x, rng, kind = ints_at(call.string, call.n), words_at(call.rng, 4), ints_at(call.parameters, 2)[0]
    if kind >= SWAP:
        for _ in range(call.size if call.n > 1 else 0):
            first, second = two_positions(call.n, rng)
            _make_or_note(x, call.moves, kind, first, second)
        return 0
    lower, upper = ints_at(domain_at(call.domain).lower, call.n), ints_at(domain_at(call.domain).upper, call.n)
    stamps, call.calls = ints_at(call.scratch, call.n), call.calls + 1
    for top in range(call.n - call.size, call.n):  # Floyd's sampling of different positions
        i = below(rng, top + 1)
        i = natural(top) if stamps[i] == call.calls else i
        stamps[i], entry = call.calls, _moved(x[i], lower[i], upper[i], kind, floats_at(call.parameters, 2)[1], rng)
        _make_or_note(x, call.moves, natural(UNIT), i, entry)
    return 0


@inline
def _make_or_note(x: Ints, moves: int, kind: int, position: int, second: int) -> None:
    if moves:
        moves_at(moves).kind = kind
        note_move(moves_at(moves), position, second)
    else:
        make_move(x, kind, position, second)


@inline
def _moved(value: int, low: int, high: int, kind: int, parameter: float, rng: Rng) -> int:
    """A step beyond a bound changes nothing. Where there is no bound, it ends at the limit."""
    if kind == UNIFORM:
        other = low + high_product(random_word(rng), high - low)
        return other + (value <= other < high)
    if kind == GEOMETRIC:  # the difference of two such numbers has the two-sided law
        step = geometric(rng, parameter) - geometric(rng, parameter)
    else:
        step = (1.0 if kind == UNIT else _zeta(parameter, rng)) * (1 - 2 * below(rng, 2))
    moved = int(min(max(value + step, -LIMIT), LIMIT))
    return moved if low <= moved <= high else value


@routine
def _zeta(beta: float, rng: Rng) -> float:
    """k = 1, 2, ... with a chance in proportion to k**-beta, by Devroye's rejection from Pareto's law."""
    share_of_one = -math.expm1((1.0 - beta) * math.log(2.0))
    while True:
        k = np.floor(min(uniform(rng) ** (1.0 / (1.0 - beta)), 1e100))
        if uniform(rng) * k * -math.expm1((1.0 - beta) * math.log1p(1.0 / k)) <= share_of_one:
            return k


@inline
def two_positions(n: int, rng: Rng) -> tuple[int, int]:
    """Different and uniform."""
    first, second = below(rng, n), below(rng, n - 1)
    return first, natural(second + (second >= first))


@dataclass(frozen=True)
class Move(Rule):
    name: str
    step_q: float
    step_beta: float

    entry = staticmethod(_draw_moves)

    @property
    def kind(self) -> int:
        return NAMES.index(self.name)

    def parameters(self) -> list[int]:
        return [self.kind, int(np.float64(self.step_q if self.kind == GEOMETRIC else self.step_beta).view(np.int64))]

    def check(self, space: Space) -> None:
        if self.name not in MOVES[space.name]:
            raise InputError(
                f"algorithm.move={self.name} does not fit a problem whose solutions are {space.noun}s; "
                f"choose from {', '.join(MOVES[space.name])}, or leave it out to give each problem its default"
            )
        if self.kind == UNIFORM and not space.is_bounded:
            raise InputError(
                "algorithm.move=uniform needs a lower and an upper bound; use unit, geometric or power_law"
            )
        if not 1e-12 <= self.step_q < 1:
            raise InputError(f"algorithm.step_q={self.step_q:g} must be from 1e-12 to below 1, such as 0.1")
        if not 1.001 <= self.step_beta <= 100:
            raise InputError(f"algorithm.step_beta={self.step_beta:g} must be from 1.001 to 100, such as 1.5")
