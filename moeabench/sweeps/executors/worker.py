"""A worker process: reads pickled batches from its standard input, and writes events to its standard output.

Its one argument is the mark of its family of processes. The parent sends None when it has no more work, and the input
closes if the parent dies. The worker then ends all that users' code has started, and itself.
"""

import contextlib
import gc
import os
import pickle
import queue
import signal
import sys
import threading
from typing import Any, NoReturn

from moeabench.processes.family import ENDING_SECONDS, descendants, end_family


class _Line:
    """The two pipes to the parent."""

    def __init__(self, mark: str) -> None:
        self.inbox: queue.Queue[Any] = queue.Queue()
        self.is_closed = False
        self.work_is_over = threading.Event()
        self._mark = mark
        # Keep the pipes private, since users' code may print or read.
        self._source, self._sink = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        self._nothing = os.open(os.devnull, os.O_RDWR)
        os.dup2(self._nothing, 0)
        os.dup2(2, 1)
        sys.stdout = sys.stderr
        pipes = self._source.fileno(), self._sink.fileno()
        # A forked process that held them would hide this one's death from the parent.
        os.register_at_fork(after_in_child=lambda: self._silence(*pipes))

    def _silence(self, *descriptors: int) -> None:
        for descriptor in descriptors:
            os.dup2(self._nothing, descriptor, inheritable=descriptor <= 2)

    def send(self, event: object) -> None:
        """A run that fails because the worker is ending has not failed."""
        with contextlib.suppress(BrokenPipeError):
            if not self.is_closed:
                self._sink.write(pickle.dumps(event))
                self._sink.flush()

    def listen(self) -> NoReturn:
        try:
            with contextlib.suppress(EOFError, pickle.UnpicklingError):
                while (message := pickle.load(self._source)) is not None:
                    self.inbox.put(message)
            self.is_closed = True
            self._silence(1, 2)
            if descendants():  # let users' code leave its `with` blocks, and start nothing more
                signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
                self.work_is_over.wait(ENDING_SECONDS)
            end_family(self._mark)
        finally:
            os._exit(int(not self.is_closed))


def main() -> None:
    gc.set_threshold(100_000)  # Numba loads sooner
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell may have told its background jobs to ignore it
    line = _Line(mark=sys.argv[1])

    from moeabench.compiled.compiler.cache import can_cache, on_compiling
    from moeabench.sweeps.events import Notice
    from moeabench.sweeps.executors.performer import Performer

    later = "later runs reuse it" if can_cache() else "to keep it, set NUMBA_CACHE_DIR to a folder you can write"
    compiling = Notice(f"Compiling, which takes some 5 to 20 s for each engine; {later}.", routine=True)
    on_compiling(lambda: line.send(compiling))
    listener = threading.Thread(target=line.listen, daemon=True)
    try:
        listener.start()
        performer = Performer(line.inbox.get(), line.send)
        while not line.is_closed:
            performer.perform(line.inbox.get())
    except BaseException:
        if not line.is_closed:
            raise
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    line.work_is_over.set()
    listener.join()


if __name__ == "__main__":
    main()
