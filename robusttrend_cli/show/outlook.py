"""The forecast, the crossing of a limit and the effects of holidays, in words."""

from datetime import datetime

import numpy as np

from robusttrend_cli.findings.facts import SECONDS_IN
from robusttrend_cli.findings.outlook import Crossing, HolidayEffect, Outlook
from robusttrend_cli.show.wording import Amounts, TimeNames, counted, percent
from robusttrend_cli.trend.future import Future

_NEAR_DAYS = 3
"""A time that is no further ahead is told with its hour, if the rows have hours."""
_YEARLESS_DAYS = 200
"""And one that is no further ahead than this, without its year."""


def forecast_sentence(outlook: Outlook, amounts: Amounts, times: TimeNames) -> str | None:
    if not outlook.rows:
        return None
    forecast, when = outlook.forecast, _when(outlook.future.at([-1]), times)
    told = f"by {when} the trend should be near {amounts.level(forecast.trend[-1])}"
    if forecast.season.any():
        return f"{told} ({' to '.join(amounts.apart(forecast.lower[-1], forecast.upper[-1]))})"
    lower, upper = amounts.apart(forecast.expected_lower[-1], forecast.expected_upper[-1])
    return f"{told}, and a value then between {lower} and {upper}"


def crossing_sentence(crossing: Crossing, amounts: Amounts, times: TimeNames) -> str:
    is_duration = amounts.seconds_per_unit is not None
    limit = amounts.size(crossing.limit) if is_duration else f"{crossing.limit:,.12g}"
    if crossing.is_past:
        return f"it is {'above' if crossing.is_ceiling else 'below'} {limit} already"
    if crossing.at is None or crossing.earliest is None:
        return f"it is not heading for {limit}, as far ahead as {_when(crossing.until, times)}"
    at, earliest = (_when(each, times, crossing.at) for each in (crossing.at, crossing.earliest))
    if crossing.latest is None:
        return f"it reaches {limit} about {at} ({earliest} at the earliest, or perhaps never)"
    latest = _when(crossing.latest, times, crossing.at)
    return f"it reaches {limit} about {at} ({earliest} to {latest})"


def crossing_in_brief(crossing: Crossing, times: TimeNames) -> str:
    if crossing.is_past:
        return "already"
    return _when(crossing.at, times) if crossing.at else "not in sight"


def holiday_cells(effect: HolidayEffect, amounts: Amounts) -> list[str]:
    name = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in effect.name)
    size = amounts.size(effect.size, sign="+")
    return [name, size, percent(effect.share), f"seen on {counted(effect.days, 'day')}"]


def _when(row: Future, times: TimeNames, beside: Future | None = None) -> str:
    """As people say it: ``3 January``. It has an hour if the row ``beside`` it has one."""
    shown = times.shown
    if row.wall is None:
        return f"{counted(round(row.steps[0]), 'row')} ahead"
    time = row.wall[0]
    if time.dtype.kind != "M" or not shown.has_dates:
        return times.spelled(shown.future_times(row)[0])
    moment: datetime = time.astype("M8[us]").item()
    if times.unit in ("Y", "M"):
        return f"{moment:%B} {moment.year}" if times.unit == "M" else str(moment.year)
    days, usual = (e.steps[0] * shown.step / SECONDS_IN["day"] for e in (row, beside or row))
    date = f"{moment.day} {moment:%B}" + f" {moment.year}" * bool(days > _YEARLESS_DAYS)
    if times.unit == "D" or usual > _NEAR_DAYS:
        return date
    return f"{date} {np.datetime_as_string(time, times.unit).partition('T')[2]}"  # type: ignore[call-overload]
