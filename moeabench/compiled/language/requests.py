"""The protocol between a `solve` and its run.

A `solve` has the loop, so it must ask its run for all that it needs. Each method of `run` fills in the run's one
`Request` and calls `send`, whether the `solve` is compiled or not. The request goes along a chain of handlers. Each is
a compiled function that serves the request or calls `pass_on`, and that returns one of three statuses.

    kind        the caller fills in            the handler fills in
    EVALUATE    solution                       values, born, entered
    RANDOM                                     output
    MUTATE      solution, strength             output
    CROSS       solution, mate                 the children in their parents' places, crossed
    NEIGHBOUR   solution, move                 output, move, found
    MEMBER      place                          output, values, born
    SAMPLE                                     output, values, born
    SELECT      count                          place
    SURVIVE     count, size                    Shared.survivors
    HOLD_ONE    place, solution, values, born
    HOLD        count
    CHANGED                                    found

MEMBER and SAMPLE are about `run.archive`. Before SELECT and SURVIVE, the caller writes its individuals into the `shown`
arrays of `Shared`. For `run.hold`, it sends HOLD_ONE for each place that has another individual now, and then HOLD.
"""

from moeabench.compiled.toolkit.decorators import inline
from moeabench.compiled.toolkit.pointers import address, call_for_int
from moeabench.compiled.toolkit.records import Record, viewer

EVALUATE, RANDOM, MUTATE, CROSS, NEIGHBOUR, MEMBER, SAMPLE, SELECT, SURVIVE, HOLD_ONE, HOLD, CHANGED = range(12)

ROOM_TO_SHOW, ROOM_TO_HOLD, ADD_NAME, RENEW, CONSTRAINTS = range(12, 17)
"""These kinds go straight to Python. It makes room for `count` individuals, or lets `run.record` take a new `name`.

For RENEW, it writes to `output` the values that the individual with `solution` and `born` has in this period. For
CONSTRAINTS, it sets `output` to the address of the `count` values that the constraints have for `solution`, or
`count` to -1 if that is no solution.
"""

DONE = 0
NEEDS_PYTHON = 1
"""The caller must let Python attend to the request, and then send it again. This is also how a run ends."""
INVALID = 2
"""The solution or the number in the request is not allowed."""


class Request(Record):
    kind: int
    solution: int
    """The address of n integers, as users see a solution. So are the next two."""
    mate: int
    output: int
    values: int
    """The address of m objective values."""
    born: int
    """The count of the evaluation that made an individual. It tells the individual from all others."""
    entered: int
    """Whether the individual has entered `run.archive`."""
    place: int
    """Of an individual in the archive or in a population."""
    count: int
    """The individuals in a population."""
    size: int
    """How many of them survive."""
    strength: int
    crossed: int
    """Whether the crossover took place. Otherwise the children are copies."""
    move: int
    """The number of the first move to try. The handler sets it to that of the move after the one that it has made."""
    found: int
    """Whether there was another neighbour, or a change of the problem."""
    name: int
    """The number of a text."""

    first_handler: int
    """The address of a `Link`. This and the next two stay the same for the whole run."""
    shared: int
    python: int
    """The address of the function by which a compiled `solve` has Python attend. It returns 0 if the run goes on."""


class Shared(Record):
    """What the caller and the handlers both use without a request. Python sets it, and replaces full arrays."""

    n: int
    words: int
    """Of a packed solution."""
    generator: int
    """The address of `run.rng`."""

    period: int
    """The number of changes that the problem has had."""

    archive_size: int
    """The address of the number of members in `run.archive`. The next two are those of its rows."""
    archive_bits: int
    archive_values: int

    measures_the_held: int
    """Whether the run's population is what the `solve` holds. Otherwise it is `run.archive`."""
    held_capacity: int
    """How many individuals can be held; 0 before the first `run.hold`. The next two are the addresses of their rows."""
    held_bits: int
    held_born: int
    held_size: int
    wants_every_hold: int
    """Whether a handler needs a HOLD even if the population is as it was. Otherwise the caller may skip it."""

    selection_looks: int
    """Whether the selection must be shown the individuals, and not only their number."""
    shown_capacity: int
    """How many individuals can be shown. The next four are addresses with room for so many."""
    shown_values: int
    shown_born: int
    shown_bits: int
    """It is 0 unless a selection or a survival rule asks for `population`."""
    survivors: int

    recorded: int
    """How many names `run.record` has had. The next two are the addresses of their numbers and of their values."""
    recorded_names: int
    recorded_values: int


class Link(Record):
    """One handler in the chain. All three fields are addresses."""

    function: int
    """It gets the addresses of the request and of this link, and returns a status."""
    state: int
    following: int
    """It is 0 at the end of the chain."""


request_at, shared_at, link_at = viewer(Request), viewer(Shared), viewer(Link)


@inline
def send(request: Request) -> int:
    return call_for_int(link_at(request.first_handler).function, (address(request), request.first_handler))


@inline
def pass_on(request: Request, link: int) -> int:
    """To the handler after this link. If there is none, Python adds the one that is missing."""
    following = link_at(link).following
    return call_for_int(link_at(following).function, (address(request), following)) if following else NEEDS_PYTHON
