"""How a loop applies a survival rule that it does not have built in."""

from typing import Any

from moeabench.compiled.bits import Ints, copy_row
from moeabench.compiled.jit import inline, routine
from moeabench.compiled.pointers import address
from moeabench.operators.parts import REFERENCE, ask, cells_of, line_up
from moeabench.populations.pool import Pool

NATIVE = 0
"""The rule that the loop has built in."""


@inline
def survive_by(part: int, tally: Any, pool: Pool, rows: Ints, room: Ints, size: int) -> None:
    """Move the `size` rows that the part chooses to the start of `rows`. `room` is as long as those."""
    cells_of(part)[REFERENCE] = address(pool.reference)
    ask(part, tally, address(line_up(pool, rows, part)), address(room), len(rows), size)
    if not tally.failed:
        _move_to_start(rows, room, size)


@routine
def _move_to_start(rows: Ints, places: Ints, size: int) -> None:
    for i in range(size):
        place = places[i]
        places[i], rows[place] = rows[place], -1
    filled = size
    for row in rows:
        if row >= 0:
            places[filled], filled = row, filled + 1
    copy_row(rows, places[: len(rows)])
