"""The knapsack with several profits, and with one capacity or one per profit."""

from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import Bits, bit, word_count
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.decorators import inline
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.pointers import address, floats_at
from moeabench.compiled.toolkit.stored_bundles import StoredBundle, stored_viewer
from moeabench.errors import InputError
from moeabench.problems.feasibility import FLOOR, penalty
from moeabench.problems.instances.base import Draws, InstanceProblem
from moeabench.problems.instances.knapsack_files import MAX_ITEMS, Items, read_items
from moeabench.problems.objective import JUDGED, ByMoves, Objective, with_arrays
from moeabench.spaces.bits import BitStrings
from moeabench.spaces.moves import (
    flip_in_parent,
    moves_at,
    parent_of,
    positions_of,
    sums_of,
)

MAX_VALUES = 1_000_000


@bundle()
class Arrays(NamedTuple):
    """For compiled code. A column is a profit or a weight, and a lane is one integer with the sums of several."""

    items: Floats
    """A row per item, with its profits and then its weights."""
    m: int
    capacities: Floats
    profit_unit: float
    weight_unit: float
    order: Ints
    """In which the repair drops items. Empty if there is no repair."""
    sums: Floats
    repaired: Floats
    fields: Ints
    """Per column, its lane, its shift and its mask."""
    tables: Ints
    """Per lane and byte of a string, the sums for the byte's 256 values."""
    last: Ints
    """The string that was last evaluated in full."""
    totals: Ints
    shares: Ints
    """Per lane, that string's total, and each word's share in it."""


_arrays_at = stored_viewer(Arrays)


@dataclass(frozen=True, kw_only=True)
class Knapsack(InstanceProblem):
    """Each objective is a sum of the chosen items' profits. The violation is the weight beyond the capacities.

    Zitzler and Thiele's greedy repair drops chosen items, from the lowest best ratio of profit to weight up, until all
    capacities hold. As in their work it changes the values only, not the string. Of equal items the first goes first.
    """

    m: int = 2
    capacity: float | None = None
    repair: Literal["none", "greedy"] = "none"

    GENERATED: ClassVar = {"n": 100, "m": 2, "instance_seed": 0}

    read = staticmethod(read_items)

    def __post_init__(self) -> None:
        super().__post_init__()
        stated, values = self.instance.capacities, self.instance.profits.size + self.instance.weights.size
        if values > MAX_VALUES:
            raise InputError(
                f"problem.n={self.n} with problem.m={self.m} makes more profits and weights than the limit of "
                f"{MAX_VALUES:,}; use a smaller instance"
            )
        if self.capacity is None and stated is None:
            raise InputError(
                f"problem.file={self.file} is a table of items, which has no capacity; set problem.capacity"
            )
        if self.capacity is not None and stated is not None and len(stated) > 1:
            raise InputError(
                f"problem.capacity={self.capacity:g} cannot replace the file's {len(stated)}; leave it out"
            )
        if self.capacity is not None and self.capacity < 0:
            raise InputError(f"problem.capacity={self.capacity:g} is negative; use a number from 0")

    def generate(self, draws: Draws) -> Items:
        if self.n > MAX_ITEMS:
            raise InputError(f"problem.n={self.n} is beyond a knapsack's limit of {MAX_ITEMS:,} items; lower it")
        weights, *profits = 10.0 + draws.below(91, 1 + self.m, self.n)
        return Items(profits=np.column_stack(profits), weights=weights[:, None], capacities=weights.sum()[None] / 2)

    @property
    def floor(self) -> float:
        return FLOOR if self.repair == "none" or self.changing_key == "repair" else -np.inf

    def constraint_values(self, string: Bits) -> Floats:
        excess = (string @ self.instance.weights - self._limits) / self.instance.weight_unit
        return excess if self.has_constraints else excess[:0]

    def parameter(self, key: str) -> object:
        """With whole weights, a whole capacity changes in whole steps, as does the instance's own."""
        if key != "capacity" or len(self.instance.weights[0]) > 1:
            return super().parameter(key)
        capacity = float(self.instance.capacities[0] if self.capacity is None else self.capacity)
        is_whole = self.instance.weight_unit == 1 and (self.capacity is None or capacity.is_integer())
        return int(capacity) if is_whole else capacity

    def range_of(self, key: str) -> tuple[float | None, float | None]:
        return (0, None) if key == "capacity" else super().range_of(key)

    def with_parameter(self, key: str, value: object) -> Self:
        if key != "capacity" or not isinstance(value, int | float) or value < 0 or len(self._limits) > 1:
            return super().with_parameter(key, value)
        other = self.copy_with(capacity=value)
        vars(other).pop("_limits")
        vars(other)["_arrays"] = self._arrays.like(self._arrays.value._replace(capacities=other._limits))
        return other

    @property
    def origin(self) -> Floats:
        return np.zeros(self.m)

    @cached_property
    def scale(self) -> float:
        return self.instance.profit_unit if self.instance.profit_unit <= 1e9 else 1.0

    @cached_property
    def published_front(self) -> Floats | None:
        """The front inside a file is that for the file's capacity."""
        stated = self.instance.capacities
        replaced = self.capacity is not None and stated is not None and self.capacity != stated[0]
        return None if replaced and self.front_file is None else super().published_front

    @cached_property
    def _limits(self) -> Floats:
        """The capacities in the weights' unit. They need not be whole."""
        capacities = self.instance.capacities.tolist() if self.capacity is None else [self.capacity]
        return np.array([float(Decimal(repr(own)) * int(self.instance.weight_unit)) for own in capacities])

    @cached_property
    def _order(self) -> NDArray[np.int64]:
        """In which the repair drops items. One without weight is never worth dropping."""
        profits, weights = self.instance.profits, self.instance.weights
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.argsort(np.where(weights > 0, profits / weights, np.inf).max(axis=1), kind="stable")

    def judge(self, string: Bits) -> tuple[Floats, float]:
        items, chosen = self.instance, self._order[string[self._order] != 0]
        if self.repair == "greedy":
            fits = (np.cumsum(items.weights[chosen[::-1]], axis=0) <= self._limits).all(axis=1)
            chosen = chosen[len(chosen) - fits.sum() :]
        excess = np.maximum(items.weights[chosen].sum(axis=0) - self._limits, 0)
        return items.profits[chosen].sum(axis=0) / items.profit_unit, float(excess.sum() / items.weight_unit)

    @cached_property
    def _arrays(self) -> StoredBundle[Arrays]:
        items, words = self.instance, word_count(self.n)
        rows = np.hstack([items.profits, items.weights]).astype(np.int64)
        fields, lane, used = np.zeros((rows.shape[1], 3), np.int64), 0, 0
        for column, total in enumerate(rows.sum(axis=0).tolist()):
            lane, used = (lane + 1, 0) if used + total.bit_length() > 63 else (lane, used)
            fields[column], used = (lane, used, (1 << total.bit_length()) - 1), used + total.bit_length()
        packed = np.zeros((lane + 1, 64 * words), np.int64)
        np.add.at(packed[:, : self.n], fields[:, 0], rows.T << fields[:, 1, None])
        arrays = Arrays(
            items=rows.astype(np.float64, order="C"),
            m=self.m,
            capacities=self._limits,
            profit_unit=float(items.profit_unit),
            weight_unit=float(items.weight_unit),
            order=self._order if self.repair == "greedy" else np.zeros(0, np.int64),
            sums=np.zeros(len(fields)),
            repaired=np.zeros(len(fields)),
            fields=fields,
            tables=(packed.reshape(-1, 8) @ BitStrings(8).everything().T.astype(np.int64)).ravel(),
            last=np.zeros(words, np.int64),
            totals=np.zeros(lane + 1, np.int64),
            shares=np.zeros((lane + 1, words), np.int64),
        )
        return StoredBundle(arrays)

    def compile_strings(self) -> Objective:
        return with_arrays(_pack, self.n, self.m, self._arrays)

    @property
    def by_moves(self) -> ByMoves:
        return ByMoves(_after_flips, self._arrays.value.sums)


def _pack(x: Ints, n: int, data: Floats, out: Floats) -> None:
    """Only the words in which the string differs from the last one are looked up, a byte at a time."""
    arrays = _arrays_at(address(data))
    last, totals, shares, tables, fields, sums = (
        arrays.last,
        arrays.totals,
        arrays.shares,
        arrays.tables,
        arrays.fields,
        arrays.sums,
    )
    for lane in range(len(totals)):
        total = totals[lane]
        for word in range(len(last)):
            if x[word] != last[word]:
                start, share = 2048 * (lane * len(last) + word), 0
                for byte in range(8):
                    share += tables[natural(start + 256 * byte + ((x[word] >> 8 * byte) & 255))]
                total, shares[lane, word] = total + share - shares[lane, word], share
        totals[lane] = total
    for word in range(len(last)):
        last[word] = x[word]
    for d in range(len(sums)):
        sums[d] = (totals[natural(fields[d, 0])] >> fields[d, 1]) & fields[d, 2]
    if not _write_values(arrays, sums, address(out)):
        _repair(arrays, last, sums, address(out))


def _after_flips(moves_address: int, data: int, out: int) -> int:
    moves, arrays = moves_at(moves_address), _arrays_at(data)
    parent, sums, items = parent_of(moves), sums_of(moves), arrays.items
    for item in positions_of(moves):
        sign = 1.0 - 2.0 * bit(parent, item)
        for d in range(len(sums)):
            sums[natural(d)] += sign * items[natural(item), d]
    if not _write_values(arrays, sums, out):
        flip_in_parent(moves)
        _repair(arrays, parent, sums, out)
        flip_in_parent(moves)
    return JUDGED


@inline
def _write_values(arrays: Arrays, sums: Floats, out: int) -> bool:
    """Tell whether they stand, and need no repair."""
    excess, values = _excess(arrays, sums), floats_at(out, arrays.m)
    if excess > 0:
        if len(arrays.order):
            return False
        worst = penalty(excess if arrays.weight_unit == 1 else excess / arrays.weight_unit)
        for d in range(len(values)):
            values[natural(d)] = worst
    else:
        for d in range(len(values)):
            values[natural(d)] = sums[d] if arrays.profit_unit == 1 else sums[d] / arrays.profit_unit
    return True


@inline
def _repair(arrays: Arrays, x: Ints, sums: Floats, out: int) -> None:
    left, items = arrays.repaired, arrays.items
    for d in range(len(left)):
        left[natural(d)] = sums[d]
    for item in arrays.order:
        if bit(x, item):
            for d in range(len(left)):
                left[natural(d)] -= items[natural(item), d]
            if _excess(arrays, left) == 0:
                break
    _write_values(arrays, left, out)


@inline
def _excess(arrays: Arrays, sums: Floats) -> float:
    excess = max(sums[natural(arrays.m)] - arrays.capacities[0], 0.0)
    for d in range(1, len(arrays.capacities)):
        excess += max(sums[natural(arrays.m + d)] - arrays.capacities[d], 0.0)
    return excess
