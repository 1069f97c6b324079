"""A worker process: reads pickled batches from its standard input, and writes events to its standard output."""

import gc
import os
import pickle
import queue
import sys
import threading
from typing import IO, Any


def _listen(source: IO[bytes], inbox: "queue.SimpleQueue[Any]") -> None:
    """The pipe closes when the parent ends, however it ends. So no worker outlives it."""
    try:
        while True:
            inbox.put(pickle.load(source))
    except (EOFError, pickle.UnpicklingError):
        os._exit(0)


def main() -> None:
    gc.set_threshold(100_000)  # Numba loads sooner
    # Keep the pipes private, since users' code may print or read.
    source, sink = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr

    from moeabench.compiled.cache import can_cache, on_compiling
    from moeabench.sweeps.events import Event, Notice
    from moeabench.sweeps.executors.performer import Performer

    def send(event: Event) -> None:
        try:
            sink.write(pickle.dumps(event))
            sink.flush()
        except BrokenPipeError:
            os._exit(0)

    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(source, inbox), daemon=True).start()
    later = "later runs reuse it" if can_cache() else "to keep it, set NUMBA_CACHE_DIR to a folder you can write"
    on_compiling(lambda: send(Notice(f"Compiling, which takes some 5 to 20 s for each engine; {later}.", routine=True)))
    performer = Performer(inbox.get(), send)
    while True:
        performer.perform(inbox.get())


if __name__ == "__main__":
    main()
