"""The quadratic assignment problem with one matrix of flows per objective."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple, cast

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import Bits, copy_row
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.decorators import inline
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.pointers import address, floats_at, ints_at
from moeabench.compiled.toolkit.stored_bundles import StoredBundle, stored_viewer
from moeabench.errors import InputError
from moeabench.problems.instances import files
from moeabench.problems.instances.base import Draws, Instance
from moeabench.problems.instances.fronts import points_in, sound
from moeabench.problems.instances.lines import DataFile, words
from moeabench.problems.instances.on_permutations import Known, PermutationInstance, decline
from moeabench.problems.instances.qap_files import MAX_ENTRIES, Assignment, read_assignment
from moeabench.problems.objective import JUDGED, ByMoves, Objective, with_arrays
from moeabench.spaces.moves import (
    SWAP,
    moves_at,
    parent_of,
    positions_of,
    seconds_of,
    sums_of,
)


@bundle()
class Arrays(NamedTuple):
    """For compiled code."""

    flows: Floats
    distances: Floats
    """A matrix per objective, or one for all."""
    is_symmetric: bool
    known: Known


_arrays_at = stored_viewer(Arrays)


@dataclass(frozen=True, kw_only=True)
class Qap(PermutationInstance):
    """With x[i] the place of facility i, the sum of flow[i, j] * distance[x[i], x[j]] over all i and j.

    Generated matrices are symmetric, with 0 on the diagonal and uniform numbers from 1 to 100 elsewhere.
    """

    GENERATED: ClassVar = {"n": 30, "m": 2, "instance_seed": 0}
    FILE_KEYS: ClassVar = ("file", "files")
    ENTRIES: ClassVar = "facilities"

    read = staticmethod(read_assignment)

    def join(self, objectives: Sequence[Instance]) -> Assignment:
        parts = cast(Sequence[Assignment], objectives)
        if 2 * sum(own.flows.size for own in parts) > MAX_ENTRIES:
            raise InputError(f"problem.files have more matrix entries than the limit of {MAX_ENTRIES:,}; name fewer")
        distances, flows = np.stack([own.distances for own in parts]), np.vstack([own.flows for own in parts])
        return Assignment(distances=distances, flows=flows)

    def generate(self, draws: Draws) -> Assignment:
        if (self.m + 1) * self.n**2 > MAX_ENTRIES:
            raise InputError(
                f"problem.n={self.n} makes more matrix entries than the limit of {MAX_ENTRIES:,}; lower it"
            )
        upper = np.triu(1.0 + draws.below(100, self.m + 1, self.n, self.n), 1)
        matrices = upper + upper.transpose(0, 2, 1)
        return Assignment(distances=matrices[0], flows=matrices[1:])

    @property
    def origin(self) -> Floats:
        return -1 - self.instance.most

    @cached_property
    def published_front(self) -> Floats | None:
        """A line of a .PO file has a permutation from 1 before its costs. That shows whether it is the right file."""
        if self.front_file is None:
            return None
        key, n = "problem.front_file", self.n
        file = DataFile(key, self.front_file, files.content(key, self.front_file, str(self.front_file_digest)))
        lines = file.past_titles(file.lines())
        if len(words(lines[-1].text.replace(",", " "))) <= 2 * self.m and n > self.m:
            return super().published_front
        rows = points_in(file, lines, n + self.m, f"a permutation of 1 to {n} and its {self.m} costs")
        for line, row in zip(lines, rows):
            if not self.space.contains(row[:n] - 1):
                raise file.fault(line, f"its first {n} numbers must be a permutation of 1 to {n}")
            if ((costs := -self.interpret((row[:n] - 1).astype(np.int64))) != row[n:]).any():
                shown = costs.astype(np.int64).tolist()
                raise file.fault(line, f"this permutation costs {shown} here; name the file of this instance")
        front = sound(file, 0.0 - rows[:, n:], lines)
        self.told.extend(file.notices)
        return front

    def judge(self, string: Bits) -> tuple[Floats, float]:
        distances = self.instance.distances[..., string[:, None], string]
        return -(self.instance.flows * distances).sum(axis=(1, 2)), 0.0

    @cached_property
    def _arrays(self) -> StoredBundle[Arrays]:
        flows, distances = (
            np.array(own, np.float64, order="C", ndmin=3) for own in (self.instance.flows, self.instance.distances)
        )
        is_symmetric = all((own == own.transpose(0, 2, 1)).all() for own in (flows, distances))
        return StoredBundle(Arrays(flows, distances, is_symmetric, self.known))

    def compile_strings(self) -> Objective:
        return with_arrays(_costs, self.n, self.m, self._arrays)

    @property
    def by_moves(self) -> ByMoves:
        return ByMoves(_after_swaps, self._arrays.value.known.values)


def _costs(assignment: Ints, n: int, data: Floats, out: Floats) -> None:
    arrays, x, changes = _arrays_at(address(data)), ints_at(address(assignment), n), 0
    known, values = arrays.known.x, arrays.known.values
    for i in range(n):
        changes += x[i] != known[i]
    for d in range(len(values)):
        flows, distances = arrays.flows[d], arrays.distances[min(d, len(arrays.distances) - 1)]
        values[d] = (
            values[d] - _gain(distances, flows, x, known) if 4 * changes < n else 0.0 - _cost(distances, flows, x)
        )
        out[d] = values[d]
    copy_row(known, x)


def _after_swaps(moves_address: int, data: int, out: int) -> int:
    """A swap changes the ways of 4n flows, so it cannot cost less than n. The other moves shift many facilities."""
    moves, arrays = moves_at(moves_address), _arrays_at(data)
    x, values, firsts, seconds = parent_of(moves), sums_of(moves), positions_of(moves), seconds_of(moves)
    if moves.count and (moves.kind != SWAP or 4 * moves.count > len(x)):
        return decline(arrays.known, moves)
    for i in range(moves.count):
        a, b = natural(firsts[i]), natural(seconds[i])
        for d in range(len(values)):
            flows, distances = arrays.flows[d], arrays.distances[min(d, len(arrays.distances) - 1)]
            values[d] -= _gain_of_swap(distances, flows, x, a, b, arrays.is_symmetric)
        x[a], x[b] = x[b], x[a]
    for i in range(moves.count - 1, -1, -1):
        x[firsts[i]], x[seconds[i]] = x[seconds[i]], x[firsts[i]]
    copy_row(floats_at(out, len(values)), values)
    return JUDGED


@inline
def _gain_of_swap(distances: Floats, flows: Floats, x: Ints, a: int, b: int, is_symmetric: bool) -> float:
    """How much more x costs once the facilities a and b have changed places."""
    here, there, outward, inward = natural(x[a]), natural(x[b]), 0.0, 0.0
    for j in range(len(x)):
        if j != a and j != b:
            place = natural(x[j])
            outward += (flows[a, j] - flows[b, j]) * (distances[there, place] - distances[here, place])
            if not is_symmetric:
                inward += (flows[j, a] - flows[j, b]) * (distances[place, there] - distances[place, here])
    own = (flows[a, a] - flows[b, b]) * (distances[there, there] - distances[here, here])
    between = (flows[a, b] - flows[b, a]) * (distances[there, here] - distances[here, there])
    return outward + (outward if is_symmetric else inward) + own + between


@inline
def _cost(distances: Floats, flows: Floats, x: Ints) -> float:
    cost = 0.0
    for i in range(len(x)):
        for j in range(len(x)):
            cost += flows[i, j] * distances[natural(x[i]), natural(x[j])]
    return cost


@inline
def _gain(distances: Floats, flows: Floats, x: Ints, known: Ints) -> float:
    """How much more x costs. Only the flows from and to the facilities that have moved count."""
    gain = 0.0
    for i in range(len(x)):
        new, old = natural(x[i]), natural(known[i])
        for j in range(len(x) if new != old else 0):
            other, others_old = natural(x[j]), natural(known[j])
            outward = flows[i, j] * (distances[new, other] - distances[old, others_old])
            inward = flows[j, i] * (distances[other, new] - distances[other, old])
            gain += outward + inward * (other == others_old)
    return gain
