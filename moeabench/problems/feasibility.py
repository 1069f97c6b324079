"""Inside the engines, an infeasible string has one huge negative number in every objective.

The greater its violation, the lower that number. So plain dominance lets a feasible string beat an infeasible one, and
the smaller violation beat the greater, in every algorithm and in users' parts too.

A feasible string may have an infinite value, in single objectives. That is the problem's `floor`: minus infinity, or
with constraints FLOOR, which lies above the number of every infeasible string.
"""

import math

import numpy as np

from moeabench.arrays import Floats
from moeabench.compiled.toolkit.decorators import inline

FLOOR = -(2.0**540)
_FACTOR, _LEAST, _MOST = -(2.0**700), 2.0**-150, 2.0**250


@inline
def is_infinite(value: float) -> bool:
    return (value == -np.inf) | (value == FLOOR)


@inline
def has_infinite(point: Floats) -> bool:
    found = False
    for value in point:
        found |= is_infinite(value)
    return found


@inline
def penalty(violation: float) -> float:
    """Sums of fractions keep 40 bits, so that 0.1 + 0.2 ties with 0.3. A power of two loses nothing more."""
    violation = min(max(violation, _LEAST), _MOST)
    if violation < 2.0**53 and violation != math.floor(violation):
        scaled = violation * 8193.0
        violation = scaled - (scaled - violation)
    return violation * _FACTOR


def penalty_in_python(violation: float) -> float:
    return penalty.py_func(float(violation))  # type: ignore[attr-defined]


def violation_of(value: float) -> float:
    """To twelve digits, unless it is whole."""
    violation = value / _FACTOR if value < FLOOR else 0.0
    return int(violation) if violation.is_integer() and violation < 2**53 else float(f"{violation:.12g}")
