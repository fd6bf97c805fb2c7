"""What must hold for any series."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from robusttrend_cli import Stream, fit
from robusttrend_cli.compare.synthetic import synthetic
from tests.benchmarks.shapes import noisy

VALUES = st.lists(
    st.floats(-1e6, 1e6) | st.sampled_from([0.0, 1.0, np.nan, 1e12]), min_size=1, max_size=80
).filter(lambda values: np.isfinite(values).any())
EXACT = {"gamma": 1.0, "lambda1": 2.0, "lambda2": 5.0, "solver": "ipm"}
OPTIONS = st.sampled_from(
    [{}, {"span": 10}, {"refine": False}, {"lambda2": 3.0}, {"gamma": np.inf}, EXACT]
)
SEEDS = st.integers(0, 1_000)


@given(VALUES, OPTIONS, st.data())
def test_every_row_gets_a_finite_trend(values, options, data):
    gaps = st.sampled_from([1, 1, 1, 2, 50, 10**6])
    times = np.cumsum(data.draw(st.lists(gaps, min_size=len(values), max_size=len(values))))
    result = fit(values, times, **options)
    assert np.isfinite([result.trend, result.slope, result.shift]).all()
    assert np.array_equal(np.isnan(result.residual), np.isnan(values))


@given(VALUES, OPTIONS, st.integers(0, 5))
def test_a_stream_answers_every_row_once_it_has_seen_a_value(values, options, lag):
    stream = Stream(window=20, lag=lag, **options)
    answers = stream.extend(values) + stream.flush()
    assert [answer.row for answer in answers] == list(range(len(values)))
    first = np.isfinite(values).argmax()
    assert np.isfinite([answer.trend for answer in answers[first:]]).all()


@pytest.mark.parametrize(
    ("scale", "offset"), [(1e-9, 0), (1e-8, 0), (1e9, 0), (1e12, 0), (-1, 1e9)]
)
@pytest.mark.parametrize("options", [{}, {"span": 50}, {"refine": False}, {"fixed": True}])
def test_the_trend_scales_and_shifts_with_the_data(scale, offset, options):
    def trend(y, unit):
        fixed = {"gamma": 0.27 * unit, "lambda1": 0.4 * unit, "lambda2": unit}
        return fit(y, **(fixed if "fixed" in options else options)).trend

    y = synthetic()[0]
    moved = trend(scale * y + offset, abs(scale))
    assert (moved - offset) / scale == pytest.approx(trend(y, 1.0), abs=1e-5)


@given(SEEDS)
def test_the_convex_model_reads_the_same_backwards(seed):
    y = noisy("one step, short", seed)[0]
    assert fit(y[::-1], **EXACT).trend[::-1] == pytest.approx(fit(y, **EXACT).trend, abs=5e-3)


@given(SEEDS)
def test_a_missing_value_is_a_row_that_is_not_there(seed):
    y = noisy("sine, short", seed)[0]
    keep = np.random.default_rng(seed).random(len(y)) > 0.2
    with_gaps = fit(np.where(keep, y, np.nan)).trend
    assert with_gaps[keep] == pytest.approx(fit(y[keep], np.flatnonzero(keep)).trend)


@given(SEEDS)
def test_the_order_of_the_rows_does_not_matter(seed):
    y = noisy("one step, short", seed)[0]
    order = np.random.default_rng(seed).permutation(len(y))
    shuffled, plain = fit(y[order], order), fit(y)
    for column in ("trend", "slope", "score", "shift"):
        assert np.array_equal(getattr(shuffled, column), getattr(plain, column)[order])


@pytest.mark.parametrize("options", [{}, {"lambda1": 0.4, "lambda2": 1, "gamma": 0.27}])
def test_threads_do_not_change_the_result(options):
    y = np.concatenate([synthetic(0.05, seed)[0] for seed in range(60)])
    assert np.array_equal(fit(y, **options, jobs=1).trend, fit(y, **options, jobs=2).trend)


@pytest.mark.parametrize("options", [{}, {"refine": False}, {"lambda1": 1.0}, {"span": 40}])
@pytest.mark.parametrize("shape", ["small steps", "curve with jumps", "line"])
def test_the_reported_parameters_reproduce_the_fit(shape, options):
    y = noisy(shape, 0)[0]
    first = fit(y, **options)
    given_back = {
        name: getattr(first.report, name) for name in ("gamma", "lambda1", "lambda2", "span")
    }
    assert np.array_equal(fit(y, **given_back, refine=first.report.refined).trend, first.trend)
