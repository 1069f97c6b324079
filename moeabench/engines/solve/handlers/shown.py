"""The arrays in which a `solve` shows its individuals to the selection and to the survival rule.

The two share them, because survivors take their ranks and distances into the next tournaments.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from moeabench.algorithms.keys.solve import Solve
from moeabench.arrays import Floats, Ints
from moeabench.compiled.language.requests import (
    Shared,
)
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.decorators import inline, routine
from moeabench.compiled.toolkit.records import Record
from moeabench.compiled.toolkit.rng import Rng
from moeabench.compiled.toolkit.stored_bundles import stored_viewer
from moeabench.engines.base import Search
from moeabench.engines.solve.handlers.chain import Chain, Handler
from moeabench.errors import RunError
from moeabench.operators.parts import Parts
from moeabench.operators.selection.generation import FAIR, TOURNAMENT, TWO_PERMUTATIONS, UNIFORM
from moeabench.operators.selection.tournament import Standing
from moeabench.operators.survival.applying import NATIVE
from moeabench.operators.survival.crowding import tie_rule
from moeabench.operators.survival.strength import MAX_INDIVIDUALS
from moeabench.operators.views import View
from moeabench.populations.archive import Tally
from moeabench.populations.notes import OUTDATED
from moeabench.populations.pool import Pool, new_pool
from moeabench.problems.rounding import in_units


class Sizes(Record):
    known: int
    """Of the population that the selection knows."""
    permutation: int
    """Of the permutation from which `fair` and `two_permutations` take their members."""
    untaken: int
    """Of that permutation's start, which has the members that have not had their turn."""


@bundle()
class State(NamedTuple):
    parts: Parts
    tally: Tally
    rng: Rng
    ties: int
    """The rule for ties in crowding distance."""
    lowest: Floats
    """Per objective, the lowest value that the `solve` has been given."""
    pool: Pool
    """The caller writes into its `unscaled`, `born` and `bits`."""
    sizes: Sizes
    known: Ints
    """The `born` of the individuals that `standing` or the pool's notes are about."""
    standing: Standing
    permutation: Ints
    scratch: Ints


state_at = stored_viewer(State)


@inline
def is_a_tournament(selection: int) -> bool:
    return selection == TOURNAMENT or selection == TWO_PERMUTATIONS


@routine
def scale(pool: Pool, size: int) -> None:
    """Decimals are compared as whole numbers of their smallest unit."""
    for row in range(size if pool.scale != 1.0 else 0):
        for d in range(pool.values.shape[1]):
            pool.values[row, d] = in_units(pool.unscaled[row, d], pool.scale)


class Shown:
    """Keeps these arrays for one run, and the handlers that use them."""

    def __init__(self, search: Search, algorithm: Solve, parts: Parts, shared: Shared) -> None:
        self._search, self._algorithm, self._parts, self._shared = search, algorithm, parts, shared
        self.lowest = np.full(search.problem.objective.m, np.inf)
        self._state: State | None = None
        self._handlers: dict[object, Handler[State]] = {}
        shared.selection_looks = parts.selection not in (UNIFORM, FAIR)

    def make_room(self, count: int) -> State:
        most = MAX_INDIVIDUALS if self._algorithm.survival == "strength" else np.inf
        if count > most:
            raise RunError(
                f"a population of {count:,} is beyond the limit of {most:,} for algorithm/survival=strength; lower it"
            )
        if self._state is None or count > self._shared.shown_capacity:
            self._state = self._with_room_for(int(min(2 * count + 2, most)))
            self._share(self._state.pool)
            for handler in self._handlers.values():
                handler.replace_state(self._state)
        return self._state

    def forget_values(self) -> None:
        """The problem has changed. The members keep their numbers of offspring."""
        self.lowest[:] = np.inf
        if state := self._state:
            pool = state.pool
            pool.born[:], pool.notes.head["kind"] = 0, OUTDATED
            pool.reference[:] = self._new_pool(1).reference
            state.sizes["known"] *= self._parts.selection not in (TOURNAMENT, TWO_PERMUTATIONS)
        if (selection := self._search.bindings.get("selection")) and selection.call.view_address:
            View.at(selection.call.view_address).outdated = 1

    def note_lowest(self, values: Floats) -> None:
        """As the wrapper in lowest.py does with the values of an evaluation."""
        floor = self._search.problem.floor
        if self._parts.survival != NATIVE and values[0] >= floor:
            np.minimum(self.lowest, values, out=self.lowest, where=values > floor)

    def _new_pool(self, capacity: int) -> Pool:
        problem, algorithm = self._search.problem, self._algorithm
        return new_pool(problem, capacity, 0, bool(algorithm.noise), algorithm.reference(problem))

    def prepare(self, serve: Callable[[int, int], int], count: int, chain: Chain) -> None:
        """Make room for so many individuals, and add the handler with this function unless the chain has it."""
        state = self.make_room(count)
        if serve not in self._handlers:
            self._handlers[serve] = Handler(serve, state, allocates=True)
            chain.append(self._handlers[serve])

    def _share(self, pool: Pool) -> None:
        shared, parts = self._shared, self._algorithm.own_parts("selection", "survival")
        shared.shown_capacity, shared.survivors = len(pool.rows), pool.rows.ctypes.data
        shared.shown_values, shared.shown_born = pool.unscaled.ctypes.data, pool.born.ctypes.data
        shared.shown_bits = pool.bits.ctypes.data if any("population" in part.asked for part in parts) else 0

    def _with_room_for(self, capacity: int) -> State:
        search, algorithm = self._search, self._algorithm
        for binding in search.bindings.values():
            binding.reserve(capacity)
        state = State(
            parts=self._parts,
            tally=search.archive.tally,
            rng=search.rng,
            ties=tie_rule(algorithm.crowding_ties),
            lowest=self.lowest,
            pool=self._new_pool(capacity),
            sizes=self._state.sizes if self._state else Sizes.new(),
            known=np.zeros(capacity, np.int64),
            standing=Standing(np.zeros(capacity, np.int64), np.zeros(capacity)),
            permutation=np.zeros(capacity, np.int64),
            scratch=np.zeros(capacity, np.int64),
        )
        for new, old in zip(_memory_of(state), _memory_of(self._state) if self._state else ()):
            new[: len(old)] = old
        return state


def _memory_of(state: State) -> tuple[np.ndarray, ...]:
    """The arrays that must outlast a request. The pool's notes are taken anew, but for the numbers of offspring."""
    return state.known, *state.standing, state.permutation, state.pool.notes.chosen
