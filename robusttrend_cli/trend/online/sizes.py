"""How many rows a window holds."""

import math
from datetime import timedelta

from robusttrend_cli.trend import constants
from robusttrend_cli.trend.online.feed import Feed
from robusttrend_cli.trend.options import Length, in_steps

_SPANS = 2
"""A shorter window has no level that lasts a span on either side of a shift."""


def first_size(size: Length | None, lag: int) -> int:
    if isinstance(size, timedelta):
        if size <= timedelta(0) or lag < 0:
            raise ValueError("the window must be above 0, and the lag 0 or more")
        return max(constants.DEFAULT_WINDOW, lag + 1)
    rows = constants.DEFAULT_WINDOW if size is None else size
    if not 3 <= rows < math.inf or rows != int(rows):
        raise ValueError("the window must hold at least 3 rows, and a whole number of them")
    if not 0 <= lag < rows:
        raise ValueError(f"the lag must be 0 or more, and less than the window of {rows:.0f}")
    return int(rows)


def wanted_size(feed: Feed, asked: Length | None, lag: int) -> int:
    """A duration follows the step. A size that was not given grows, to suit a slow trend."""
    options, step = feed.options, feed.step or 1.0
    if isinstance(asked, timedelta):
        wanted = min(round(in_steps(asked, step)), constants.LONGEST_WINDOW)
        return max(wanted, lag + 1, len(feed.waiting), 3)
    if asked is not None or (options.has_parameters and not options.refined):
        return feed.size
    for_span = min(_SPANS * (options.span_in_steps(step) or 0), constants.LONGEST_WINDOW)
    width, longest = 0.0, constants.HISTORY / constants.WINDOWS_PER_HISTORY
    if (model := feed.model) and not options.span:
        room = len(feed.history) / constants.WINDOWS_PER_HISTORY
        in_wander = min(model.width, room / constants.WIDTHS_PER_WINDOW) if model.phi else 0.0
        width = max(model.limits.width, in_wander)
    return max(feed.size, round(for_span), round(min(constants.WIDTHS_PER_WINDOW * width, longest)))


def size_warnings(feed: Feed, asked: Length | None) -> list[str]:
    options, step = feed.options, feed.step or 1.0
    found = options.length_warnings(step, asked)
    wanted = _SPANS * (options.span_in_steps(step) or 0)
    if feed.size < round(wanted) and not options.fixed:
        found.append(
            f"the window of {feed.size:,} rows is too short for the span, so cycles will show in "
            f"the trend; it needs {wanted:,.0f}"
        )
    return found
