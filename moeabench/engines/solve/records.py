"""The values that a `solve` gives to `run.record`."""

import numpy as np

from moeabench.compiled.requests import Request
from moeabench.engines.recording import MeasureLog
from moeabench.measures.measure import fault_of_name

MAX_NAMES = 32


class Records:
    """Keeps the latest value of each name where compiled code can write it too."""

    def __init__(self, request: Request) -> None:
        self._request, self._places = request, dict[str, int]()
        self._numbers, self.values = np.zeros(MAX_NAMES, np.int64), np.zeros(MAX_NAMES)
        request.record_names, request.record_values = self._numbers.ctypes.data, self.values.ctypes.data

    def place_of(self, name: str, log: MeasureLog, number: int = -1) -> int:
        """In `values`. A new name is traced from now on, and compiled code knows it by its `number`."""
        if name in self._places:
            return self._places[name]
        fault = fault_of_name(name) if isinstance(name, str) else "that is no text"
        if fault or name in log:
            raise ValueError(f"run.record got the name {name!r}, but {fault or 'a measure has it'}; choose another")
        if len(self._places) == MAX_NAMES:
            raise ValueError(f"run.record got {name!r} beyond the limit of {MAX_NAMES} names; record fewer")
        place = self._places[name] = len(self._places)
        self._numbers[place], self._request.recorded = number, place + 1
        self._request.stop = 0  # so that the next evaluation asks for the next count to pause at
        log.add(name, lambda: float(self.values[place]))
        return place
