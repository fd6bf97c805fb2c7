"""The newest rows of a polled answer, which have no value yet. A later answer may bring it."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence

from robusttrend_cli.cli.stream.groups import Row
from robusttrend_cli.tables.feed.batches import Key


class Unfilled:
    """These rows have a time, but no number in the feed and no place in a window."""

    def __init__(self) -> None:
        self._by_key: dict[Key, deque[Row]] = defaultdict(deque)

    def __iter__(self) -> Iterator[Row]:
        return (row for rows in self._by_key.values() for row in rows)

    def hold(self, rows: Sequence[Row]) -> None:
        """They go before any that still wait, which `due_before` has shown to be later."""
        for row in reversed(rows):
            self._by_key[row.key].appendleft(row)

    def due_before(self, row: Row) -> list[Row]:
        """Those that an answer has left behind. One with this row's time gives way to it."""
        waiting, due = self._by_key.get(row.key), []
        while waiting and row.time is not None and (waiting[0].time or 0) <= row.time:
            due.append(waiting.popleft())
        return [each for each in due if each.time != row.time]

    def take_all(self) -> list[Row]:
        rows = list(self)
        self._by_key.clear()
        return rows


def trailing_unfilled(rows: Sequence[Row], indices: Iterable[int]) -> set[int]:
    """The indices of those with no value that end their series."""
    trailing: dict[Key, list[int]] = defaultdict(list)
    for index in indices:
        if (row := rows[index]).has_value:
            trailing.pop(row.key, None)
        elif row.time is not None:
            trailing[row.key].append(index)
    return {index for each in trailing.values() for index in each}
