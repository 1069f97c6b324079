"""How a loop reaches its parts. A part is a small number if the loop has its code, and else the address of a `Call`.

That record says which function to call, and holds its arguments. So a loop is compiled once, for all parts.
"""

from collections.abc import Callable
from typing import ClassVar, NamedTuple

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import copy_row
from moeabench.compiled.toolkit.bundles import bundle
from moeabench.compiled.toolkit.decorators import inline, pasted, routine
from moeabench.compiled.toolkit.pointers import address, call_for_int, floats_at, ints_at
from moeabench.compiled.toolkit.records import Record, viewer
from moeabench.compiled.toolkit.rng import Rng, random_string
from moeabench.compiled.toolkit.unpacking import domain_at
from moeabench.operators.mutation.flips import FlipTable, draw_flips, flip_distinct
from moeabench.operators.starts import Starts
from moeabench.populations.archive import Tally
from moeabench.populations.offspring import Offspring, is_unwritten
from moeabench.populations.pool import Pool

GROUPS = ("mutation", "crossover", "selection", "survival")
LAST_NUMBER = 15
PART, FEEDBACK, RELEASE = range(3)
"""The kinds of call: the part itself; the method `feedback` of a user's class; the end of its compiled instance."""


class Call(Record):
    """One per part and run. Strings, objectives and the like are given by their addresses."""

    entry: int
    """The part's function. It gets this record's address, and returns a negative number if it fails."""
    n: int
    m: int
    words: int
    """Of a packed solution."""
    domain: int
    """The address of the space's `Domain`, or 0 for bit strings."""
    parameters: int
    scratch: int
    """Memory that is the part's own for the whole run."""

    string: int
    """For a mutation or a crossover, which changes it in place. A crossover returns its number of children."""
    mate: int
    moves: int
    """For a built-in mutation: if it is not 0, the `Moves` in which to note what it would do to the string."""

    objectives: int
    """For a selection or a survival rule, with a row for each of the `individuals`. A selection returns an index."""
    individuals: int
    in_units: int
    """Whether the part wants them times the problem's scale."""
    notes_head: int
    """This and the next three are the fields of the population's `Notes`."""
    chosen: int
    places: int
    chances: int
    survivors: int
    """Where a survival rule writes `size` indices."""
    size: int
    """For moves, it is their number."""
    reference: int
    calls: int
    """How many calls it has had, if it counts them."""

    rng: int
    """This and the alarm are for a built-in part."""
    alarm: int
    generator: int
    """This and all below are for a user's part."""
    python: int
    """The function that makes the call in Python, where compiled code cannot settle it."""
    evaluations: int
    """The address of their count, and right behind it of those repeated at changes."""
    view_address: int
    """Of its `View`, or 0 if it asks for nothing of the population."""
    kind: int
    accepted: int
    instance: int
    """The address of the attributes of a compiled class."""
    python_from: int
    """From the call with this number on, compiled code hands each one to Python."""


call_at = viewer(Call)


class Rule:
    """A built-in part with parameters. It is a dataclass, and its fields are keys of the algorithm."""

    entry: ClassVar["staticmethod[[int], int]"]

    def parameters(self) -> list[int]:
        raise NotImplementedError


Option = int | Callable[[int], int] | type[Rule]
"""Of a group: the number by which a loop knows it, a function of a call's address, or a rule with keys."""


@bundle(*GROUPS, "move", "domain", "known_at", "view_address", "listeners")
class Parts(NamedTuple):
    flips: FlipTable
    mutation: int
    crossover: int
    selection: int
    survival: int
    crossover_rate: float
    mate: Ints
    """Scratch space for the second parent."""
    starts: Starts
    move: int
    """For a built-in mutation, the address of the call that makes its moves; 0 if those flip bits."""
    domain: int
    """As in a call."""
    known_at: int
    """As in the problem."""
    view_address: int
    """Of the `View` of the population, or 0 if no part asks for it."""
    listeners: int
    """The flags of the parts that want feedback."""
    makers: Ints
    """If there are any: per offspring that waits for survival, the flags of the parts that have made it."""


@routine
def ask(part: int, tally: Tally) -> int:
    """Make the call, whose arguments are filled in. After a failure, which ends the run, the answer is 0."""
    if tally.failed:
        return 0
    answer = call_for_int(call_at(part).entry, (part,))
    if answer < 0:
        tally.failed = 1
    return max(answer, 0)


@inline
def mutate(parts: Parts, phase: int, tally: Tally, child: Offspring, rng: Rng) -> None:
    if parts.mutation:
        call_at(parts.mutation).string = address(child.bits)
        ask(parts.mutation, tally)
    elif parts.move:
        make_moves(parts.move, child, draw_flips(parts.flips, phase, rng))
    else:
        flip_distinct(child.bits, draw_flips(parts.flips, phase, rng), child, rng)


@inline
def make_moves(move: int, child: Offspring, count: int) -> None:
    if count:
        call = call_at(move)
        call.string, call.size, call.moves = address(child.bits), count, 0
        if child.judge and child.moves.parent:
            call.string, call.moves = child.moves.parent, address(child.moves)
        call_for_int(call.entry, (move,))


@inline
def offer_parent(parts: Parts, child: Offspring, solution: Ints, truth: Floats) -> None:
    """To a problem that looks for what has changed, where the moves that lead to the offspring are not known."""
    if parts.known_at and not is_unwritten(child):
        copy_row(ints_at(parts.known_at, len(solution)), solution)
        copy_row(floats_at(parts.known_at + 8 * len(solution), len(truth)), truth)


@inline
def initial_solution(parts: Parts, index: int, bits: Ints, n: int, rng: Rng) -> None:
    """With the index -1 it is a uniform one in any case."""
    starts = parts.starts
    if index >= 0 and (starts.repeats or index < len(starts.bits)):
        copy_row(bits, starts.bits[index % len(starts.bits)])
    elif parts.domain:
        call_for_int(domain_at(parts.domain).draw, (parts.domain, address(bits), address(rng)))
    else:
        random_string(rng, bits, n)


@pasted
def line_up(pool: Pool, rows: Ints, part: int) -> Floats:
    """The values of these rows, as that part wants them."""
    values = pool.values if call_at(part).in_units else pool.unscaled
    for i in range(len(rows)):
        copy_row(pool.lineup[i], values[rows[i]])
    return pool.lineup[: len(rows)]
