"""When a stream that runs for months may stop, when it saves, and how often it warns."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

from robusttrend_cli.cli.terminal import Display

_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
_ECHO_SECONDS = 1.0
"""``timeout`` and service managers send one request to stop as two signals."""

_INTERVAL_SECONDS = 2.0
_WORK_PER_SAVING = 20

_FREELY_SHOWN = 10
_QUIET_SECONDS = 60


class Interrupted(BaseException):
    def __init__(self, number: int) -> None:
        self.status = 128 + number


class Interrupts:
    """Puts off SIGTERM and Ctrl-C until the stream is between rows, where it can be saved.

    A second signal is not put off, so that a stream stuck on its output can still be ended.
    """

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


class Checkpoints:
    """Saves soon after there is something new, but never for more than a share of the time."""

    def __init__(self, save: Callable[[], None]) -> None:
        self._save = save
        self._interval = _INTERVAL_SECONDS
        self._due: float | None = None

    @property
    def seconds_left(self) -> float | None:
        """None while there is nothing to save."""
        return None if self._due is None else max(self._due - time.monotonic(), 0)

    def note_change(self) -> None:
        if self._due is None:
            self._due = time.monotonic() + self._interval

    def save_if_due(self) -> None:
        if self.seconds_left == 0:
            self.save_if_changed()

    def save_if_changed(self) -> None:
        if self._due is not None:
            started = time.monotonic()
            self._save()
            self._interval = max(_INTERVAL_SECONDS, _WORK_PER_SAVING * (time.monotonic() - started))
            self._due = None


class FeedWarnings:
    """Few enough for a mailbox, or for a terminal that stays open."""

    def __init__(self, display: Display) -> None:
        self._display = display
        self.source = ""
        """The name of the input that is being read."""
        self._said: set[str] = set()
        self._shown = self._unshown = 0
        self._quiet_until = 0.0

    def warn(self, message: str) -> None:
        self._display.warn(f"{self.source}: {message}")

    def once(self, message: str, place: str | None = None) -> None:
        if message not in self._said:
            self._said.add(message)
            self.warn(f"{place}: {message}" if place else message)

    def about_row(self, message: str) -> None:
        """The first few, and after those one a minute."""
        if self._shown >= _FREELY_SHOWN and time.monotonic() < self._quiet_until:
            self._unshown += 1
            return
        self.sum_up()
        self.warn(message)
        self._shown += 1
        self._quiet_until = time.monotonic() + _QUIET_SECONDS

    def sum_up(self) -> None:
        if self._unshown:
            self.warn(f"warnings about rows that were not shown: {self._unshown:,}")
            self._unshown = 0
