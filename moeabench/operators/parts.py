"""How a loop reaches its parts. A part is a small number if the loop has its code, and else the address of its cells.

The cells say which function to call, and hold its arguments. So a loop is compiled once, for all parts.
"""

from typing import Any, ClassVar, NamedTuple

from moeabench.compiled.bits import Floats, Ints, copy_row
from moeabench.compiled.bundles import bundle
from moeabench.compiled.jit import inline, natural, routine, view
from moeabench.compiled.pointers import address, call_for_int, ints_at
from moeabench.compiled.rng import Rng
from moeabench.operators.mutation.flips import FlipTable, draw_flips, flip_distinct
from moeabench.operators.starts import Starts
from moeabench.populations.offspring import Offspring
from moeabench.populations.pool import Pool

GROUPS = ("mutation", "crossover", "selection", "survival")
LAST_NUMBER = 15

ENTRY, PYTHON, FIRST, SECOND, COUNT, SIZE, N, M, GENERATOR, RNG, REFERENCE, ALARM, ROOM, IN_UNITS, PARAMETERS = range(
    15
)
"""The cells. The function at ENTRY gets their address, and returns a negative number if it fails.

| Group     | FIRST      | SECOND      | COUNT       | SIZE      | Returns                |
| mutation  | words      |             |             |           | 0                      |
| crossover | words      | words       |             |           | the number of children |
| selection | objectives | notes       | individuals | columns   | an index               |
| survival  | objectives | for indices | individuals | survivors | 0                      |

Strings are changed in place. With IN_UNITS, the objectives are wanted times the problem's scale.
"""


class Rule:
    """A built-in part with parameters. It is a dataclass, and its fields are keys of the algorithm."""

    entry: ClassVar[Any]
    """The function of the part's cells."""

    def cells(self) -> list[int]:
        """Those from PARAMETERS on."""
        raise NotImplementedError


@bundle(*GROUPS)
class Parts(NamedTuple):
    flips: FlipTable
    mutation: int
    crossover: int
    selection: int
    survival: int
    crossover_rate: float
    mate: Ints
    """Room for the second parent."""
    starts: Starts


@view
def cells_of(part: int) -> Ints:
    return ints_at(part, PARAMETERS)


@routine
def ask(part: int, tally: Any, first: int, second: int, count: int, size: int) -> int:
    """After a failure, which ends the run, the answer is 0."""
    if tally.failed:
        return 0
    cells = cells_of(part)
    cells[FIRST], cells[SECOND], cells[COUNT], cells[SIZE] = first, second, count, size
    answer = call_for_int(cells[ENTRY], (part,))
    if answer < 0:
        tally.failed = 1
    return max(answer, 0)


@inline
def mutate(parts: Parts, phase: int, tally: Any, child: Offspring, rng: Rng) -> None:
    if parts.mutation:
        ask(parts.mutation, tally, address(child.bits), natural(0), natural(0), natural(0))
    else:
        flip_distinct(child.bits, draw_flips(parts.flips, phase, rng), child, rng)


@view
def line_up(pool: Pool, rows: Ints, part: int) -> Floats:
    """The values of these rows, as that part wants them."""
    values = pool.values if cells_of(part)[IN_UNITS] else pool.unscaled
    for i in range(len(rows)):
        copy_row(pool.lineup[i], values[rows[i]])
    return pool.lineup[: len(rows)]
