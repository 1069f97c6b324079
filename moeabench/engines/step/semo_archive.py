"""The SEMO family's loop where the population is the run's archive."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import bit, copy_row, count_ones, flat, flip, popcount, sized
from moeabench.compiled.toolkit.decorators import inline, kernel, routine, tuned_kernel
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.pointers import address
from moeabench.compiled.toolkit.rng import Rng, below
from moeabench.measures.hypervolume import weakly_dominates
from moeabench.operators.crossover.applying import cross_into_one, crosses
from moeabench.operators.feedback import note_origin, tell_of_one
from moeabench.operators.mutation.flips import draw_flips, draw_mask, draw_position, flip_distinct, new_stamp
from moeabench.operators.mutation.stagnation import GLOBAL, INDIVIDUAL, NONE, Rules, count_iteration
from moeabench.operators.parts import Parts, initial_solution, mutate, offer_parent
from moeabench.operators.selection.options import select_one
from moeabench.operators.views import show, view_at
from moeabench.populations.archive import Archive, must_pause, solution_at
from moeabench.populations.dominators import find_dominator, settle
from moeabench.populations.offspring import (
    Offspring,
    admit_offspring,
    descend_from_member,
    evaluate_offspring,
    put_in_place,
    submit,
)
from moeabench.populations.scanning import slot_of
from moeabench.problems.objective import Objective, call

Arguments = tuple[Objective, Parts, Rules, Archive, Offspring, Rng, int]
"""Those of `_iterate`."""


class Case(NamedTuple):
    """What the loop branches on. For a constant, the compiler drops the other branches, and None stands for no."""

    parts: bool | None
    """Anything but a uniform parent and a built-in mutation of bits."""
    called: bool | None
    """The objective is a function rather than a table over the numbers of ones."""
    long: bool | None
    """A string has several words."""
    m: int
    stagnation: int | None
    replace: bool | None


def kernel_for(objective: Objective, parts: Parts, rules: Rules, child: Offspring) -> Callable[[Arguments], None]:
    """There is one loop, `_iterate`. Each kernel below compiles it for one case, when that is first needed."""
    is_short = len(child.bits) == 1
    if parts.mutation or parts.crossover or parts.selection or parts.domain:
        return _with_parts
    if objective.m != 2 or rules.replace or (objective.address and rules.stagnation != NONE):
        return _any_plain
    if objective.address:
        return _short if is_short else _by_moves if child.judge else _any_plain
    if is_short:
        return _SHORT_BY_ONES[rules.stagnation]
    return _by_ones if rules.stagnation == NONE else _by_ones_with_stagnation


@kernel
def _short_by_ones(arguments: Arguments) -> None:
    _iterate(Case(parts=None, called=None, long=None, m=2, stagnation=None, replace=None), *arguments)


@kernel
def _short_by_ones_with_a_counter(arguments: Arguments) -> None:
    _iterate(Case(parts=None, called=None, long=None, m=2, stagnation=GLOBAL, replace=None), *arguments)


@kernel
def _short_by_ones_with_counters(arguments: Arguments) -> None:
    _iterate(Case(parts=None, called=None, long=None, m=2, stagnation=INDIVIDUAL, replace=None), *arguments)


@kernel
def _by_ones(arguments: Arguments) -> None:
    _iterate(Case(parts=None, called=None, long=True, m=2, stagnation=None, replace=None), *arguments)


@kernel
def _by_ones_with_stagnation(arguments: Arguments) -> None:
    _, _, rules, _, _, _, _ = arguments
    _iterate(Case(parts=None, called=None, long=True, m=2, stagnation=rules.stagnation, replace=None), *arguments)


@tuned_kernel
def _short(arguments: Arguments) -> None:
    _iterate(Case(parts=None, called=True, long=None, m=2, stagnation=None, replace=None), *arguments)


@tuned_kernel
def _by_moves(arguments: Arguments) -> None:
    _iterate(Case(parts=None, called=True, long=True, m=2, stagnation=None, replace=None), *arguments)


@kernel
def _any_plain(arguments: Arguments) -> None:
    objective, _, rules, _, child, _, _ = arguments
    called, long, m = objective.address != 0, len(child.bits) > 1, objective.m
    case = Case(parts=None, called=called, long=long, m=m, stagnation=rules.stagnation, replace=rules.replace)
    _iterate(case, *arguments)


@kernel
def _with_parts(arguments: Arguments) -> None:
    objective, _, rules, _, child, _, _ = arguments
    long, m = len(child.bits) > 1, objective.m
    case = Case(parts=True, called=True, long=long, m=m, stagnation=rules.stagnation, replace=rules.replace)
    _iterate(case, *arguments)


_SHORT_BY_ONES = {NONE: _short_by_ones, GLOBAL: _short_by_ones_with_a_counter, INDIVIDUAL: _short_by_ones_with_counters}


@routine
def _begins(objective: Objective, parts: Parts, archive: Archive, child: Offspring, rng: Rng, until: int) -> bool:
    """Evaluate an initial string if one is left. Tell whether the loop may go on."""
    tally, initial = archive.tally, max(len(parts.starts.bits), 1)
    tally.until = until
    if must_pause(archive):
        return False
    if tally.evaluations < initial:
        initial_solution(parts, tally.evaluations, child.bits, objective.n, rng)
        submit(objective, archive, child)
        return False
    if tally.evaluations == initial < until:
        tally.next_flips = draw_flips(parts.flips, natural(0), rng)
    return True


@inline
def _iterate(
    case: Case,
    objective: Objective,
    parts: Parts,
    rules: Rules,
    archive: Archive,
    child: Offspring,
    rng: Rng,
    until: int,
) -> None:
    """Lines 3 to 14 of the paper's Algorithm 4, of which Algorithms 1 to 3 are special cases."""
    tally = archive.tally
    if not _begins(objective, parts, archive, child, rng, until):
        return
    if case.parts:
        _show(parts, archive)
    while tally.evaluations < (tally.until if case.called else until):
        parent, flips = _choose_parent_and_flips(case, parts, archive, child, rng)
        tally.evaluations += 1
        if case.parts and tally.failed:
            return
        if case.stagnation == INDIVIDUAL:
            count_iteration(tally, archive.members[parent], rules.thresholds, 1)
        if flips or case.replace:  # else the offspring is a copy, and rejected
            values, slot = _mutate_and_evaluate(case, objective, archive, parent, flips, child, rng)
            dominator = find_dominator(archive, values, slot, parent if case.long and case.called else -1)
            if case.replace and dominator >= 0:
                settle(archive, values, dominator)
            if dominator < 0 or (case.replace and weakly_dominates(values, archive.values[dominator])):
                if case.long and not case.called:
                    _build(archive.bits[parent], flips, child)
                tally.phase, tally.failures = 0, 0.0
                if case.replace and dominator >= 0:
                    put_in_place(archive, dominator, child, slot)
                    tally.has_changed |= tally.watched
                    pauses = tally.has_changed != 0
                else:
                    pauses = _admit(objective, archive, child, values)
                if case.parts:
                    _inform(parts, archive, True)
                if pauses:
                    return
                continue
        if case.parts:
            _inform(parts, archive, False)
        if case.stagnation == GLOBAL:
            count_iteration(tally, tally, rules.thresholds, tally.members)


@inline
def _choose_parent_and_flips(case: Case, parts: Parts, archive: Archive, child: Offspring, rng: Rng) -> tuple[int, int]:
    tally = archive.tally
    if case.parts:
        return _breed(case.stagnation, parts, archive, child, rng), 1
    if case.stagnation == INDIVIDUAL:
        parent = below(rng, tally.members)
        return parent, draw_flips(parts.flips, natural(archive.members[parent].phase), rng)
    if case.stagnation == GLOBAL:
        flips = draw_flips(parts.flips, natural(tally.phase), rng)
    else:  # drawn a round ahead, so that the processor need not guess the branches on it
        flips, tally.next_flips = tally.next_flips, draw_flips(parts.flips, natural(0), rng)
    return below(rng, tally.members) if flips or case.replace else 0, flips  # a rejected copy needs no parent


@inline
def _breed(stagnation: int | None, parts: Parts, archive: Archive, child: Offspring, rng: Rng) -> int:
    """Make the whole offspring with the parts, and return its first parent."""
    tally = archive.tally
    objectives = archive.values[: tally.members]
    parent = select_one(parts.selection, tally, objectives, rng)
    descend_from_member(child, archive, parent)
    first, is_crossed = parent, crosses(parts, rng)
    if is_crossed:
        mate = select_one(parts.selection, tally, objectives, rng)
        if cross_into_one(parts, tally, child, solution_at(archive, mate), rng):
            first = mate
    note_origin(parts, natural(0), first, True, is_crossed)
    offer_parent(parts, child, solution_at(archive, first), archive.values[first])
    mutate(parts, archive.members[parent].phase if stagnation == INDIVIDUAL else tally.phase, tally, child, rng)
    return parent


@inline
def _show(parts: Parts, archive: Archive) -> None:
    if parts.view_address:
        show(parts.view_address, address(archive.bits), address(archive.values), natural(0), archive.tally.members)
        view_at(parts.view_address).solution_rows = address(archive.rows)


@inline
def _inform(parts: Parts, archive: Archive, accepted: bool) -> None:
    """Users' parts may want to know what has become of the offspring."""
    if accepted:
        _show(parts, archive)
    tell_of_one(parts, archive.tally, accepted)


@inline
def _mutate_and_evaluate(
    case: Case, objective: Objective, archive: Archive, parent: int, flips: int, child: Offspring, rng: Rng
) -> tuple[Floats, int]:
    """Return the offspring's values and their slot in the archive, which is its number of ones if that decides."""
    if case.parts:
        evaluate_offspring(objective, child)
        return child.values, slot_of(child.values) if objective.address else count_ones(child.bits, 0, objective.n)
    if not case.called:
        if not case.long:
            word = child.bits[0] = flat(archive.bits)[parent] ^ draw_mask(flips, objective.n, rng)
            ones = popcount(word)
        else:
            ones = _ones_after(archive.bits[parent], archive.members[parent].ones, flips, child, rng)
        return sized(objective.by_ones[natural(ones)], case.m), ones
    words = len(child.bits) if case.long else 1
    bits, values = sized(child.bits, words), sized(child.values, case.m)
    if child.judge:
        descend_from_member(child, archive, parent)
        flip_distinct(bits, flips, child, rng)
        evaluate_offspring(objective, child)
    else:
        copy_row(bits, sized(archive.bits[parent], words))
        flip_distinct(bits, flips, child, rng)
        call(objective, bits, values)
    return values, slot_of(values)


@inline
def _ones_after(parent: Ints, ones: int, flips: int, child: Offspring, rng: Rng) -> int:
    """Choose the positions and count the offspring's ones. Only an accepted offspring is ever written out."""
    n = len(child.positions)
    if flips == 1:  # the commonest case needs no guard against repeats
        position = child.positions[n - 1] = below(rng, n)
        return ones + 1 - 2 * bit(parent, position)
    stamp = new_stamp(child)
    for top in range(n - flips, n):
        position = draw_position(child, stamp, top, rng)
        child.positions[natural(top)] = position
        ones += 1 - 2 * bit(parent, position)
    return ones


@inline
def _build(parent: Ints, flips: int, child: Offspring) -> None:
    copy_row(child.bits, parent)
    for position in child.positions[len(child.positions) - flips :]:
        flip(child.bits, position)


@inline
def _admit(objective: Objective, archive: Archive, child: Offspring, values: Floats) -> bool:
    """Add the offspring, and tell whether the loop must pause."""
    if np.isnan(values[0]):
        archive.tally.failed = 1
    else:
        admit_offspring(objective, archive, child, values)
    return must_pause(archive)
