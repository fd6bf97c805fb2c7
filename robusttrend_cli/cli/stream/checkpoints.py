"""When to save: soon after there is something new, but never for more than a share of the time."""

import time
from collections.abc import Callable

_INTERVAL_SECONDS = 2.0
_WORK_PER_SAVING = 20


class Checkpoints:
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
