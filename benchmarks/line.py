"""One row of the benchmark's table."""

from typing import NamedTuple


class Line(NamedTuple):
    work: str
    measured: str
    target: str = ""
    met: bool | None = None
