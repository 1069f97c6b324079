"""The SEMO family's loop where the run's archive cannot be the population.

That is so with several offspring a generation, under noise, and with a selection that keeps notes on the members.
"""

from typing import NamedTuple

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import copy_row
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.decorators import allocating, inline, kernel
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.pointers import address
from moeabench.compiled.toolkit.records import Record
from moeabench.compiled.toolkit.rng import Rng, below
from moeabench.engines.step.adaptation import Rates, adapt, flip_some, positive_binomial, rate_for
from moeabench.measures.hypervolume import UNLIMITED, exclusive_volume
from moeabench.operators.crossover.applying import cross_into_one, crosses
from moeabench.operators.feedback import note_origin, note_survivor, tell_of_generation
from moeabench.operators.mutation.stagnation import GLOBAL, INDIVIDUAL, Rules, count_iteration
from moeabench.operators.noise import Noise, observe
from moeabench.operators.parts import Parts, initial_solution, make_moves, mutate, offer_parent
from moeabench.operators.selection.with_notes import select_with_notes
from moeabench.operators.views import show
from moeabench.populations.archive import Archive, Tally, must_pause
from moeabench.populations.offspring import Offspring, admit_offspring, descend, is_new, store_sums, write_into
from moeabench.populations.pareto_set import ParetoSet, enter, new_set, prune, report_set, would_enter
from moeabench.problems.base import Problem
from moeabench.problems.objective import Objective


class Generation(Record):
    """The one in progress."""

    step: int
    """Its evaluations so far."""
    waiting: int
    """The number of candidates."""
    values_changed: int
    """Whether a member's values have changed."""
    first_rate: float


@bundle()
class Candidates(NamedTuple):
    """Those offspring of a generation that may enter at its end."""

    bits: Ints
    sums: Floats
    values: Floats
    truth: Floats
    rates: Floats
    born: Ints


@bundle()
class State(NamedTuple):
    kept: ParetoSet
    candidates: Candidates
    progress: Generation
    rules: Rules
    rates: Rates
    noise: Noise


def new_state(problem: Problem, offspring: int, rules: Rules, rates: Rates, noise: Noise) -> State:
    values, truth = np.zeros((2, offspring, problem.objective.m))
    bits, sums = np.zeros((offspring, problem.space.words), np.int64), np.zeros((offspring, problem.sum_count))
    candidates = Candidates(bits, sums, values, truth, np.zeros(offspring), np.zeros(offspring, np.int64))
    return State(new_set(problem, offspring), candidates, Generation.new(), rules, rates, noise)


@kernel
def run(
    objective: Objective, parts: Parts, state: State, archive: Archive, child: Offspring, rng: Rng, until: int
) -> None:
    tally, progress, kept = archive.tally, state.progress, state.kept
    offspring, starts = len(state.candidates.born), max(len(parts.starts.bits), 1)
    _show(parts, kept)
    while tally.evaluations < until and not must_pause(archive):
        initial = tally.evaluations < starts
        if progress.step < offspring:
            if initial:
                initial_solution(parts, tally.evaluations, child.bits, objective.n, rng)
            _evaluate(
                objective, state, archive, child, 0.0 if initial else _breed(parts, state, tally, child, rng), rng
            )
        else:
            _evaluate_again(objective, state, archive, child, progress.step - offspring, rng)
        progress.step += 1
        if (initial or progress.step == offspring + state.noise.reevaluate * kept.head.members) and not tally.failed:
            if state.rates.rule and not initial:
                rate = _winners_rate(state, archive) if progress.waiting > 0 else progress.first_rate
                adapt(state.rates, rate, rng)
            may_change = progress.waiting | progress.values_changed != 0
            if may_change and _select_survivors(state, archive, initial):
                tally.phase, tally.failures = 0, 0.0
            elif state.rules.stagnation == GLOBAL and not initial:
                count_iteration(tally, tally, state.rules.thresholds, kept.head.members)
            if may_change:
                _show(parts, kept)
            if parts.listeners and not initial:
                for member in range(kept.head.members if may_change else 0):
                    note_survivor(parts, kept.members[member].found - (tally.evaluations - progress.step + 1))
                tell_of_generation(parts, tally, offspring)
            progress.step = 0


@inline
def _show(parts: Parts, kept: ParetoSet) -> None:
    if parts.view_address:
        show(parts.view_address, address(kept.bits), address(kept.values), natural(0), kept.head.members)


@inline
def _parent(parts: Parts, kept: ParetoSet, tally: Tally, rng: Rng) -> int:
    if not parts.selection:
        return below(rng, kept.head.members)
    return natural(select_with_notes(parts.selection, tally, kept.values[: kept.head.members], kept.notes, rng))


@inline
def _breed(parts: Parts, state: State, tally: Tally, child: Offspring, rng: Rng) -> float:
    """Return the offspring's own mutation rate, if it has one."""
    kept, n, phase = state.kept, len(child.positions), tally.phase
    parent = _parent(parts, kept, tally, rng)
    descend(child, kept.bits[parent], kept.sums[parent])
    first, is_crossed = parent, False
    if parts.crossover and crosses(parts, rng):
        mate, is_crossed = _parent(parts, kept, tally, rng), True
        if cross_into_one(parts, tally, child, kept.bits[mate], rng):
            first = mate
    note_origin(parts, state.progress.step, first, True, is_crossed)
    offer_parent(parts, child, kept.bits[first], kept.truth[first])
    if state.rates.rule:
        rate = rate_for(state.rates, state.progress.step, len(state.candidates.born), rng)
        state.progress.first_rate = state.progress.first_rate if state.progress.step else rate
        if parts.move:
            make_moves(parts.move, child, positive_binomial(n, rate, rng))
        else:
            flip_some(state.rates, rate, child, rng)
        return rate
    if state.rules.stagnation == INDIVIDUAL:
        phase = kept.members[parent].phase
        count_iteration(tally, kept.members[parent], state.rules.thresholds, 1)
    mutate(parts, natural(phase), tally, child, rng)
    return 0.0


@inline
def _evaluate(objective: Objective, state: State, archive: Archive, child: Offspring, rate: float, rng: Rng) -> None:
    """An offspring that the population rejects now is dropped, unless the members' values will change."""
    candidates, place, new = state.candidates, natural(state.progress.waiting), is_new(objective, archive, child)
    if new:
        admit_offspring(objective, archive, child, child.values)
    if archive.tally.failed or not (new or place or state.noise.model or state.rules.replace):
        return  # the archive is still the population, and has judged
    copy_row(candidates.truth[place], child.values)
    if state.noise.model:
        observe(state.noise, objective, archive, child, rng)
    if state.noise.reevaluate or would_enter(state.kept, child.values, candidates.truth[place], state.rules.replace):
        write_into(child, candidates.bits[place])
        store_sums(child, candidates.sums, place)
        copy_row(candidates.values[place], child.values)
        candidates.rates[place], candidates.born[place], state.progress.waiting = (
            rate,
            archive.tally.evaluations,
            place + 1,
        )


@inline
def _evaluate_again(
    objective: Objective, state: State, archive: Archive, child: Offspring, place: int, rng: Rng
) -> None:
    kept, place = state.kept, natural(place)
    archive.tally.evaluations += 1
    descend(child, kept.bits[place], kept.sums[place])
    copy_row(child.values, kept.truth[place])
    observe(state.noise, objective, archive, child, rng)
    for d in range(len(child.values)):
        state.progress.values_changed |= kept.values[place, d] != child.values[d]
        kept.values[place, d] = child.values[d]


@allocating
def _winners_rate(state: State, archive: Archive) -> float:
    """The winner adds the most hypervolume to the population. Of equals it is the first."""
    members, most, rate = state.kept.values[: state.kept.head.members], 0.0, state.progress.first_rate
    for i in range(state.progress.waiting):
        gain, _ = exclusive_volume(state.candidates.values[i], members, -1, archive.reference, UNLIMITED, archive.alarm)
        if gain > most * (1.0 + 2.0**-40):
            most, rate = gain, state.candidates.rates[i]
    return rate


@inline
def _select_survivors(state: State, archive: Archive, initial: bool) -> bool:
    """Tell whether an offspring was accepted."""
    kept, candidates, progress, accepted = state.kept, state.candidates, state.progress, False
    replace = state.rules.replace and not initial
    if progress.values_changed:
        prune(kept, archive.front, replace)
    for i in range(progress.waiting):
        if would_enter(kept, candidates.values[i], candidates.truth[i], replace):
            enter(
                kept, archive.front, candidates.bits[i], candidates.values[i], candidates.truth[i], candidates.born[i]
            )
            copy_row(kept.sums[kept.head.members - 1], candidates.sums[i])
            accepted = True
    progress.waiting = progress.values_changed = 0
    report_set(kept, archive)
    return accepted
