"""What a tuning has decided so far. It stands in tuning.json, and the next round follows from it and the runs."""

import json
import math
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Literal

from moeabench.config.study import Command
from moeabench.errors import InputError
from moeabench.sweeps.folder import replacing
from moeabench.sweeps.plans import command_as_json, command_of, from_pairs
from moeabench.tuning.space import Choice

FILE = "tuning.json"
DEFAULT_TRIALS, MAX_TRIALS = 48, 1000


@dataclass(frozen=True, kw_only=True)
class Goal:
    """Named like the flags of `tune`."""

    of: str | None = None
    better: str | None = None
    trials: int = DEFAULT_TRIALS
    minutes: float | None = None

    def __post_init__(self) -> None:
        if type(self.trials) is not int or not 1 <= self.trials <= MAX_TRIALS:
            raise InputError(f"--trials {self.trials} is out of range; use a whole number from 1 to {MAX_TRIALS:,}")
        if self.minutes is not None and not (isinstance(self.minutes, int | float) and 0 < self.minutes < math.inf):
            raise InputError(f"--minutes {self.minutes} must be a number above 0; leave it out for no limit")
        if self.better not in (None, "min", "max"):
            raise InputError(f"--better {self.better} is unknown; use min or max")


@dataclass(frozen=True)
class Trial:
    choice: Choice
    unused: list[str]
    """The keys of the choice that its options lack."""
    identity: str
    """Equal for choices that give the same settings."""
    settings: list[str]
    """Per instance, the id of the setting in the training folder. Its budget may be lowered."""
    seeds: int
    """On each instance."""

    @property
    def values(self) -> Choice:
        return {key: value for key, value in self.choice.items() if key not in self.unused}


@dataclass(frozen=True, kw_only=True)
class Progress:
    """After a whole round."""

    default: Trial | None = None
    trials: tuple[Trial, ...] = ()
    asked: int = 0
    """The choices so far, also those that were repeats or were refused."""
    uniform: int = 0
    """How many trials the first batch has."""
    racing: tuple[int, ...] | None = None
    """Once the search is over, the places of the trials that may still win."""
    of: str | None = None


@dataclass(frozen=True, kw_only=True)
class State:
    command: Command
    goal: Goal
    done: Progress = Progress()
    pending: Progress | None = None
    """The round whose runs are under way."""
    seconds: float = 0.0
    ended_by: Literal["race", "minutes"] | None = None

    def save(self, folder: Path) -> None:
        with replacing(folder / FILE) as file:
            json.dump(asdict(replace(self, command=Command(()))) | {"command": command_as_json(self.command)}, file)

    @classmethod
    def load(cls, folder: Path) -> "State":
        def progress(default: dict | None, trials: list[dict], racing: list[int] | None, **others: object) -> Progress:
            tried, places = tuple(Trial(**own) for own in trials), None if racing is None else tuple(racing)
            return Progress(default=default and Trial(**default), trials=tried, racing=places, **others)  # type: ignore[arg-type]

        try:
            stored = json.loads((folder / FILE).read_bytes(), object_hook=from_pairs)
            stored |= {key: stored[key] and progress(**stored[key]) for key in ("done", "pending")}
            return cls(**stored | {"command": command_of(**stored["command"]), "goal": Goal(**stored["goal"])})
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{folder / FILE} is damaged ({error!r}); restore it from a copy") from None
