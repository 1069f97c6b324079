"""Compiles a user's `solve`."""

from typing import Any

import numpy as np

from moeabench.compiled.pointers import Service
from moeabench.compiled.requests import (
    PYTHON,
    VALUES,
)
from moeabench.compiled.run_types import Left, compile_for, entry_for
from moeabench.engines.solve.search import SolveSearch
from moeabench.user_code.compiling.attributes import Attributes
from moeabench.user_code.compiling.bridge import compiling, jitted
from moeabench.user_code.reach import Reach

_compiled: dict[str, Any] = {}


def compile_solve(algorithm: Any, m: int) -> Any:
    """Return a function of an instance like this one and a `SolveSearch`, which carries out the run."""
    with compiling(algorithm.solve):
        attributes = Attributes(algorithm.solve, once=True)
        state = {name: digest for name, digest in Reach(algorithm.solve).digests().items() if name != "self"}
        key = repr([state, attributes.key, m])
        if key not in _compiled:
            _compiled[key] = entry_for(jitted(algorithm.solve, None, attributes.owner, seeded=True), m)
        entry = _compiled[key]
        compile_for(entry, attributes.of(algorithm))

    def solve(instance: Any, search: SolveSearch) -> None:
        def serve(room: int) -> int:
            search.prepare_to_hold(room) if room else search.attend()
            return 0

        service, values = Service(serve), np.zeros(m)
        search.cells[[PYTHON, VALUES]] = service.address, values.ctypes.data
        try:
            entry(
                attributes.of(instance),
                search.cells.ctypes.data,
                search.problem.n,
                values.ctypes.data,
            )
        except Left:
            service.raise_failure()

    return solve
