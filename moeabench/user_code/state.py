"""Gives every run the user's code as it was at the start of the command or the Python call.

Whoever calls users' code does so within `borrowed`, and first has the `current` snapshot include that code.
"""

import contextlib
from collections.abc import Iterator

from moeabench.compiled.linking import USERS_CODE
from moeabench.user_code.compiling.bridge import NotCompilable, where_defined
from moeabench.user_code.restoring.snapshot import Snapshot
from moeabench.user_code.usage import usages_of

_snapshots = [Snapshot()]
"""One per open `borrowed`, after one for the calls outside of any."""


def current() -> Snapshot:
    return _snapshots[-1]


@contextlib.contextmanager
def borrowed(snapshot: Snapshot | None = None, spare_logs: bool = False) -> Iterator[Snapshot]:
    """Leave users' code as the block found it. Other threads wait meanwhile."""
    with USERS_CODE:
        _snapshots.append(snapshot or Snapshot())
        try:
            yield current()
        finally:
            _snapshots.pop().put_back(spare_logs)
            if len(_snapshots) == 1:
                _snapshots[0] = Snapshot()  # from here on, the user may change their globals


@contextlib.contextmanager
def compiling_constants(function: object) -> Iterator[None]:
    """Compiled code takes globals for constants. So raise NotCompilable if any code is known to change one of them."""
    snapshot = current()
    constants = {name: own for usage in usages_of(function) for name, own in usage.constants.items()}
    places = {name: f"at {place}" for usage in snapshot.usages for name, place in usage.changes.items()}
    for name in sorted(constants.keys() & places.keys() | snapshot.changed_among(constants)):
        where = places.get(name) or f"in a run, and used{where_defined(function)}"
        raise NotCompilable(f"compiled code cannot use `{name}`, which is changed {where}")
    yield
    snapshot.compiled_constants.append(constants)
