"""The compiled loops over a table of cycles, against NumPy, SciPy and pandas."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import rankdata

from robusttrend_cli.trend.estimate.cycles import Table, lay_out, moving_mean
from robusttrend_cli.trend.estimate.seasons import harmonics_of
from robusttrend_cli.trend.model.seasons import Moments, Period, TimeBase


def holed_table(cycles, phases):
    """With ties, and a fifth of its cells empty, though not its first cycle."""
    random = np.random.default_rng(cycles)
    is_filled = (random.random((cycles, phases)) > 0.2) | (np.arange(cycles)[:, None] == 0)
    return Table(random.integers(-9, 9, (cycles, phases)) * is_filled * 1.0, is_filled * 1.0)


@pytest.mark.parametrize("shape", [(1, 2), (4, 7), (39, 24)])
def test_medians_and_ranks_leave_out_the_empty_cells(shape):
    table = holed_table(*shape)
    is_filled = table.weights > 0
    assert table.medians() == pytest.approx(
        np.nanmedian(np.where(is_filled, table.means, np.nan), 0)
    )
    assert table.ranks()[is_filled] == pytest.approx(2 * rankdata(table.means[is_filled]) - 1)
    assert not table.ranks()[~is_filled].any()


@pytest.mark.parametrize("phases", [7, 12])
def test_the_moving_mean_of_a_line_and_a_season_is_the_line(phases):
    line = 3 + 0.5 * np.arange(6 * phases).reshape(6, phases)
    season = np.random.default_rng(0).normal(size=phases) / 10
    found = moving_mean(Table(line + season - season.mean(), np.ones(line.shape)))
    assert found == pytest.approx(line, abs=0.05)


def test_the_noise_of_a_harmonic_is_the_squared_standard_error_of_its_mean():
    cycles = np.random.default_rng(0).normal(size=(20, 12))
    each = np.fft.rfft(cycles)
    coefficients, noise = harmonics_of(Table(cycles, np.ones(cycles.shape)))
    assert coefficients == pytest.approx(each.mean(0))
    assert noise == pytest.approx(each.var(0, ddof=1) / len(cycles))


def test_days_and_weeks_that_are_never_seen_are_left_out():
    days = np.array([day for day in range(70) if day % 7 < 5 and day // 7 != 3]).repeat(2)
    values, weights = np.random.default_rng(0).normal(size=len(days)), np.ones(len(days))
    layout = lay_out(Moments(days * 1.0, 0.0, days), Period(7, TimeBase.ELAPSED, 7), weights)
    means = pd.Series(values).groupby([days // 7, days % 7]).mean().unstack()
    assert layout.table(values, weights).means == pytest.approx(means.to_numpy())
