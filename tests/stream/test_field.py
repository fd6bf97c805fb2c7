"""Real series from many fields go through the default stream.

ROBUSTTREND_FIELD_ROWS=100000 takes each of them whole, which needs some minutes.
"""

import os
import warnings

import numpy as np
import pandas as pd
import pytest

from robusttrend_cli import Stream

ROWS = int(os.environ.get("ROBUSTTREND_FIELD_ROWS", "700"))
WILDEST = 10
"""How far the band may pass the data, in ranges of the data."""


@pytest.fixture
def field(public_data):
    if not (folder := public_data.parent / "field").is_dir():
        pytest.skip("there is no folder named field beside ROBUSTTREND_TEST_DATA")
    return folder


def read(path):
    """The rows about its longest gap in time, or else its first."""
    table = pd.read_csv(path)
    if "time" not in table:
        return table["value"].to_numpy(float)[:ROWS], None
    table["time"] = pd.to_datetime(table["time"])
    table = table[table["time"] == table["time"].cummax()]
    gap = table["time"].diff().argmax()
    table = table.iloc[max(min(gap - ROWS // 2, len(table) - ROWS), 0) :].head(ROWS)
    return table["value"].to_numpy(float), table["time"]


@pytest.mark.parametrize("lag", [0, 7])
@pytest.mark.parametrize("pattern", ["series/*.csv", "wide/*.csv.gz", "nab/*disk*.csv.gz"])
def test_every_row_has_a_trend_and_a_band_of_the_datas_size(field, pattern, lag):
    paths = sorted(field.glob(pattern))
    assert paths
    for path in paths:
        (values, times), stream = read(path), Stream(lag=lag)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            answers = stream.extend(values, times) + stream.flush()
        bands = np.array([(each.lower, each.trend, each.upper) for each in answers])
        assert len(bands) == len(values), path.name
        least, most = np.nanmin(values), np.nanmax(values)
        distances = np.abs(bands[np.isfinite(values).argmax() :] - (least + most) / 2)
        assert (distances <= WILDEST * (most - least)).all(), path.name
