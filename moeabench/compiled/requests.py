"""How a user's `solve`, compiled or not, asks its run for something: it fills in a request, and calls `serve`."""

from moeabench.compiled.records import Record, viewer

EVALUATE, RANDOM, MUTATE, MEMBER, SAMPLE, HOLD_ONE, HOLD, SELECT, CROSS, SURVIVE, RECORD, NEIGHBOURS = range(12)
"""The kinds of request."""
PAUSE, INVALID = -1, -2
"""Answers: Python must be asked, and then the request repeated; the string or the index is none."""
RECORDED_NAMES: dict[int, str] = {}
"""Those that compiled code gives to `run.record`. It knows each by a number that is the same in every process."""
STATE_CELLS = 512
"""Enough for a copy of a run's named tuple of arrays."""


class Request(Record):
    """There is one per run."""

    n: int
    words: int
    """Of a packed solution."""
    domain: int
    """The address of the space's `Domain`, or 0 for bit strings."""
    kind: int
    source: int
    """The address of a string to read."""
    target: int
    """The address of a string to write, or 0 if none is wanted."""
    values: int
    """The address of objective values."""
    index: int
    """Of a member or a held individual; for MUTATE the strength; for RECORD the name's number; else a size."""
    size: int
    """For SURVIVE, how many stay."""

    serve: int
    """The address of the function that answers. It gets the request's address."""
    python: int
    """The address of the function to call after a PAUSE."""
    generator: int
    state: int
    """The address of the run's arrays."""
    noisy_state: int
    informed_state: int
    """This and the last are those of the wrappers for noise and for parts that know and remember, or 0."""
    members: int
    """The address of the archive's size."""
    serials: int
    """The address of the held individuals' evaluation counts."""
    capacity: int
    """How many individuals can be held."""
    held: int
    """How many are."""
    stop: int
    """The evaluation count at which Python is due."""
    trail: int
    """Unless it is 0, a hash of all strings evaluated."""
    initial_size: int
    """The evaluations for which `algorithm.start` has a say."""
    own_population: int
    """Whether measures look at what is held, and not at the archive."""

    select: int
    """This and the next two are the addresses of the functions for those requests, or 0 before the first."""
    cross: int
    survive: int
    parts_state: int
    selection_looks: int
    """Whether the selection needs to be shown the population, and not only its size."""
    can_show: int
    """How many individuals the next four addresses have room for."""
    shown_values: int
    shown_serials: int
    shown_bits: int
    """0 unless a selection or a survival rule asks for `population`."""
    survivors: int
    lowest: int
    """The address of each objective's lowest value so far, of those above `floor`."""
    floor: float

    next_neighbour: int
    """The address of that function, or 0 before the first call of `run.neighbours`."""
    move: int
    """The kind of move that leads to a neighbour."""

    recorded: int
    """How many names `run.record` has had. The next two are the addresses of their numbers and their values."""
    record_names: int
    record_values: int


request_at = viewer(Request)
