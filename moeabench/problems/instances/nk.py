"""The rho-MNK landscapes of Verel, Liefooghe, Jourdan and Dhaenens, and mocobench's files of them."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import Bits, bit, flip, low_zeros
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.pointers import address, floats_at
from moeabench.compiled.toolkit.stored_bundles import StoredBundle, stored_viewer
from moeabench.errors import InputError
from moeabench.problems.base import MAX_N, MAX_OBJECTIVES, non_dominated
from moeabench.problems.instances.base import Draws, Instance, InstanceProblem
from moeabench.problems.instances.lines import DataFile, Line, in_units
from moeabench.problems.objective import DECLINED, JUDGED, ByMoves, Objective, with_arrays
from moeabench.spaces.moves import (
    flip_in_parent,
    moves_at,
    parent_of,
    positions_of,
    sums_of,
)

MAX_ENTRIES = 2**22
_MAX_K = 21
_UNIT = 1e7
"""Generated entries have seven decimals."""


@dataclass(frozen=True, kw_only=True)
class Landscape(Instance):
    links: Ints
    """Per objective and bit, the k + 1 positions that choose its entry. The first is the lowest bit of the index."""
    tables: Floats
    """Per objective and bit, its entries times `unit`."""
    unit: float

    @property
    def sizes(self) -> dict[str, int]:
        m, n, links = self.links.shape
        return {"n": n, "m": m, "k": links - 1}


def read_landscape(file: DataFile) -> Landscape:
    first, *lines = file.past_titles(file.lines(r"^[cC]\b|#|%"), r"p\W+rmnk")
    _, _, _, *sizes = file.fields(first, 6, "`p rMNK rho M N K`")
    m = file.whole(first, sizes[0], "M", 1, MAX_OBJECTIVES)
    n = file.whole(first, sizes[1], "N", 1, MAX_N)
    k = file.whole(first, sizes[2], "K", 0, min(n - 1, _MAX_K))
    if m * n << (k + 1) > MAX_ENTRIES:
        raise file.fault(first, f"its tables have more than the limit of {MAX_ENTRIES:,} entries")
    sections: dict[str, tuple[Line, list[Line]]] = {}
    for line in lines:
        if line.text[0] in "pP" or not sections:
            due = ("links", "tables", "")[len(sections)]
            if not due or not re.fullmatch(rf"p\W+{due}", line.text, re.IGNORECASE):
                raise file.fault(line, f"`{line.text[:40]}` stands where {f'`p {due}`' if due else 'a row'} is due")
            sections[due] = (line, rows := list[Line]())
        else:
            rows.append(line)
    for name, count in {"links": n * (k + 1), "tables": n << (k + 1)}.items():
        start, rows = sections.get(name, (first, []))
        if len(rows) != count:
            raise file.fault(start, f"N={n} and K={k} make {count:,} rows of {name}, but the file has {len(rows):,}")
    links = [
        [file.whole(line, text, "a link", 0, n - 1) for text in file.fields(line, m, f"M={m} links")]
        for line in sections["links"][1]
    ]
    tables, unit = in_units(list(file.rows(sections["tables"][1], m, f"M={m} values")), n)
    if np.abs(tables).max() * n >= 2**53:
        raise file.fault(None, "its entries add up to more than the limit of 2**53; use a larger unit")
    by_objective = np.array(links).T.reshape(m, n, -1), tables.T.reshape(m, n, -1)
    return Landscape(links=by_objective[0], tables=by_objective[1], unit=unit, notices=tuple(file.notices))


@bundle()
class Arrays(NamedTuple):
    """For compiled code. A term is the table of one bit. It serves all objectives if they have the same links."""

    entries: Floats
    """The rows of all terms' tables, with a column per objective that the term serves."""
    divisor: float
    starts: NDArray[np.int32]
    readers: NDArray[np.int32]
    """From each position's start to the next one's, a row for each term that reads it.

    That has the term, the bits of its index that the position sets, and all its links, from the last to the first.
    """
    sums: Floats
    last: Ints
    """The string that was last evaluated in full."""
    chosen: Ints
    """Per term, the row of `entries` that it chose."""


_arrays_at = stored_viewer(Arrays)


@dataclass(frozen=True, kw_only=True)
class Nk(InstanceProblem):
    """Each objective is the mean of one table entry per bit, chosen by that bit and k others.

    Generated links are uniform and the same for all objectives. Entries are uniform in 0..1, and have the correlation
    rho between objectives, by way of correlated normal numbers.
    """

    k: int
    m: int = 2
    rho: float | None = None

    GENERATED: ClassVar = {"n": 50, "k": 2, "m": 2, "rho": 0, "instance_seed": 0}

    read = staticmethod(read_landscape)

    def generate(self, draws: Draws) -> Landscape:
        from scipy.special import ndtr, ndtri  # late, because files do without them

        n, k, m, rho = self.n, self.k, self.m, self.rho or 0.0
        if not 0 <= k < n:
            raise InputError(f"problem.k={k} is out of range; use 0 to problem.n - 1 = {n - 1}")
        if k > _MAX_K or m * n << (k + 1) > MAX_ENTRIES:
            raise InputError(f"problem.k={k} makes more table entries than the limit of {MAX_ENTRIES:,}; lower k or n")
        least = 6 / math.pi * math.asin(-0.5 / max(m - 1, 1))
        if not least - 1e-12 <= rho <= 1:
            shown = math.ceil(round(least * 1000, 6)) / 1000
            raise InputError(f"problem.rho={rho:g} is out of range; with problem.m={m} use {shown:g} to 1")
        others = np.empty((n, k), np.int64)
        for place, top in enumerate(range(n - 1 - k, n - 1)):  # Floyd's sampling, for all bits at once
            drawn = draws.below(top + 1, n)
            others[:, place] = np.where((others[:, :place] == drawn[:, None]).any(axis=1), top, drawn)
        own = np.arange(n)[:, None]
        links = np.hstack([own, others + (others >= own)])
        normal, r = ndtri(draws.uniform(m, n, 2 << k)), 2 * math.sin(math.pi * rho / 6)
        mean = normal.mean(axis=0)
        normal = math.sqrt(max(1 - r, 0)) * (normal - mean) + math.sqrt(max(1 + (m - 1) * r, 0)) * mean
        return Landscape(links=np.tile(links, (m, 1, 1)), tables=np.rint(ndtr(normal) * _UNIT), unit=_UNIT)

    @property
    def _divisor(self) -> float:
        return self.n * self.instance.unit

    @property
    def origin(self) -> Floats:
        return np.floor(np.minimum(self.instance.tables.min(axis=2).sum(axis=1) / self._divisor, 0.0)) + 0.0

    @cached_property
    def published_front(self) -> Floats | None:
        """Another program has added the entries in floating point."""
        front = super().published_front
        return None if front is None else non_dominated(np.rint(front * self._divisor) / self._divisor)

    def judge(self, string: Bits) -> tuple[Floats, float]:
        chosen = string.astype(np.int64)[self.instance.links] @ (1 << np.arange(self.k + 1))
        entries = np.take_along_axis(self.instance.tables, chosen[:, :, None], axis=2)
        return entries.sum(axis=(1, 2)) / self._divisor, 0.0

    @cached_property
    def _arrays(self) -> StoredBundle[Arrays]:
        links, tables, width = self.instance.links, self.instance.tables, self.k + 1
        is_shared = (links == links[0]).all()
        links = (links[0] if is_shared else links).reshape(-1, width).astype(np.int64, order="C")
        entries = tables.reshape(self.m, -1).T if is_shared else tables.reshape(-1, 1)
        terms = np.arange(len(links))
        pairs, pair_of_link = np.unique((links * len(links) + terms[:, None]).ravel(), return_inverse=True)
        masks = np.bincount(pair_of_link, np.tile(1 << np.arange(width), len(links))).astype(np.int64)
        readers = pairs % len(links)
        arrays = Arrays(
            entries=np.array(entries, order="C"),
            divisor=float(self._divisor),
            starts=np.searchsorted(pairs // len(links), np.arange(self.n + 1)).astype(np.int32),
            readers=np.column_stack([readers, masks, links[readers, ::-1]]).astype(np.int32, order="C"),
            sums=np.zeros(self.m),
            last=np.zeros(self.space.words, np.int64),
            chosen=terms << width,
        )
        return StoredBundle(arrays)

    def compile_strings(self) -> Objective:
        return with_arrays(_mean_entries, self.n, self.m, self._arrays)

    @property
    def by_moves(self) -> ByMoves:
        return ByMoves(_after_flips, self._arrays.value.sums)


def _mean_entries(x: Ints, n: int, data: Floats, out: Floats) -> None:
    """It remembers the entries that the last string chose, and follows only the links of the bits that differ."""
    arrays = _arrays_at(address(data))
    last, chosen, starts, readers, entries = arrays.last, arrays.chosen, arrays.starts, arrays.readers, arrays.entries
    for word in range(len(last)):
        changes, last[word] = x[word] ^ last[word], x[word]
        while changes:
            position, changes = natural(64 * word + low_zeros(changes)), changes & (changes - 1)
            for reader in range(natural(starts[position]), natural(starts[position + 1])):
                chosen[natural(readers[reader, 0])] ^= readers[reader, 1]
    for d in range(len(arrays.sums)):
        column, first, total = (d, 0, 0.0) if len(chosen) == n else (0, d * n, 0.0)
        for row in chosen[first : first + n]:
            total += entries[natural(row), natural(column)]
        arrays.sums[d], out[d] = total, total / arrays.divisor + 0.0


def _after_flips(moves_address: int, data: int, out: int) -> int:
    """Each flip changes the entries of the terms that read its position."""
    moves, arrays = moves_at(moves_address), _arrays_at(data)
    parent, sums, starts, readers = parent_of(moves), sums_of(moves), arrays.starts, arrays.readers
    n, width, entries = len(starts) - 1, readers.shape[1] - 2, arrays.entries
    if moves.count * width > n:  # then most terms are read anyway
        return DECLINED
    for position in positions_of(moves):
        for reader in range(natural(starts[natural(position)]), natural(starts[natural(position) + 1])):
            term = row = natural(readers[reader, 0])
            for link in range(width):
                row = 2 * row + bit(parent, readers[reader, 2 + link])
            first = 0 if len(arrays.chosen) == n else term // n
            for column in range(entries.shape[1]):
                total = sums[natural(first + column)] - entries[natural(row), column]
                sums[natural(first + column)] = total + entries[natural(row ^ readers[reader, 1]), column]
        flip(parent, position)
    flip_in_parent(moves)
    for d in range(len(sums)):
        floats_at(out, len(sums))[d] = sums[d] / arrays.divisor + 0.0
    return JUDGED
