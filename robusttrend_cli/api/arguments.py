"""From the keywords of `fit` and `Stream` to options, and warnings back to the caller."""

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from datetime import timedelta, tzinfo
from typing import Any

from robusttrend_cli.solver.settings import Settings
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.times.zones import zone_named
from robusttrend_cli.trend.options import (
    Options,
    as_length,
    parse_periods,
)

LengthLike = float | str | timedelta


def options_of(span: LengthLike | None, period: Any, **keywords: Any) -> Options:
    """The other keywords are the fields of `Options` and of `Settings`, as they are."""
    solving = {each.name for each in fields(Settings)}
    return Options(
        span=None if span is None else as_length(span, "span"),
        period=None if period is None else parse_periods(period),
        settings=Settings(**{name: value for name, value in keywords.items() if name in solving}),
        **{name: value for name, value in keywords.items() if name not in solving},
    )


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
    return re.sub(r"--(\w+)", r"\1=", message)


def warn(message: str) -> None:
    """At the caller's own line, however deep in the package this is."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals["__name__"].startswith("robusttrend_cli."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)
