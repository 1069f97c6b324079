"""What a problem really computes: its values on fixed strings, and the files that it read."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moeabench.arrays import Floats

Fingerprint = Mapping[str, Any]
"""`values` has a row per fixed string, None where the problem has no value. `files` has a digest per name."""


def differ(first: Floats, second: Floats) -> NDArray[np.bool_]:
    """Per row, whether the values differ by more than another machine's rounding. NaN stands for no value."""
    first, second = np.asarray(first, np.float64), np.asarray(second, np.float64)
    if first.shape != second.shape:
        return np.ones(len(first), bool)
    sizes = np.nan_to_num(np.abs(first), posinf=0.0)
    whole = (first == np.rint(first)) & (second == np.rint(second)) & (sizes < 2**53)
    with np.errstate(over="ignore", invalid="ignore"):
        single = (first == first.astype(np.float32)) & (second == second.astype(np.float32))
        errors = np.where(single, 1e-5, 1e-10) * sizes + 1e-13 * np.median(sizes, axis=0)
        close = (first == second) | (~whole & (np.abs(first - second) <= errors))
    return ~(close | np.isnan(first) & np.isnan(second)).all(axis=1)


def changed_file(old: Mapping[str, str], new: Mapping[str, str]) -> str | None:
    """A name that only one side has says nothing: that process may have read the file before anyone watched."""
    return next((name for name in old if new.get(name, old[name]) != old[name]), None)


def same_instance(first: Fingerprint, second: Fingerprint) -> bool:
    return not changed_file(first["files"], second["files"]) and not differ(first["values"], second["values"]).any()
