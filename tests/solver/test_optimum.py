"""The convex model against solutions that owe nothing to ours."""

from functools import cache

import numpy as np
import pytest

from robusttrend_cli import fit
from robusttrend_cli.compare.synthetic import NOISE, synthetic
from robusttrend_cli.solver.problem import Problem
from robusttrend_cli.solver.settings import Settings
from robusttrend_cli.solver.solve import solve
from tests import oracles

TOLERANCES = {"auto": 1e-4, "mm-admm": 1e-4, "ipm": 1e-6}
PENALTIES = [
    *[(0, 50), (0, 1e4), (5, 0), (30, 0), (0.01, 0.01), (3, 0.3)],
    *[(2, 20), (1, 300), (30, 1), (0.1, 1e4), (30, 1e4)],
]
Y = synthetic(0.05, seed=1)[0][::2] / NOISE


@cache
def solved_by_clarabel(messy, *parameters):
    y, times = Y, np.arange(len(Y))
    if messy:
        random = np.random.default_rng(2)
        y = np.where(
            (random.random(len(y)) < 0.1) | (abs(times - 200) < 15) | (times < 3), np.nan, y
        )
        times = np.cumsum(random.exponential(size=len(y)) + 0.05)
    steps = np.diff(times) / np.median(np.diff(times))
    return y, times, steps, oracles.optimum(y, *parameters, steps)[0]


@pytest.mark.parametrize("solver", TOLERANCES)
@pytest.mark.parametrize("messy", [False, True], ids=["even", "gaps and uneven times"])
@pytest.mark.parametrize("gamma", [0.05, 1.345, np.inf])
@pytest.mark.parametrize(("lambda1", "lambda2"), PENALTIES)
def test_the_objective_is_clarabels(lambda1, lambda2, gamma, messy, solver):
    y, times, steps, best = solved_by_clarabel(messy, gamma, lambda1, lambda2)
    result = fit(y, times, gamma=gamma, lambda1=lambda1, lambda2=lambda2, solver=solver)
    ours = oracles.objective(y, result.trend, gamma, lambda1, lambda2, steps)
    assert result.report.status == "converged"
    assert ours == pytest.approx(best, rel=TOLERANCES[solver])
    assert result.report.objective == pytest.approx(ours, rel=1e-6)


@pytest.mark.parametrize(("lambda1", "lambda2"), [(3, 0.3), (2, 5), (2, 20), (1, 300), (30, 1)])
def test_mm_admm_finishes_on_ordinary_parameters(lambda1, lambda2):
    report = fit(Y, gamma=1.345, lambda1=lambda1, lambda2=lambda2).report
    assert (report.solver, report.status) == ("mm-admm", "converged")
    assert report.iterations < 60


@pytest.mark.parametrize("solver", TOLERANCES)
def test_every_term_has_its_own_weight(solver):
    weights, lambda1, lambda2 = np.random.default_rng(3).exponential([[1], [2], [10]], (3, len(Y)))
    weights[::7] = lambda1[::5] = lambda2[::11] = 0
    problem = Problem.of(Y, gamma=1.0, lambda1=lambda1, lambda2=lambda2, weights=weights)
    terms = 1.0, lambda1[:-1], lambda2[1:-1], 1.0, weights
    ours = oracles.objective(Y, solve(problem, Settings(solver)).trend, *terms)
    assert ours == pytest.approx(oracles.optimum(Y, *terms)[0], rel=TOLERANCES[solver])


def test_the_papers_own_iteration_agrees():
    y = Y[300:420]
    theirs = oracles.papers_iteration(y, 1.345, 2.0, 3.0, rho=0.3, iterations=2_000)
    paper = {"gamma": 1.345, "lambda1": 2, "lambda2": 3}
    assert fit(y, **paper).report.objective == pytest.approx(
        oracles.objective(y, theirs, **paper), rel=1e-4
    )
    tight = fit(y, **paper, solver="mm-admm", abs_tol=1e-7, rel_tol=1e-7)
    assert tight.trend == pytest.approx(theirs, abs=1e-3)


@pytest.mark.parametrize("solver", TOLERANCES)
@pytest.mark.parametrize(("name", "lambda2"), [("lambda50", 50), ("rel0.01", 373.9484)])
def test_the_published_l1_trends_agree(public_data, name, lambda2, solver):
    path = public_data / "reference" / f"l1tf_snp500_{name}.csv"
    y, published = np.loadtxt(path, delimiter=",", skiprows=1).T
    ours = fit(y, gamma=np.inf, lambda1=0, lambda2=lambda2, solver=solver).trend
    assert ours == pytest.approx(published, abs=2e-4)


@pytest.mark.parametrize("solver", TOLERANCES)
@pytest.mark.parametrize("wild", [1e10, 1e20, -3.4e38])
def test_how_wild_an_outlier_is_does_not_matter(wild, solver):
    def trend(spike):
        y = np.where(np.arange(len(Y)) == 100, spike, Y)
        return fit(y, gamma=1.345, lambda1=2, lambda2=5, solver=solver).trend

    assert trend(wild) == pytest.approx(trend(np.sign(wild) * 100), abs=0.05)


@pytest.mark.parametrize("solver", TOLERANCES)
@pytest.mark.parametrize("lambda2", [1e6, 1e11, 1e16])
def test_a_huge_lambda2_gives_the_huber_line(lambda2, solver):
    from scipy.optimize import least_squares

    x = np.linspace(0, 1, 20_000)
    y = 3 + 40 * x + np.random.default_rng(4).standard_t(3, len(x))
    line = least_squares(lambda c: c[0] + c[1] * x - y, [0, 0], loss="huber", f_scale=1.345).x
    result = fit(y, gamma=1.345, lambda1=0, lambda2=lambda2, solver=solver)
    assert result.report.status == "converged"
    assert result.trend == pytest.approx(line[0] + line[1] * x, abs=2e-3)
