"""Sends a request again while a server is overloaded, restarting or out of reach."""

import random
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from typing import TypeVar

from moeabench.errors import RunError
from moeabench.tracking.store import in_brief

Answer = TypeVar("Answer")

PATIENCE_SECONDS = 60.0
"""For one request."""
FIRST_PATIENCE_SECONDS = 4.0
"""While nothing at the address has shown a sign of life. It is probably the wrong one."""
FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 0.25, 8.0


class Patience:
    """Of one writer, whose threads share it."""

    def __init__(self, give_up: threading.Event) -> None:
        self._give_up, self._has_seen_life, self._jitter = give_up, False, random.Random()
        self._waiting: set[int] = set()

    @property
    def is_waiting(self) -> bool:
        return bool(self._waiting)

    def insist_on(self, request: Callable[[], Answer]) -> Answer:
        """It must do no harm to repeat the request, since the server may have acted and its answer got lost."""
        failing_since, pause = None, FIRST_PAUSE_SECONDS
        try:
            while True:
                start = time.monotonic()
                try:
                    answer = request()
                except Exception as error:
                    if not may_pass(error):
                        raise
                    self._has_seen_life |= not _met_nothing(error)
                    failing_since = failing_since or (time.monotonic() if self._has_seen_life else start)
                    self._pause(error, failing_since, pause)
                    pause = min(2 * pause, LONGEST_PAUSE_SECONDS)
                else:
                    self._has_seen_life = True
                    return answer
        finally:
            self._waiting.discard(threading.get_ident())

    def _pause(self, error: Exception, failing_since: float, pause: float) -> None:
        """Raise if that is enough. Pauses vary, so that threads which failed together do not return together."""
        patience = PATIENCE_SECONDS if self._has_seen_life else FIRST_PATIENCE_SECONDS
        left = failing_since + patience - time.monotonic()
        self._waiting.add(threading.get_ident())
        if left <= 0 or self._give_up.wait(min(pause * self._jitter.uniform(0.5, 1), left)):
            raise RunError(f"after trying for {patience:.0f} s, {in_brief(error)}") from error


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def may_pass(error: Exception) -> bool:
    """Whether it is status 408, 429 or 5xx, or a connection that failed."""
    from mlflow.exceptions import MlflowException
    from requests import exceptions

    if (status := _status_of(error)) is not None:
        return status in (408, 429) or status >= 500
    lost = (exceptions.RetryError, exceptions.ConnectionError, exceptions.Timeout, exceptions.ChunkedEncodingError)
    for cause in _causes(error):
        if isinstance(cause, lost):
            return not isinstance(cause, exceptions.SSLError) or "CERTIFICATE" not in str(cause)
    return isinstance(error, MlflowException) and error.get_http_status_code() in (429, 503)  # as from a database


def _status_of(error: Exception) -> int | None:
    """MLflow takes the status from a JSON body, and makes 500 of any that a gateway wrote. So ask the response."""
    from requests import Response

    for cause in _causes(error):
        frames = [frame for frame, _ in traceback.walk_tb(cause.__traceback__)]
        for response in (getattr(cause, "response", None), *(frame.f_locals.get("response") for frame in frames[-1:])):
            if isinstance(response, Response) and not response.ok:
                return response.status_code
    return None


def _met_nothing(error: Exception) -> bool:
    """Whether the connection was refused, the host is unknown, or all stayed silent."""
    silence = ("NewConnectionError", "NameResolutionError", "ConnectTimeoutError", "ReadTimeoutError")
    return any(type(cause).__name__ in silence for cause in _causes(error))
