"""The stopping rule, the log and the handover."""

import numpy as np
import pytest

from robusttrend_cli import fit
from robusttrend_cli.compare.synthetic import synthetic

Y = synthetic()[0]
PAPER = {"gamma": 0.27, "lambda1": 0.4, "lambda2": 1.0}


def test_mm_admm_stops_at_the_first_iteration_with_both_residuals_small():
    result = fit(Y, **PAPER, log=True)
    (log,) = result.logs
    small = [
        record["primal_residual"] <= record["eps_primal"]
        and record["dual_residual"] <= record["eps_dual"]
        for record in log
    ]
    assert small == [False] * (result.report.iterations - 1) + [True]
    assert log[-1]["objective"] == result.report.objective
    assert np.array_equal(result.trend, fit(Y, **PAPER).trend)


def test_the_gap_bounds_the_error():
    (log,) = fit(Y, **PAPER, solver="ipm", log=True).logs
    best = log[-1]["objective"]
    assert all(record["objective"] - best <= record["gap"] + 1e-9 for record in log)
    assert log[-1]["gap"] < 2e-8 * best


@pytest.mark.parametrize("rho", [0.01, 1, 1000])
def test_rho_is_where_the_iteration_starts(rho):
    result = fit(Y, **PAPER, rho=rho, solver="mm-admm", log=True)
    assert result.logs[0][0]["rho"] == pytest.approx(rho)
    assert result.report.objective == pytest.approx(fit(Y, **PAPER).report.objective, rel=1e-4)


@pytest.mark.parametrize("solver", ["mm-admm", "ipm"])
def test_running_out_of_iterations_is_a_status(solver):
    result = fit(Y, **PAPER, solver=solver, max_iter=3)
    assert (result.report.status, result.report.iterations) == ("max_iter", 3)
    assert np.isfinite(result.trend).all()


def test_auto_hands_over_when_mm_admm_has_not_finished():
    result = fit(Y, **PAPER, max_iter=18, abs_tol=1e-9, rel_tol=1e-9, log=True)
    assert (result.report.solver, result.report.status) == ("ipm", "converged")
    (log,) = result.logs
    assert [record["solver"] for record in log[17:19]] == ["mm-admm", "ipm"]
    assert [record["iteration"] for record in log] == list(range(1, result.report.iterations + 1))
