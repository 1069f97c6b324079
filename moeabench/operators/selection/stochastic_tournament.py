"""A tournament whose size is uniform from 1 to the population's."""

from dataclasses import dataclass
from typing import ClassVar

from moeabench.operators.parts import Rule
from moeabench.operators.selection.by_place import TOURNAMENT_OF_ANY_SIZE, by_place


@dataclass(frozen=True)
class StochasticTournament(Rule):
    entry: ClassVar = staticmethod(by_place)

    def parameters(self) -> list[int]:
        return [0, TOURNAMENT_OF_ANY_SIZE]
