"""No series, however unlike a measurement, may break the default fit of stream or batch.

ROBUSTTREND_EXAMPLES=5000 makes it a long search.
"""

import json
import os
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from robusttrend_cli import Stream, fit

EXAMPLES = int(os.environ.get("ROBUSTTREND_EXAMPLES", "30"))
FILL_VALUES = (-999.0, 65_535.0, 1.8e19, 9.96921e36, 1e300, -1.7e308)
SHAPES = {
    "zeros": lambda random, rows: np.zeros(rows),
    "constant": lambda random, rows: np.full(rows, random.integers(1, 100)),
    "small counts": lambda random, rows: random.poisson(random.choice([0.05, 0.5, 3]), rows),
    "rare bursts": lambda random, rows: (random.random(rows) < 0.1) * random.lognormal(9, 3, rows),
    "noise": lambda random, rows: random.normal(random.choice([0, 20, 1e9]), 1, rows),
    "walk": lambda random, rows: random.normal(size=rows).cumsum(),
    "counter": lambda random, rows: np.arange(rows),
    "square wave": lambda random, rows: 40 * (np.arange(rows) % 24 < 9),
    "gap": lambda random, rows: np.full(rows, np.nan),
    "fill value": lambda random, rows: np.full(rows, random.choice(FILL_VALUES)),
}


class Stretch(NamedTuple):
    shape: str
    rows: int
    scale: float
    missing: float
    """The share of its rows."""


STRETCHES = st.builds(
    Stretch,
    st.sampled_from(list(SHAPES)),
    st.sampled_from([1, 2, 5, 13, 40, 130, 210, 330]),
    st.sampled_from([1.0, 1.0, 1.0, 1e-12, 1e-4, 1e5, 1e12]),
    st.sampled_from([0.0, 0.0, 0.0, 0.1, 0.9]),
)
CASES = {
    "stretches": st.lists(STRETCHES, min_size=1, max_size=6),
    "scale": st.sampled_from([1.0, 1.0, 1.0, -1.0, 1e-280, 1e-30, 1e30, 1e270]),
    "step": st.sampled_from([None, "5min", "h", "D"]),
    "lag": st.sampled_from([0, 1, 7, 30]),
    "seed": st.integers(0, 1_000),
}


def series_of(stretches, scale, step, seed):
    random, parts = np.random.default_rng(seed), []
    for each in stretches:
        values = SHAPES[each.shape](random, each.rows)
        values = values if each.shape == "fill value" else values * each.scale * scale
        parts.append(np.where(random.random(each.rows) < each.missing, np.nan, values))
    values = np.concatenate(parts)
    return values, step and pd.date_range("2024-01-01", periods=len(values), freq=step)


def check_stream(values, times, lag):
    stream = Stream(lag=lag)
    answers = stream.extend(values, times) + stream.flush()
    assert [answer.row for answer in answers] == list(range(len(values)))
    has_had_value = np.isfinite(values).cumsum() > 0
    bands = np.array([(each.lower, each.trend, each.upper) for each in answers])[has_had_value]
    assert np.isfinite(bands).all() and (bands[:, :-1] <= bands[:, 1:]).all()


def check_batch(values, times):
    if np.isfinite(values).any():
        result = fit(values, times)
        assert np.isfinite([result.lower, result.trend, result.upper]).all()


@settings(max_examples=EXAMPLES)
@given(**CASES)
def test_every_row_after_the_first_value_has_a_finite_trend_and_band(
    stretches, scale, step, lag, seed
):
    """Any warning is an error, such as NumPy's or that of the fallback, but for fill values."""
    values, times = series_of(stretches, scale, step, seed)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", ".*na.value")
        check_stream(values, times, lag)
        check_batch(values, times)


OPTIONS = [
    {},
    {},
    {"span": 60},
    {"scale": "log", "period": 24},
    {"gamma": 1.345, "lambda1": 2.0, "lambda2": 5.0, "window": 40},
    {"refine": False, "window": 40},
]


@settings(max_examples=EXAMPLES // 3)
@given(**CASES, options=st.sampled_from(OPTIONS))
def test_a_stream_that_is_saved_anywhere_gives_the_answers_of_one_run(
    stretches, scale, step, lag, seed, options
):
    values, times = series_of(stretches, scale, step, seed)

    def answers(cuts):
        stream, found = Stream(lag=lag, **options), []
        for rows in map(slice, [0, *cuts], [*cuts, None]):
            stream = Stream.restore(json.loads(json.dumps(stream.snapshot(), allow_nan=False)))
            found += stream.extend(values[rows], None if times is None else times[rows])
        found += stream.flush()
        return [[*map(str, each), {k: str(v) for k, v in vars(each).items()}] for each in found]

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        cuts = np.random.default_rng(seed).integers(0, len(values), 20)
        assert answers(sorted(set(cuts.tolist()))) == answers([])
