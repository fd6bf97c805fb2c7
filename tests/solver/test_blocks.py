"""Long series in blocks, against the same series solved in one piece."""

import numpy as np
import pytest

from robusttrend_cli.compare.synthetic import NOISE, synthetic
from robusttrend_cli.solver.handover import solve_whole
from robusttrend_cli.solver.problem import Problem
from robusttrend_cli.solver.settings import Settings
from robusttrend_cli.solver.solve import solve
from tests import oracles

Y = np.concatenate([synthetic(0.05, seed)[0] for seed in range(30)]) / NOISE
GAPPY = np.where(abs(np.arange(len(Y)) - 15_000) < 7_000, np.nan, Y)


@pytest.mark.parametrize(("solver", "tolerance"), [("auto", 1e-4), ("ipm", 1e-6)])
@pytest.mark.parametrize("y", [Y, GAPPY], ids=["whole", "a gap longer than a block"])
@pytest.mark.parametrize(("lambda1", "lambda2"), [(2, 5), (10, 0), (0, 300), (0.1, 3_000)])
def test_blocks_reach_the_optimum_of_the_whole(y, lambda1, lambda2, solver, tolerance):
    problem = Problem.of(y, gamma=1.345, lambda1=lambda1, lambda2=lambda2)
    whole = solve_whole(problem, np.array([0, len(y)]), Settings("ipm"))
    blocked = solve(problem, Settings(solver))
    ours = oracles.objective(y, blocked.trend, 1.345, lambda1, lambda2)
    assert ours == pytest.approx(whole.outcomes["objective"][0], rel=tolerance)
    assert blocked.outcomes["objective"][0] == pytest.approx(ours)


def test_series_side_by_side_are_solved_as_if_alone():
    edges = np.array([0, 1, 3, 3, 500, 20_000, 20_100, len(Y)])
    terms = {"gamma": 1.345, "lambda1": 2, "lambda2": 5}
    done = []
    together = solve(Problem.of(Y, **terms), Settings(), edges, jobs=2, progress=done.append)
    alone = [solve(Problem.of(y, **terms), Settings()).trend for y in np.split(Y, edges[1:-1])]
    assert np.array_equal(together.trend, np.concatenate(alone))
    assert sum(done) == len(Y)


def test_series_in_lock_step_get_the_very_bits_of_series_alone():
    edges = np.cumsum([0, 40, 1, 2, 41, 3, 700, 4, 0, 5, 699, 40, 6])
    terms = {"gamma": 1.345, "lambda1": 2, "lambda2": 5}
    steps = np.random.default_rng(0).uniform(0.5, 2, edges[-1])
    problem = Problem.of(Y[: edges[-1]], steps=steps, **terms)
    together = solve_whole(problem, edges, Settings())
    alone = solve_whole(problem, edges, Settings(), log=True)
    assert np.array_equal(together.trend, alone.trend)
    assert np.array_equal(together.outcomes, alone.outcomes)
