"""The random numbers of a problem whose function names `rng`, and the means that stand in for its true values."""

import contextlib
import hashlib
import inspect
from collections.abc import Callable, Collection, Iterator, Sequence

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.code_objects import uncompiled
from moeabench.compiled.language.generator import Handle

DEFAULT_SAMPLES, MAX_SAMPLES = 100, 1_000_000


def draws(target: Callable[..., object], keys: Collection[str]) -> bool:
    """Whether a problem with these config keys is a simulation. An `rng` with a key or a default gets that value."""
    is_class = inspect.isclass(target)
    function = (
        getattr(target, "evaluate" if hasattr(target, "evaluate") else "__call__") if is_class else uncompiled(target)
    )
    try:
        later = list(inspect.signature(function).parameters.values())[1 + is_class :]
    except (TypeError, ValueError):
        return False
    return any(own.name == "rng" and own.default is own.empty for own in later) and (is_class or "rng" not in keys)


def seed_by(generator: np.random.Generator, solution: Ints, entropy: Sequence[int] = ()) -> None:
    digest = hashlib.sha256(np.ascontiguousarray(solution, np.int64).tobytes()).digest()
    generator.bit_generator.state = np.random.SFC64([*entropy, int.from_bytes(digest[:16])]).state


class RunsNumbers:
    """The generator that the function gets in a run. Compiled code has its address, so it is seeded in place."""

    def __init__(self) -> None:
        self.handle, self.entropy = Handle([0]), list[int]()

    def begin(self, entropy: Sequence[int]) -> None:
        self.entropy = list(entropy)
        self.handle.generator.bit_generator.state = np.random.SFC64([*entropy, 1]).state

    @contextlib.contextmanager
    def aside(self, solution: Ints, entropy: Sequence[int] = ()) -> Iterator[None]:
        """Within the block, the numbers follow from these two alone. Afterwards the run's go on where they were."""
        generator = self.handle.generator
        before = generator.bit_generator.state
        seed_by(generator, solution, entropy)
        try:
            yield
        finally:
            generator.bit_generator.state = before


def mean_of(rows: Floats) -> Floats:
    """A value that is the same in all rows keeps its digits."""
    return np.where((rows == rows[0]).all(axis=0), rows[0], rows.mean(axis=0))


def unknown_values(x: Ints, n: int, data: Floats, out: Floats) -> None:
    """An objective whose data is m."""
    for d in range(int(data[0])):
        out[d] = 0.0
