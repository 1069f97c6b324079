"""Self-adjusting mutation rates, as in the code of Ye, Neumann, de Nobel, Neumann and Bäck."""

import math

from moeabench.compiled.toolkit.decorators import inline
from moeabench.compiled.toolkit.records import Record
from moeabench.compiled.toolkit.rng import Rng, below, binomial, normal_pair, uniform
from moeabench.operators.mutation.flips import flip_distinct, flip_or_note, new_stamp
from moeabench.populations.offspring import Offspring

NONE, TWO_RATE, LOG_NORMAL = range(3)
RULES = {"none": NONE, "two_rate": TWO_RATE, "log_normal": LOG_NORMAL}


class Rates(Record):
    rule: int
    rate: float
    """The source's r/n, or its p."""
    low: float
    high: float
    spare_normal: float
    last_rate: float
    """The rate of the latest mutation, for which the next two hold."""
    no_flip: float
    """The chance that no bit flips."""
    odds: float


def new_rates(rule: str, rate: float, n: int) -> Rates:
    rates, (low, high) = Rates.new(), (0.5 / n, 0.25) if rule == "two_rate" else (0.25 / n, 0.5)
    rates["rule"], rates["rate"], rates["low"], rates["high"] = RULES[rule], min(max(rate, low), high), low, high
    return rates


@inline
def rate_for(rates: Rates, index: int, offspring: int, rng: Rng) -> float:
    """Of that offspring of the generation."""
    if rates.rule == TWO_RATE:
        return rates.rate * (0.5 if index < offspring >> 1 else 2.0)
    z = rates.spare_normal
    if not index & 1:
        z, rates.spare_normal = normal_pair(rng)
    return rates.rate / (rates.rate + (1.0 - rates.rate) * math.exp(0.22 * z))


@inline
def adapt(rates: Rates, winners_rate: float, rng: Rng) -> None:
    if rates.rule == TWO_RATE:
        winners_rate = rates.rate * (0.5 if (winners_rate < rates.rate) == (uniform(rng) < 0.75) else 2.0)
    rates.rate = min(max(winners_rate, rates.low), rates.high)


@inline
def flip_some(rates: Rates, rate: float, child: Offspring, rng: Rng) -> None:
    """Bit-wise mutation, given that a bit flips. The binomial law is inverted while the flips are made."""
    n = len(child.positions)
    if n * rate > 40.0:  # then no flip has a chance below 1e-17
        flip_distinct(child.bits, max(int(binomial(rng, float(n), rate)), 1), child, rng)
        return
    if rate != rates.last_rate:
        none, square, exponent = 1.0, 1.0 - rate, n
        while exponent:
            none, square, exponent = none * (square if exponent & 1 else 1.0), square * square, exponent >> 1
        rates.last_rate, rates.no_flip, rates.odds = rate, none, rate / (1.0 - rate)
    rest, mass, flips, stamp = uniform(rng) * (1.0 - rates.no_flip), rates.no_flip, 0, new_stamp(child)
    while (rest > 0.0) & (flips < n) & (mass > 1e-300):
        mass *= rates.odds * (n - flips) / (flips + 1)
        rest, flips, position = rest - mass, flips + 1, below(rng, n)
        while child.stamps[position] == stamp:
            position = below(rng, n)
        child.stamps[position] = stamp
        flip_or_note(child.bits, position, child)


@inline
def positive_binomial(n: int, rate: float, rng: Rng) -> int:
    """The number of moves in the other spaces. A rate is at least 1/(4n), so few draws give 0."""
    moves = 0.0
    while not moves:
        moves = binomial(rng, float(n), rate)
    return int(moves)
