"""The calendars of holidays that the user names, by a code or by a file."""

from collections.abc import Callable, Iterable

from robusttrend_cli.tables.dates import names_a_file, read_dates
from robusttrend_cli.trend.calendars import Calendar


def calendars_named(names: Iterable[str], warn: Callable[[str], None]) -> tuple[Calendar, ...]:
    """Each name is a file, or codes such as ``US,CA``. An unknown code raises ValueError."""
    calendars: list[Calendar] = []
    for name in names:
        if names_a_file(name):
            calendars.append(Calendar(name, read_dates(name, warn)))
        else:
            calendars += map(Calendar.of_code, name.split(","))
    return tuple(dict.fromkeys(calendars))
