"""What the uploader needs of a store. `direct` does it in SQL, and `client` through MLflow's client."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from moeabench.errors import InputError
from moeabench.tracking.entries import Entry
from moeabench.tracking.store import Store

NOTED_TAGS = ("run_key", "setting", "digest", "superseded")


class Experiment(NamedTuple):
    id: str
    active: bool
    tags: Mapping[str, str]


class Logged(NamedTuple):
    """A run that the store has."""

    id: str
    name: str
    status: str
    active: bool
    """Not deleted."""
    tags: Mapping[str, str]
    """At least the noted ones."""


Job = tuple[Entry, Logged | None]
"""A run that failed, or whose logging was cut off, is completed in place rather than added again."""


def deleted_experiment(name: str, number: str) -> InputError:
    return InputError(
        f"the MLflow experiment {name} was deleted, which blocks its name; set another tracking.experiment, "
        f"or run `mlflow experiments restore -x {number}` with MLFLOW_TRACKING_URI set"
    )


class Writer(ABC):
    seconds_per_run: float
    """Roughly."""
    batch: int
    """The runs to write at once. An interrupt waits for them."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.may_have_twins = False
        """Whether a run was asked for again. A slow server may yet act on the first request too."""

    @property
    def is_waiting(self) -> bool:
        """For a server to come back."""
        return False

    def experiment(self, name: str, tags: Mapping[str, str] | None = None) -> str:
        """Return its id, after creating it with these tags if need be."""
        if self.find_experiment(name) is None:
            own = {"mlflow.experimentKind": "custom_model_development"}  # opens on the runs, not on GenAI traces
            own |= {"moeabench.artifacts": "beside"} if self.store.database else {}
            self.create_experiment(name, {**own, **(tags or {})})
        found = self.find_experiment(name)
        assert found
        if not found.active:
            raise deleted_experiment(name, found.id)
        return found.id

    @abstractmethod
    def find_experiment(self, name: str) -> Experiment | None: ...

    @abstractmethod
    def create_experiment(self, name: str, tags: Mapping[str, str]) -> None:
        """It is no error if another command has just done so."""

    @abstractmethod
    def runs(self, experiment: str, sweep_id: str) -> Iterator[Logged]:
        """Of one sweep, even those that the user has deleted."""

    @abstractmethod
    def write(self, experiment: str, jobs: Sequence[Job]) -> None: ...

    @abstractmethod
    def relabel(self, runs: Sequence[tuple[str, str, str]]) -> None:
        """Each is an id, a new name and a new value of the tag `setting`."""

    @abstractmethod
    def supersede(self, run_id: str) -> None:
        """Delete a run, with a tag that tells this from the user's deleting it."""

    @abstractmethod
    def attach(self, run_id: str, paths: Sequence[Path]) -> None:
        """Add files and folders to the run's artifacts."""

    @abstractmethod
    def close(self) -> None: ...
