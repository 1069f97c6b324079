"""Self-adjusting mutation rates, as in the code of Ye, Neumann, de Nobel, Neumann and Bäck."""

import math
from typing import Any

import numpy as np

from moeabench.compiled.bits import flip
from moeabench.compiled.jit import inline, rarely
from moeabench.compiled.rng import Rng, below, binomial, normal_pair, uniform
from moeabench.operators.mutation.flips import flip_distinct, new_stamp
from moeabench.populations.offspring import Offspring

NONE, TWO_RATE, LOG_NORMAL = range(3)
RULES = {"none": NONE, "two_rate": TWO_RATE, "log_normal": LOG_NORMAL}
_RATES = np.dtype(
    [("rule", "i8"), *((name, "f8") for name in ("rate", "low", "high", "spare", "last", "none", "odds"))]
)


def new_rates(rule: str, rate: float, n: int) -> Any:
    """`rate` is r/n or p, and `spare` a normal number. At the `last` rate, no bit flips with the chance `none`."""
    low, high = (0.5 / n, 0.25) if rule == "two_rate" else (0.25 / n, 0.5)
    return np.array([(RULES[rule], min(max(rate, low), high), low, high, 0, 0, 0, 0)], _RATES)[0]


@inline
def rate_for(rates: Any, index: int, offspring: int, rng: Rng) -> float:
    """Of that offspring of the generation."""
    if rates.rule == TWO_RATE:
        return rates.rate * (0.5 if index < offspring >> 1 else 2.0)
    z = rates.spare
    if not index & 1:
        z, rates.spare = normal_pair(rng)
    return rates.rate / (rates.rate + (1.0 - rates.rate) * math.exp(0.22 * z))


@inline
def adapt(rates: Any, winners_rate: float, rng: Rng) -> None:
    if rates.rule == TWO_RATE:
        winners_rate = rates.rate * (0.5 if (winners_rate < rates.rate) == (uniform(rng) < 0.75) else 2.0)
    rates.rate = min(max(winners_rate, rates.low), rates.high)


@inline
def flip_some(rates: Any, rate: float, child: Offspring, rng: Rng) -> None:
    """Bit-wise mutation, given that a bit flips. The binomial law is inverted while the flips are made."""
    n = len(child.positions)
    if rarely(n * rate > 40.0):  # then no flip has a chance below 1e-17
        flip_distinct(child.bits, max(int(binomial(rng, float(n), rate)), 1), child, rng)
        return
    if rate != rates.last:
        none, square, exponent = 1.0, 1.0 - rate, n
        while exponent:
            none, square, exponent = none * (square if exponent & 1 else 1.0), square * square, exponent >> 1
        rates.last, rates.none, rates.odds = rate, none, rate / (1.0 - rate)
    rest, mass, flips, stamp = uniform(rng) * (1.0 - rates.none), rates.none, 0, new_stamp(child)
    while (rest > 0.0) & (flips < n) & (mass > 1e-300):
        mass *= rates.odds * (n - flips) / (flips + 1)
        rest, flips, position = rest - mass, flips + 1, below(rng, n)
        while rarely(child.stamps[position] == stamp):
            position = below(rng, n)
        child.stamps[position] = stamp
        flip(child.bits, position)
