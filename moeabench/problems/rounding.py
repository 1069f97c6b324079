"""Tells rounding errors from differences, so that 0.1 + 0.2 and 0.3 are one value.

docs/methods/own-problems.md explains how. The rule of a problem is an array with one row per objective. It has no rows
if the values need no care.
"""

import math
from fractions import Fraction

import numpy as np

from moeabench.arrays import Floats
from moeabench.compiled.toolkit.decorators import inline, kernel, routine
from moeabench.compiled.toolkit.objective_calls import WHOLE_LIMIT
from moeabench.problems.feasibility import is_infinite

DENOMINATOR, SHARE, FLOOR, CAP, STEP = range(5)
"""Values are multiples of STEP and of 1 / DENOMINATOR. Errors reach SHARE of a value, from FLOOR up to CAP."""
EXACT = np.zeros((0, 5))
_MAX_DENOMINATOR = 10**9


def least_regular(values: Floats) -> float:
    """The lowest value that is no penalty. A penalty lies a thousand times further out than all better values."""
    ordered = np.unique(values)
    sizes = np.maximum(np.maximum(np.abs(ordered[1:-1]), abs(ordered[-1])), 1.0)
    gaps = np.flatnonzero(np.diff(ordered[:-1] / 1000) > sizes)
    return float(ordered[gaps[-1] + 1 if len(gaps) else 0])


def rule_for(samples: Floats, operations: int) -> Floats:
    """From some rows of values, each the result of about that many roundings."""
    share = (8 + operations / 2) * 2.0**-52
    return np.array(
        [_row_for(own, share) if len(own) else [1.0, share, 0.0, math.inf, 1.0] for own in regular(samples)]
    )


def regular(samples: Floats) -> list[Floats]:
    """Per objective, the values that are neither infinite nor penalties."""
    finite = (column[np.isfinite(column)] for column in samples.T)
    return [own[own >= least_regular(own)] if len(own) else own for own in finite]


def _row_for(values: Floats, share: float) -> list[float]:
    sizes = np.abs(values)
    spread = 2 * float(np.ptp(values / 2))
    cap = spread * 1e-4 if spread > share * sizes.max() else math.inf
    # A difference keeps the error of its large operands. Values that span many magnitudes are products instead.
    floor = 0.0 if np.median(sizes) < sizes.max() / 100 else share * sizes.max()
    errors = np.minimum(np.maximum(share * sizes, floor), cap)
    denominator = _denominator(values, errors)
    exact = (values == np.rint(values * 2**20) / 2**20).all() if sizes.max() < 1e290 else True
    cancels = denominator or values.min() <= floor and values.max() >= -floor
    step = 1.0
    if denominator and 0 < sizes.max() * denominator < WHOLE_LIMIT:
        step = np.gcd.reduce(np.rint(values * denominator).astype(np.int64)) / denominator or 1.0
    return [denominator or 1, share, floor if cancels and not exact else 0.0, cap, step]


def _denominator(values: Floats, errors: Floats) -> int | None:
    """The power of ten, or else the small number, that makes all values whole."""

    def fits(denominator: int) -> bool:
        loose = values != np.rint(values)
        scaled, slack = values[loose] * denominator, errors[loose] * denominator
        return bool((slack < 0.01).all() and (np.abs(scaled - np.rint(scaled)) <= slack).all())

    if decimal := next((10**digits for digits in range(10) if fits(10**digits)), None):
        return decimal
    common = math.lcm(*(Fraction(value).limit_denominator(10**5).denominator for value in values[:64].tolist()))
    return common if common <= _MAX_DENOMINATOR and fits(common) else None


def common_scale(rule: Floats, samples: Floats) -> float:
    """The factor that makes all objectives whole, if doubles hold the results, and else 1."""
    scale = math.lcm(*(int(denominator) for denominator in rule[:, DENOMINATOR]))
    largest = max((np.abs(own).max() for own in regular(samples) if len(own)), default=1.0)
    return float(scale) if scale <= _MAX_DENOMINATOR and largest < WHOLE_LIMIT / 4 / scale else 1.0


def settled(rule: Floats, rows: Floats) -> Floats:
    """The rows, with one number for all values of an objective that differ by rounding alone."""
    rows = np.array(rows, np.float64, order="C") + 0.0
    if not len(rule) or (rows == np.rint(rows)).all():
        return rows
    for d in range(rows.shape[1]):
        values, places = np.unique(rows[:, d], return_inverse=True)
        _settle_sorted(rule[d], values)
        rows[:, d] = values[places]
    return rows


@kernel
def _settle_sorted(row: Floats, values: Floats) -> None:
    for i in range(len(values)):
        values[i], is_regular = snapped(row, values[i])
        if i and not is_regular and abs(values[i] - values[i - 1]) <= _error(row, values[i]):
            values[i] = values[i - 1]


@inline
def _error(row: Floats, value: float) -> float:
    return min(max(row[SHARE] * abs(value), row[FLOOR]), row[CAP])


@inline
def snapped(row: Floats, value: float) -> tuple[float, bool]:
    """The multiple of 1 / DENOMINATOR that the value stands for, and whether there is one."""
    if value == np.rint(value):
        return value, True
    nearest = np.rint(value * row[DENOMINATOR]) / row[DENOMINATOR] + 0.0
    error = min(max(row[SHARE] * abs(value), row[FLOOR]), row[CAP])  # not by `_error`, so that Python can run this too
    return (nearest, True) if abs(nearest - value) <= error else (value, False)


@inline
def snap(rule: Floats, values: Floats) -> bool:
    """Round to the problem's decimals where only an error is lost. Tell whether that settles every value."""
    all_regular = True
    for d in range(len(rule)):
        values[d], is_regular = snapped(rule[d], values[d])
        all_regular &= is_regular
    return all_regular


@routine
def align(rule: Floats, values: Floats, known: Floats) -> bool:
    """For values without few decimals: take a known value that differs by rounding alone. Tell if one changed."""
    changed = False
    for d in range(len(rule)):
        value, error = values[d], _error(rule[d], values[d])
        for i in range(0 if snapped(rule[d], value)[1] else len(known)):
            if abs(known[i, d] - value) <= error:
                values[d], changed = known[i, d], changed | (known[i, d] != value)
                break
    return changed


@inline
def in_units(value: float, scale: float) -> float:
    """With the problem's common scale, euros become cents, in which sums and ties are exact."""
    scaled = value if is_infinite(value) else value * scale
    whole = np.rint(scaled)
    return whole if scale != 1.0 and abs(whole - scaled) <= abs(scaled) * 2.0**-51 else scaled


def all_in_units(values: Floats, scale: float) -> Floats:
    if scale != 1:
        values = np.array(values, order="C")
        _scale(values.reshape(-1), scale)
    return values


@kernel
def _scale(values: Floats, scale: float) -> None:
    for i in range(len(values)):
        values[i] = in_units(values[i], scale)
