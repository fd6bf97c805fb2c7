"""From the keywords of `fit` and `Stream` to options, and warnings back to the caller."""

import re
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from datetime import date, timedelta, tzinfo
from os import PathLike, fspath
from typing import Any

from robusttrend_cli.solver.settings import Settings
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.times.zones import zone_named
from robusttrend_cli.trend.calendars import Calendar
from robusttrend_cli.trend.options import (
    Options,
    as_length,
    parse_periods,
)

LengthLike = float | str | timedelta


def options_of(
    span: LengthLike | None, period: Any, holidays: Any = None, **keywords: Any
) -> Options:
    """The other keywords are the fields of `Options` and of `Settings`, as they are."""
    solving = {each.name for each in fields(Settings)}
    return Options(
        span=None if span is None else as_length(span, "span"),
        period=None if period is None else parse_periods(period),
        holidays=() if holidays is None else _calendars_of(holidays),
        settings=Settings(**{name: value for name, value in keywords.items() if name in solving}),
        **{name: value for name, value in keywords.items() if name not in solving},
    )


def _calendars_of(given: Any) -> tuple[Calendar, ...]:
    """Of a code, a path, dates, a mapping of dates to names or a table; or of a list of those."""
    from robusttrend_cli.prepare.calendars import calendars_named

    if isinstance(given, Calendar):
        return (given,)
    if isinstance(given, PathLike) or (isinstance(given, str) and not _is_date(given)):
        with in_python_terms():
            return calendars_named([fspath(given)], warn)
    if isinstance(given, Mapping) and (country := getattr(given, "country", None)):
        # One of the `holidays` package holds only the years that it has been asked about.
        region = getattr(given, "subdiv", None)
        return (Calendar.of_code(f"{country}-{region}" if region else country),)
    if isinstance(given, list | tuple) and not all(map(_is_date, given)):
        dates = [each for each in given if _is_date(each)]
        others = [each for each in given if not _is_date(each)]
        found = (own for each in (*others, dates) for own in _calendars_of(each))
        return tuple(dict.fromkeys(found))
    listed = _listed_dates([given] if _is_date(given) else given)
    return (Calendar("dates", listed),) if listed else ()


def _is_date(given: Any) -> bool:
    if isinstance(given, str):
        return bool(re.fullmatch(r"\d[\d\s/.:+TZ-]*", given))
    return isinstance(given, date) or type(given).__name__ == "datetime64"


def _listed_dates(given: Any) -> tuple[tuple[int, str], ...]:
    """They are read as the same table would be in a file."""
    import pandas as pd

    from robusttrend_cli.tables.dates import named_dates
    from robusttrend_cli.tables.hints import Hints
    from robusttrend_cli.tables.reading import parse_sheet

    if isinstance(given, Mapping):
        table = pd.DataFrame({"date": list(given), "name": list(given.values())})
    elif isinstance(given, pd.Series | pd.DataFrame):
        has_own_index = not pd.api.types.is_integer_dtype(given.index)
        table = pd.DataFrame(given.reset_index() if has_own_index else given)
    elif hasattr(given, "columns") and hasattr(given, "to_pandas"):
        table = given.to_pandas()
    elif isinstance(given, Iterable):
        table = pd.DataFrame({"date": list(given)})
    else:
        raise ValueError(f"holidays takes a code such as US, a path, or dates, not {given!r}")
    if table.empty:
        return ()
    try:
        text = table.to_csv(index=False).encode()
        return named_dates(parse_sheet(text, Hints(delimiter=",", header=True)))
    except InputError as error:
        raise ValueError(f"holidays: {error.cause}") from None


def zone_of(timezone: str | tzinfo | None) -> tzinfo | None:
    """A zone must have a name, by which a stream is saved and restored."""
    return None if timezone is None else zone_named(str(timezone))


@contextmanager
def in_python_terms() -> Iterator[None]:
    """What the shared code refuses is a ValueError here."""
    try:
        yield
    except InputError as error:
        raise ValueError(without_dashes(str(error))) from None


def without_dashes(message: str) -> str:
    """The flags that it names become keywords."""
    return re.sub(r"--(\w[\w-]*)", lambda flag: f"{flag[1].replace('-', '_')}=", message)


def warn(message: str) -> None:
    """At the caller's own line, however deep in the package this is."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals["__name__"].startswith("robusttrend_cli."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)
