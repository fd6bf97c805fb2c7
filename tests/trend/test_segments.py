from itertools import combinations, pairwise

import numpy as np
import pytest

from robusttrend_cli import fit
from robusttrend_cli.compare.synthetic import synthetic
from robusttrend_cli.trend import segments
from robusttrend_cli.trend.segments import turns_of
from tests.benchmarks.shapes import autocorrelated


def turns(values, **flags):
    return np.flatnonzero(fit(values, **flags).turn)


@pytest.mark.parametrize("seed", range(4))
def test_the_partition_is_the_best_of_all(seed, monkeypatch):
    monkeypatch.setattr(segments, "CORNER_SHARE", 0.0)
    random = np.random.default_rng(seed)
    curve, steps = random.normal(size=13).cumsum(), random.uniform(0.5, 2, 13)
    clock = np.append(0, steps[:-1].cumsum())

    def cost(starts):
        pieces = [slice(*ends) for ends in pairwise([0, *starts, 13])]
        if min(piece.stop - piece.start for piece in pieces) < 2:
            return np.inf
        misses = (
            curve[p] - np.polyval(np.polyfit(clock[p], curve[p], 1), clock[p]) for p in pieces
        )
        price = segments.SEGMENT_PRICE * 13 * curve.var()
        return sum(miss @ miss + price for miss in misses)

    best = min(cost(starts) for count in range(6) for starts in combinations(range(2, 12), count))
    assert cost(turns_of(curve, steps, np.empty(0, int), np.zeros(13))) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(5))
def test_the_corners_of_the_papers_triangle_are_found(seed):
    found = turns(synthetic(0.05, seed)[0])
    assert all(np.abs(found - corner).min() <= 12 for corner in (425, 575))
    assert not (found > 700).any()


@pytest.mark.parametrize(("slope", "phi"), [(0, 0), (5, 0), (0, 0.6), (5, 0.6)])
def test_noise_and_noisy_lines_seldom_turn(slope, phi):
    series = (
        np.linspace(0, slope, rows) + autocorrelated(rows, phi, seed)
        for rows in (40, 200, 1_000)
        for seed in range(20)
    )
    assert sum(len(turns(values)) > 0 for values in series) <= 3


@pytest.mark.parametrize("rows", [300, 100_000])
def test_a_turn_is_the_change_of_slope_at_any_length(rows):
    clock = np.linspace(0, 1, rows)
    result = fit(np.interp(clock, [0, 0.4, 1], [0, 40, 10]) + autocorrelated(rows, 0.0, 0))
    (row,) = np.flatnonzero(result.turn)
    assert clock[row] == pytest.approx(0.4, abs=0.01)
    assert result.turn[row] * rows == pytest.approx(-150, rel=0.05)


def test_pieces_cover_every_row_and_end_at_shifts():
    result = fit(synthetic(0.05, 0)[0])
    firsts, lasts = np.array([(piece.start_row, piece.end_row) for piece in result.pieces]).T
    assert (firsts[0], lasts[-1]) == (0, 999) and (firsts[1:] == lasts[:-1] + 1).all()
    assert firsts[1:].tolist() == np.flatnonzero(result.shift + result.turn).tolist()
    assert [piece.last for piece in result.pieces] == result.trend[lasts].tolist()


@pytest.mark.parametrize("values", [[5], [5, 6], [5] * 20, range(20), [0.1] * 7 + [np.nan]])
def test_a_point_a_constant_or_a_line_is_one_piece(values):
    assert len(fit(values).pieces) == 1
