"""What Python users import."""

import doctest
import subprocess
import sys
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

import robusttrend_cli
from robusttrend_cli import Fit, Stream, fit
from robusttrend_cli.api import stream as api

DAYS = pd.DatetimeIndex(["2024-01-01", "2024-01-02", "2024-01-03", "2024-01-09", "2024-01-10"])
LINE = [1, 2, 3, 9, 10]


def test_the_docstrings_examples_hold():
    for module in (robusttrend_cli, api):
        failed, tried = doctest.testmod(module, extraglobs={"Stream": Stream})
        assert tried and not failed


def test_importing_the_package_imports_no_numpy():
    code = "import sys, robusttrend_cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("index", [DAYS, DAYS.tz_localize("Asia/Tokyo"), DAYS.to_period("D")])
def test_a_series_brings_its_dates(index):
    result = fit(pd.Series([1, None, 3, 9, 10], index, dtype="Int64"))
    assert isinstance(result, Fit)
    assert result.trend == pytest.approx(LINE)


@pytest.mark.parametrize("times", [LINE, DAYS.to_series(), list(DAYS), DAYS.strftime("%Y-%m-%d")])
def test_times_come_in_many_types(times):
    assert fit(LINE, times).trend == pytest.approx(LINE)
    assert [a.trend for a in Stream().extend(LINE, times)] == pytest.approx(LINE)


@pytest.mark.parametrize("day", [date, datetime, pd.Timestamp])
def test_a_stream_takes_dates_one_by_one(day):
    stream = Stream(span="2d")
    assert [stream.push(d, day(2024, 1, d)).trend for d in LINE] == pytest.approx(LINE, abs=1e-4)


def test_masked_and_infinite_values_are_missing_and_the_input_is_untouched():
    values = np.ma.array([1, 2, np.inf, 4, 99, 6], mask=[0, 0, 0, 0, 1, 0])
    with pytest.warns(UserWarning, match="infinite"):
        result = fit(values)
    assert result.trend == pytest.approx(range(1, 7))
    assert result.report.missing == 2 and values[2] == np.inf


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"values": []}, "no observed value"),
        ({"values": [np.nan]}, "no observed value"),
        ({"values": [[1, 2], [3, 4]]}, "one series"),
        ({"values": LINE, "times": [1, 2]}, "5 values but 2 times"),
        ({"values": LINE, "lambda1": -1}, "lambda1"),
        ({"values": LINE, "gamma": 0}, "gamma"),
        ({"values": LINE, "solver": "magic"}, "solver"),
    ],
)
def test_bad_input_is_a_value_error(arguments, message):
    with pytest.raises(ValueError, match=message):
        fit(**arguments)
