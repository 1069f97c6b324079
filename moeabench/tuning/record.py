"""What a finished training leaves in the folder, and what the user must be told of it."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

from moeabench.errors import WARNING
from moeabench.sweeps.csv_files import write_csv
from moeabench.sweeps.folder import replacing
from moeabench.tuning import figure
from moeabench.tuning.scores import Scores
from moeabench.tuning.space import Options, Span
from moeabench.tuning.state import State, Trial


def write(
    folder: Path, dimensions: Sequence[Options | Span], trials: Sequence[Trial], scores: Scores, winner: Trial
) -> None:
    with replacing(folder / "best.json") as file:
        json.dump(winner.values, file, indent=2)
    keys = [dimension.key for dimension in dimensions]
    rows = (
        [*map(trial.values.get, keys), trial.seeds * len(trial.settings), score.missing, scores.level(place)]
        for place, (trial, score) in enumerate(zip(trials, scores.of_trials))
    )
    write_csv(folder / "trials.csv", [*keys, "runs", "missing", "training_score"], rows)
    for dimension in dimensions:
        figure.draw(dimension, trials, scores, winner, folder / "figures")


def notices(state: State, scores: Scores, refusals: Sequence[str]) -> Iterator[str]:
    if refusals:
        yield f"{len(refusals)} choices were refused: {refusals[0]}"
    if state.done.asked < state.goal.trials:
        yield f"--minutes has ended the search after {state.done.asked} of the {state.goal.trials} trials."
    if state.ended_by == "minutes":
        yield "--minutes has ended the training, so the winner is that of its last whole round."
    if all(score.missing == 1 for score in scores.of_trials):
        yield f"{WARNING} no run had a value, so the winner is arbitrary; raise termination.max_evaluations."
