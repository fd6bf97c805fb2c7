import numpy as np
import pandas as pd
import pytest

from robusttrend_cli import Stream, fit
from tests.benchmarks.shapes import SHAPES, autocorrelated

ROWS = 600
CLOCK = np.arange(ROWS)
CURVE = 4 * np.sin(CLOCK / 90)


def width(result):
    return result.upper - result.lower


@pytest.mark.parametrize("phi", [0.0, 0.6])
def test_the_band_holds_the_truth_without_being_wide(phi):
    held, ratios = [], []
    for rows, _, shape in (each for each in SHAPES.values() if each[0] <= 2_000):
        truth = shape(np.linspace(0, 1, rows))
        results = [fit(truth + autocorrelated(rows, phi, seed)) for seed in range(5)]
        held += [np.mean((each.lower <= truth) & (truth <= each.upper)) for each in results]
        error = np.sqrt(np.mean([(each.trend - truth) ** 2 for each in results]))
        ratios.append(np.mean([width(each) for each in results]) / error)
    assert 0.92 <= np.mean(held) <= 0.98
    assert np.mean(ratios) <= 5


def test_the_band_of_a_line_is_that_of_least_squares():
    values = 0.02 * CLOCK + autocorrelated(ROWS, 0.0, 1)
    design = np.column_stack([np.ones(ROWS), CLOCK])
    leverage = np.diag(design @ np.linalg.solve(design.T @ design, design.T))
    assert width(fit(values)) / (2 * 1.96 * np.sqrt(leverage)) == pytest.approx(1.15, rel=0.15)


@pytest.mark.parametrize("flags", [{}, {"refine": False}])
def test_it_widens_in_a_gap_and_at_the_ends(flags):
    values = CURVE + autocorrelated(ROWS, 0.0, 0)
    values[250:350] = np.nan
    widths = width(fit(values, **flags))
    assert min(widths[0], widths[300], widths[-1]) > 1.25 * widths[150]


def test_it_takes_in_both_levels_where_the_row_of_a_jump_is_in_doubt():
    values = 6.0 * (CLOCK >= 300) + autocorrelated(ROWS, 0.0, 0)
    values[297:303] = np.nan
    result = fit(values)
    assert (result.lower[298:302] < 0.3).all() and (result.upper[298:302] > 5.7).all()
    assert width(result)[[280, 320]].max() < 1


def test_rows_after_the_last_value_get_a_trend_a_season_and_a_widening_band():
    season = 5 * np.sin(2 * np.pi * CLOCK / 24)
    values = 50 + 0.01 * CLOCK + season + autocorrelated(ROWS, 0.0, 2)
    values[-72:] = np.nan
    result = fit(values, pd.date_range("2024-01-01", periods=ROWS, freq="h"))
    assert result.season[-72:] == pytest.approx(season[-72:], abs=0.6)
    assert result.trend[-72:] == pytest.approx(50 + 0.01 * CLOCK[-72:], abs=1)
    assert (np.diff(width(result)[-73:]) > 0).all()


def test_the_band_of_counts_is_not_negative():
    result = fit(np.random.default_rng(0).poisson(300 * np.exp(-(((CLOCK - 200) / 50) ** 2))))
    assert (result.lower >= 0).all() and (result.lower <= result.trend).all()


def test_a_stream_has_a_band_too():
    answers = Stream(lag=10).extend(CURVE + autocorrelated(ROWS, 0.0, 3))
    assert np.mean([each.lower <= CURVE[each.row] <= each.upper for each in answers]) > 0.85
    assert np.median([each.upper - each.lower for each in answers]) < 1.5
