"""How a call from Python shows a sweep: its notices as warnings, and its progress as a bar."""

import sys
import warnings
from collections.abc import Iterable

from moeabench.sweeps.events import Event, Notice, Outcome
from moeabench.sweeps.folder import SweepFolder
from moeabench.workflow import Display


class Warner(Display):
    def __init__(self, said: Iterable[str]) -> None:
        self._said = set(said)

    def update(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Notice):
                self.tell(event)

    def tell(self, notice: Notice) -> None:
        if not notice.routine and notice.text not in self._said:
            self._said.add(notice.text)
            warnings.warn(notice.text, stacklevel=1)


class Bar(Warner):
    """Plain text, which a notebook shows without widgets. There the error stream would have a red background."""

    def __init__(self, said: Iterable[str], total: int) -> None:
        from tqdm import tqdm

        super().__init__(said)
        in_notebook = "ipykernel" in type(sys.stdout).__module__
        stream = sys.stdout if in_notebook else sys.stderr
        pause = 0.2 if in_notebook or stream.isatty() else 5.0
        self._bar = tqdm(total=total, desc="Runs", unit="run", file=stream, mininterval=pause, miniters=0)

    def start(self, folder: SweepFolder, finished: int) -> None:
        self._bar.n = self._bar.initial = self._bar.last_print_n = finished

    def update(self, events: list[Event]) -> None:
        super().update(events)
        for event in events:
            if isinstance(event, Outcome):
                self._bar.set_postfix_str("", refresh=False)
            elif isinstance(event, Notice) and event.routine:
                self._bar.set_postfix_str(event.text.partition(";")[0])
        self._bar.update(sum(isinstance(event, Outcome) for event in events))

    def close(self) -> None:
        self._bar.close()
