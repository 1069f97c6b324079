"""Compiles a user's `solve`."""

from collections.abc import Callable

import numpy as np

from moeabench.algorithms.interface import Algorithm
from moeabench.compiled.pointers import Service
from moeabench.compiled.records import address_in_python
from moeabench.compiled.run_methods import Entry, entry_for
from moeabench.compiled.run_types import Left
from moeabench.compiled.users_cache import compile_for
from moeabench.engines.solve.search import SolveSearch
from moeabench.user_code.compiling.attributes import Attributes
from moeabench.user_code.compiling.bridge import compiling, jitted
from moeabench.user_code.reach import Reach

_compiled: dict[str, Entry] = {}


def compile_solve(algorithm: Algorithm, m: int) -> Callable[[Algorithm, SolveSearch], None]:
    """Return a function of an instance like this one and a `SolveSearch`, which carries out the run."""
    with compiling(algorithm.solve):
        attributes = Attributes(algorithm.solve, once=True)
        state = {name: digest for name, digest in Reach(algorithm.solve).digests().items() if name != "self"}
        key = repr([state, attributes.key, m])
        if key not in _compiled:
            _compiled[key] = entry_for(jitted(algorithm.solve, None, attributes.owner, seeded=True), m)
        entry = _compiled[key]
        compile_for(entry, (attributes.of(algorithm), 0, 0, 0))

    def solve(instance: Algorithm, search: SolveSearch) -> None:
        def serve(_unused: int) -> int:
            search.end_pause()
            return 0

        service, values = Service(serve), np.zeros(m)
        search.request.python, search.request.values = service.address, values.ctypes.data
        try:
            entry(
                attributes.of(instance),
                address_in_python(search.request),
                search.problem.n,
                values.ctypes.data,
            )
        except Left:
            service.raise_failure()

    return solve
