"""Estimate a stream's model from its history, with the batch code.

A season that is too long for the rows that are kept is estimated from their means over longer
stretches, which go further back.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from robusttrend_cli.trend import constants
from robusttrend_cli.trend.axis import Series, step_seconds
from robusttrend_cli.trend.estimate.adjust import Given
from robusttrend_cli.trend.estimate.decompose import decompose
from robusttrend_cli.trend.estimate.periods import calendar_periods
from robusttrend_cli.trend.estimate.pilot import Solving
from robusttrend_cli.trend.model.model import PLAIN
from robusttrend_cli.trend.model.seasons import Season
from robusttrend_cli.trend.online.feed import MEAN_SECONDS, Feed
from robusttrend_cli.trend.online.history import GAPS, Timing
from robusttrend_cli.trend.options import Length, Options, in_steps

_JUDGED_CYCLES = constants.FEWEST_CYCLES + 1
"""A history that holds so many is left to find a season by itself."""
_MEANS_TIMING = Timing(1.0, is_timed=True, is_dated=True)


def relearn(feed: Feed) -> None:
    """Bring the feed's step, histories and model up to date, and say when to do so next."""
    options, history = feed.options, feed.history
    step = _step(feed)
    if history.stop >= constants.FEW_ROWS:
        feed.step = step
    finer = history
    for length, coarser in zip(MEAN_SECONDS, feed.means, strict=True):
        if options.periods and feed.timing.is_dated and 0 < 1.5 * step < length:
            coarser.add_means_of(finer, length)
            coarser.trim(constants.HISTORY)
            finer = coarser
    history.trim(max(_history_size(options), feed.size + 1, len(feed.waiting)))
    feed.next_estimate = _next_estimate(feed, step or 1.0)
    series = history.series(feed.timing)
    if np.isnan(series.values).all():
        return
    feed.least, feed.most = float(np.nanmin(series.values)), float(np.nanmax(series.values))
    if options.fixed:
        feed.model = feed.model or PLAIN._replace(parameters=PLAIN.parameters.but_for(options))
        return
    span = options.span_in_steps(series.step_seconds)
    series = replace(series, span=span, step_seconds=step or 1.0, goes_on=True)
    coarse = [each.series(_MEANS_TIMING) for each in feed.means if len(each) > 1]
    feed.inherited = _unjudged(feed.inherited, [series, *coarse])
    given = feed.inherited._replace(earlier=feed.periods)
    for means, finer_series in list(zip(coarse, [series, *coarse], strict=False))[::-1]:
        given = _with_longer(given, means, finer_series.step_seconds, series, options)
    feed.model = decompose(series, options, Solving(options.settings), given=given).model


def _step(feed: Feed) -> float:
    """In seconds, or 0 without times. It stays as it was unless it has clearly changed."""
    if not feed.timing.is_timed:
        return 0.0
    gaps = feed.history.table(feed.history.stop - constants.HISTORY // 4)[1:, GAPS]
    step = step_seconds(np.cumsum(gaps) * feed.timing.tick_seconds)
    is_same = feed.step and math.isclose(step, feed.step, rel_tol=constants.GROWTH)
    return feed.step if feed.step and is_same else step


def _history_size(options: Options) -> int:
    """A period that is counted in rows has to fit several times."""
    if options.fixed:
        return 0
    counted = (each for _, each in options.lengths() if isinstance(each, float))
    longest = min(max(counted, default=0.0), constants.LONGEST_WINDOW)
    return max(constants.HISTORY, math.ceil(_JUDGED_CYCLES * longest))


def _next_estimate(feed: Feed, step: float) -> int:
    """Whenever the history has grown by a share, and as soon as it could show another season."""
    lengths: Sequence[Length] = ()
    cycles = float(constants.FEWEST_CYCLES)
    if feed.options.periods != "auto":
        lengths, cycles = feed.options.periods, 2.0
    elif feed.timing.is_dated:
        lengths = calendar_periods(step, None)
    cycles *= 1 - constants.PERIOD_SLACK / 2
    firsts = (math.ceil(cycles * in_steps(length, step)) for length in lengths)
    grown = _next_on_grid(feed.history.stop, max(_history_size(feed.options), feed.size + 1))
    dues = grown, *firsts, *feed.cycle_after_shift()
    return min(due for due in dues if due > feed.history.stop)


def _next_on_grid(rows: int, most_held: int) -> int:
    """The grid is fixed, so that an estimate out of turn moves none of the later ones."""
    due = 1
    while due <= rows and due < most_held:
        due += max(int(constants.GROWTH * due), 1)
    every = max(most_held // 2, 1)  # once the history is full, its model changes less
    return due if due > rows else rows + every - (rows - due) % every


def _unjudged(inherited: Given, histories: list[Series]) -> Given:
    def is_judged(season: Season) -> bool:
        reaches = (np.ptp(season.period.clock.read(each.moments())) for each in histories)
        return max(reaches) > _JUDGED_CYCLES * season.period.length

    kept = tuple(season for season in inherited.seasons if not is_judged(season))
    return Given(inherited.scale, kept) if kept else Given()


def _with_longer(
    given: Given, means: Series, finer_step: float, series: Series, options: Options
) -> Given:
    """With the seasons of the ``means`` that are too long for a history of the finer step."""
    longest = finer_step * constants.HISTORY / _JUDGED_CYCLES
    if len(means.values) * means.step_seconds < 2 * longest:
        return given
    periods = options.periods
    if periods != "auto":
        periods = tuple(each for each in periods if not isinstance(each, float))
    span = series.span and series.span * series.step_seconds / means.step_seconds
    plain = Options(period=periods, scale=options.scale_asked, holidays=options.holidays)
    model = decompose(replace(means, span=span), plain, Solving(plain.settings), given=given).model
    longer = tuple(
        season._replace(period=season.period._replace(steps=seconds / series.step_seconds))
        for season in model.seasons
        if season.period not in [each.period for each in given.seasons]
        and (seconds := season.period.steps * means.step_seconds) > longest
    )
    if not longer or model.magnitude != 1:
        return given
    return given._replace(scale=model.scale, seasons=longer + given.seasons)
