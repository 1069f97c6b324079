"""The keys of NSGA-II."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from moeabench.algorithms import nsga2
from moeabench.algorithms.interface import Algorithm
from moeabench.algorithms.keys.base import SURVIVALS, Part, WithPopulation, check_size
from moeabench.operators.crossover.options import CROSSOVERS
from moeabench.operators.selection.options import BY_GENERATION
from moeabench.operators.survival.applying import NATIVE
from moeabench.operators.survival.hypervolume import by_hypervolume


@dataclass(frozen=True, kw_only=True)
class Nsga2(WithPopulation):
    selection: Part = "fair"
    crossover: Part = "none"
    crossover_rate: float | None = None
    crowding_ties: Literal["random", "independent", "balanced"] = "random"
    survival: Part = "crowding"
    reference_point: tuple[float, ...] | None = None
    crowding: Literal["initial", "current"] = "initial"
    """Whether distances are computed once, or updated after each removal."""
    offspring: int | None = None
    """The number in each generation. Null means population_size, and 1 is the steady state."""

    OPTIONS: ClassVar = {
        "crossover": CROSSOVERS,
        "selection": BY_GENERATION,
        "survival": {"crowding": NATIVE, "hypervolume": by_hypervolume, **SURVIVALS},
    }
    ONLY_WITH: ClassVar = {
        **WithPopulation.ONLY_WITH,
        "crowding": {"survival": ("crowding",)},
        "crowding_ties": {"survival": ("crowding",), "crowding": ("initial",)},
        "reference_point": {"survival": ("hypervolume",)},
    }
    ALWAYS_STORED: ClassVar = ("selection", "crossover")
    FORMS: ClassVar[tuple[type[Algorithm], ...]] = (nsga2.Nsga2,)

    @property
    def offspring_count(self) -> int:
        return self.population_size if self.offspring is None else self.offspring

    def check(self, n: int) -> None:
        super().check(n)
        check_size("population_size", self.population_size, 2, n)
        check_size("offspring", self.offspring_count, 1, n)
        self.check_total(self.population_size + self.offspring_count)
