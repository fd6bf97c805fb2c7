"""Read times by the user's strptime pattern. Arrow's strptime would take 30 February."""

from datetime import UTC, datetime


def read_by_pattern(cell: str, pattern: str) -> datetime | None:
    """The time, in UTC if it has an offset; None if the cell does not fit."""
    try:
        time = datetime.strptime(cell, pattern)
        return time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time
    except (ValueError, OverflowError):
        return None
