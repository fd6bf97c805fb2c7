"""Put off SIGTERM and Ctrl-C until the stream is between rows, where it can be saved."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
_ECHO_SECONDS = 1.0
"""``timeout`` and service managers send one request to stop as two signals."""


class Interrupted(BaseException):
    def __init__(self, number: int) -> None:
        self.status = 128 + number


class Interrupts:
    """A second signal is not put off, so that a stream stuck on its output can still be ended."""

    def __init__(self) -> None:
        self._number: int | None = None
        self._received_at = 0.0
        self._immediate = False

    @contextmanager
    def deferred(self) -> Iterator[None]:
        """A signal that is being ignored, as under nohup, stays so."""
        heeded = [number for number in _SIGNALS if signal.getsignal(number) != signal.SIG_IGN]
        before = {number: signal.signal(number, self._receive) for number in heeded}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)

    @contextmanager
    def allowed(self) -> Iterator[None]:
        self._immediate = True
        try:
            self.check()
            yield
        finally:
            self._immediate = False

    def check(self) -> None:
        if self._number is not None:
            raise Interrupted(self._number)

    def _receive(self, number: int, frame: FrameType | None) -> None:
        if self._number is None:
            self._number, self._received_at = number, time.monotonic()
        elif time.monotonic() - self._received_at > _ECHO_SECONDS:
            raise SystemExit(128 + number)
        if self._immediate:
            self.check()
