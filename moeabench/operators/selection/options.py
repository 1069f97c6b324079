"""The built-in options of `algorithm/selection`, and how a loop asks for one parent."""

from typing import Any

from moeabench.compiled.bits import Floats
from moeabench.compiled.jit import inline, natural
from moeabench.compiled.pointers import address
from moeabench.compiled.rng import Rng, below
from moeabench.operators.parts import ask
from moeabench.operators.selection.diversity import Diversity
from moeabench.operators.selection.generation import FAIR, TOURNAMENT, TWO_PERMUTATIONS, UNIFORM
from moeabench.operators.selection.least_chosen import least_chosen
from moeabench.operators.selection.stochastic_tournament import StochasticTournament
from moeabench.operators.selection.tournament import tournament

WITH_NOTES = {"least_chosen": least_chosen, "stochastic_tournament": StochasticTournament, "diversity": Diversity}
BY_GENERATION: dict[str, Any] = {
    "fair": FAIR,
    "uniform": UNIFORM,
    "tournament": TOURNAMENT,
    "two_permutations": TWO_PERMUTATIONS,
    **WITH_NOTES,
}


@inline
def select_one(selection: int, tally: Any, objectives: Floats, rng: Rng) -> int:
    if selection == UNIFORM:
        return below(rng, len(objectives))
    return ask(selection, tally, address(objectives), natural(0), len(objectives), natural(0))


ONE_AT_A_TIME = {"uniform": UNIFORM, "tournament": tournament, **WITH_NOTES}
