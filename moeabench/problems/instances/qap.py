"""The quadratic assignment problem with one matrix of flows per objective, and the files of Knowles and Corne."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from moeabench.compiled.bits import Bits, Floats, Ints, copy_row
from moeabench.compiled.jit import inline, natural
from moeabench.compiled.objective_calls import address_of
from moeabench.compiled.pointers import address, floats_at, ints_at, rows_at
from moeabench.errors import InputError
from moeabench.problems.base import MAX_OBJECTIVES
from moeabench.problems.instances import files
from moeabench.problems.instances.base import Draws, Instance
from moeabench.problems.instances.fronts import points_in, sound
from moeabench.problems.instances.lines import DataFile, words
from moeabench.problems.instances.on_permutations import PermutationInstance
from moeabench.problems.objective import Objective, pointing_to

MAX_ENTRIES = 2**22
"""Of all matrices together."""
_MAX_NUMBER = 10**9
_TITLE = r"facilities\W*(\d{1,9})\W+objectives\W*(\d{1,9})"


@dataclass(frozen=True, kw_only=True)
class Assignment(Instance):
    distances: Floats
    flows: Floats
    """A matrix per objective."""

    @property
    def sizes(self) -> dict[str, int]:
        return {"n": len(self.distances), "m": len(self.flows)}

    @property
    def most(self) -> Floats:
        """Per objective, the cost if the largest flows met the largest distances. No assignment costs more."""
        return np.sort(self.flows.reshape(len(self.flows), -1)) @ np.sort(self.distances, axis=None)


def read_assignment(file: DataFile) -> Assignment:
    title, *lines = file.past_titles(file.lines(), "facilities")
    if not (sizes := re.match(_TITLE, title.text, re.IGNORECASE)):
        raise file.fault(title, f"`{title.text[:60]}` must begin like `facilities: 10 objectives: 2`")
    n = file.whole(title, sizes[1], "the number of facilities", 1, 2000)
    m = file.whole(title, sizes[2], "the number of objectives", 1, MAX_OBJECTIVES)
    if (count := (m + 1) * n * n) > MAX_ENTRIES:
        raise file.fault(title, f"its matrices have more than the limit of {MAX_ENTRIES:,} entries")
    entries = file.whole_numbers(lines, "a distance or a flow", 0, _MAX_NUMBER)
    if len(entries) != count:
        raise file.fault(
            title, f"{m + 1} matrices of {n} x {n} have {count:,} entries, but the file has {len(entries):,}"
        )
    matrices = np.array(entries, float).reshape(m + 1, n, n)
    instance = Assignment(distances=matrices[0], flows=matrices[1:], notices=tuple(file.notices))
    if instance.most.max() >= 2**51:
        raise file.fault(None, "its costs can pass the limit of 2**51; use a larger unit")
    return instance


@dataclass(frozen=True, kw_only=True)
class Qap(PermutationInstance):
    """With x[i] the place of facility i, the sum of flow[i, j] * distance[x[i], x[j]] over all i and j.

    Generated matrices are symmetric, with 0 on the diagonal and uniform numbers from 1 to 100 elsewhere.
    """

    GENERATED: ClassVar = {"n": 30, "m": 2, "instance_seed": 0}

    read = staticmethod(read_assignment)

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
        return -(self.instance.flows * self.instance.distances[np.ix_(string, string)]).sum(axis=(1, 2)), 0.0

    def compile_strings(self) -> Objective:
        data = self.data_with(self.instance.distances, self.instance.flows)
        return pointing_to(address_of(_costs), self.n, self.m, data)


def _costs(assignment: Ints, n: int, data: Floats, out: Floats) -> None:
    """Behind the known assignment and its values, the data have the distances and the flows."""
    m, x, known = int(data[0]), ints_at(address(assignment), n), ints_at(address(data) + 8, n)
    values = floats_at(address(known) + 8 * n, m)
    distances, changes = rows_at(address(values) + 8 * m, (n, n)), 0
    for i in range(n):
        changes += x[i] != known[i]
    for d in range(m):
        flows = rows_at(address(distances) + 8 * n * n * (d + 1), (n, n))
        values[d] = (
            values[d] - _gain(distances, flows, x, known) if 4 * changes < n else 0.0 - _cost(distances, flows, x)
        )
        out[d] = values[d]
    copy_row(known, x)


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
