"""Warnings about a feed, few enough for a mailbox or a terminal that stays open for months."""

import time

from robusttrend_cli.cli.terminal import Display

_FREELY_SHOWN = 10
_QUIET_SECONDS = 60


class Complaints:
    def __init__(self, display: Display, source: str) -> None:
        self._display, self._source = display, source
        self._said: set[str] = set()
        self._shown = self._unshown = 0
        self._quiet_until = 0.0

    def warn(self, message: str) -> None:
        self._display.warn(f"{self._source}: {message}")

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
