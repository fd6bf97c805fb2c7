"""Times, order and groups."""

from datetime import timedelta

import numpy as np
import pytest

from robusttrend_cli.trend.axis import make_axis
from robusttrend_cli.trend.fitting import fit_column
from robusttrend_cli.trend.options import Options, parse_span

Y = np.random.default_rng(0).normal(size=60).cumsum()
PAPER = Options(lambda1=0.5, lambda2=2, gamma=1)
DAYS = np.datetime64("2024-01-01") + np.arange(len(Y))


def steps(times):
    return make_axis(len(times), np.asarray(times), None, False).steps[:-1].tolist()


@pytest.mark.parametrize("options", [Options(), PAPER])
@pytest.mark.parametrize(
    "times",
    [
        DAYS,
        DAYS.astype("datetime64[ms]").astype(float),
        1_700_000_000 * 10**9 + np.arange(len(Y)),
        np.datetime64("2020-01") + np.arange(len(Y)),
        60 * np.arange(len(Y)) + np.random.default_rng(1).uniform(0, 4, len(Y)),
    ],
    ids=["dates", "epoch ms", "epoch ns", "months", "jitter"],
)
def test_even_times_of_any_kind_give_one_trend(times, options):
    plain = fit_column(Y, None, None, options).trend
    assert np.array_equal(fit_column(Y, times, None, options).trend, plain)


def test_steps_are_counted_in_medians():
    assert steps([0, 10, 20, 50, 55]) == [1, 1, 3, 0.5]


def test_equal_times_are_spread_over_the_next_step():
    assert steps([3, 3, 3, 4, 5, 6, 7, 8]) == pytest.approx([1 / 3] * 3 + [1] * 4)
    assert steps([1, 2, 3, 4, 4]) == [1, 1, 1, 0.5]
    assert steps([7, 7, 7]) == [1, 1]
    (warning,) = fit_column(Y[:5], np.array([3, 3, 3, 4, 5]), None, PAPER).warnings
    assert "repeat a time" in warning


def test_a_line_over_uneven_times_is_a_line_unless_rows_count_as_even():
    times = np.cumsum(np.random.default_rng(2).integers(1, 20, 50)) * 1.0
    options = Options(lambda1=0, lambda2=1e4, gamma=100)
    assert fit_column(times, times, None, options).trend == pytest.approx(times, abs=1e-3)
    by_rows = fit_column(times, times, None, options, even=True).trend
    assert np.array_equal(by_rows, fit_column(times, None, None, options).trend)


def test_a_row_without_a_time_gets_no_trend():
    times = np.where(np.arange(len(Y)) == 5, np.datetime64("NaT"), DAYS)
    result = fit_column(Y, times, None, Options())
    assert np.flatnonzero(np.isnan(result.trend)).tolist() == [5]
    assert "without a time" in result.warnings[0]


@pytest.mark.parametrize("options", [Options(), PAPER, Options(refine=False)])
def test_groups_are_fitted_as_if_alone_and_an_empty_one_stops_nothing(options):
    values = np.column_stack([Y, np.full(len(Y), np.nan), 100 * Y[::-1]]).ravel()
    result = fit_column(values, DAYS.repeat(3), np.tile([0, 1, 2], len(Y)), options)
    assert [report.status for report in result.reports] == ["converged", "no_data", "converged"]
    assert np.isnan(result.trend[1::3]).all()
    for code in (0, 2):
        alone = fit_column(values[code::3], None, None, options)
        assert np.array_equal(result.trend[code::3], alone.trend)
        assert np.array_equal(result.shift[code::3], alone.shift)


def test_a_span_is_rows_or_a_duration():
    by_time = fit_column(Y, DAYS, None, Options(span=parse_span("2w")))
    assert by_time.report.span == 14
    assert np.array_equal(by_time.trend, fit_column(Y, None, None, Options(span=14)).trend)
    with pytest.raises(ValueError, match="needs dates"):
        fit_column(Y, None, None, Options(span=timedelta(days=2)))


@pytest.mark.parametrize(
    ("text", "span"),
    [("50", 50), ("1e3", 1000), ("2d", timedelta(2)), ("1h30m", timedelta(hours=1.5))],
)
def test_spans_are_read(text, span):
    assert parse_span(text) == span


@pytest.mark.parametrize("text", ["", "soon", "3 fortnights", "6M"])
def test_unclear_spans_are_refused(text):
    with pytest.raises(ValueError, match="span"):
        parse_span(text)
