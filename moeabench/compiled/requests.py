"""How a user's `solve`, compiled or not, asks its run for something: it fills in a request, and calls `serve`."""

from moeabench.compiled.records import Record, viewer

EVALUATE, RANDOM, MUTATE, MEMBER, SAMPLE, HOLD_ONE, HOLD = range(7)
"""The kinds of request."""
PAUSE, INVALID = -1, -2
"""Answers: Python must be asked, and then the request repeated; the string or the index is none."""
STATE_CELLS = 512
"""Enough for a copy of a run's named tuple of arrays."""


class Request(Record):
    """There is one per run."""

    kind: int
    source: int
    """The address of a string to read."""
    target: int
    """The address of a string to write, or 0 if none is wanted."""
    values: int
    """The address of objective values."""
    index: int
    """Of a member or a held individual. For HOLD, the number of these."""

    serve: int
    """The address of the function that answers. It gets the request's address."""
    python: int
    """The address of the function to call after a PAUSE."""
    generator: int
    state: int
    """The address of the run's arrays."""
    noisy_state: int
    members: int
    """The address of the archive's size."""
    serials: int
    """The address of the held individuals' evaluation counts."""
    capacity: int
    """How many individuals can be held."""
    stop: int
    """The evaluation count at which Python is due."""
    trail: int
    """Unless it is 0, a hash of all strings evaluated."""


request_at = viewer(Request)
