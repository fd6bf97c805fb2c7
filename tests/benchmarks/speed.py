"""The solver beside its peers, on one problem and to one accuracy."""

import time
from functools import partial

import cvxpy as cp
from statsmodels.tsa.filters.hp_filter import hpfilter

from robusttrend_cli import fit
from tests import oracles
from tests.benchmarks.markdown_table import print_table
from tests.benchmarks.measuring import PAPER, best_time, long_series

ACCURACY = 1e-4
TOLERANCES = {
    cp.PIQP: ("eps_abs", "eps_rel", "eps_duality_gap_abs", "eps_duality_gap_rel"),
    cp.CLARABEL: ("tol_gap_abs", "tol_gap_rel", "tol_feas"),
}


def excess(y, trend, best, parameters=PAPER):
    return oracles.objective(y, trend, **parameters) / best - 1


def time_peer(y, solver, best, repeats):
    """Seconds in all and in the solver, and the error, at the loosest tolerance that will do."""
    for tolerance in (1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-8):
        runs = []
        while len(runs) < repeats and (not runs or runs[-1][2] <= ACCURACY):
            started = time.perf_counter()
            problem, trend = oracles.cvxpy_problem(y, **PAPER)
            problem.solve(solver, **dict.fromkeys(TOLERANCES[solver], tolerance))
            seconds = time.perf_counter() - started
            runs.append((seconds, problem.solver_stats.solve_time, excess(y, trend.value, best)))
        if runs[-1][2] <= ACCURACY:
            return min(runs)
    raise RuntimeError(f"{solver} never came within {ACCURACY}")


def peers():
    rows = [["N", "method", "ms", "solver only, ms", "above the optimum", "times ours"]]
    for size, jobs, repeats in ((10_000, 1, 5), (100_000, 2, 2)):
        y = long_series(size)
        best = fit(y, **PAPER, solver="ipm").report.objective
        found = {}
        for name, solver in (("robusttrend", "auto"), ("robusttrend --solver ipm", "ipm")):
            work = partial(fit, y, **PAPER, solver=solver, jobs=jobs)
            found[f"{name}, {jobs} thread{'s' * (jobs > 1)}"] = (
                best_time(work, 10 * repeats),
                None,
                excess(y, work().trend, best),
            )
        found["cvxpy + PIQP"] = time_peer(y, cp.PIQP, best, repeats)
        found["cvxpy + Clarabel"] = time_peer(y, cp.CLARABEL, best, repeats)
        found["statsmodels hpfilter (not robust)"] = best_time(partial(hpfilter, y), 5), None, None
        ours = next(iter(found.values()))[0]
        rows += [
            [
                f"{size:,}",
                name,
                f"{seconds * 1e3:,.1f}",
                f"{inside * 1e3:,.0f}" if inside else "",
                f"{error:.0e}" if error else "",
                f"{seconds / ours:.1f}",
            ]
            for name, (seconds, inside, error) in found.items()
        ]
    print_table(rows)


def iterations():
    y = long_series(5_000)
    rows = [["λ1, λ2", "MM-ADMM iterations", "above the optimum", "interior-point iterations"]]
    for lambda1, lambda2 in ((3, 0.3), (2, 20), (1, 300), (30, 1), (0.1, 10_000)):
        parameters = PAPER | {"lambda1": lambda1, "lambda2": lambda2}
        admm, ipm = (fit(y, **parameters, solver=solver) for solver in ("mm-admm", "ipm"))
        error = excess(y, admm.trend, ipm.report.objective, parameters)
        counts = admm.report.iterations, f"{error:.0e}", ipm.report.iterations
        rows.append([f"{lambda1}, {lambda2:,}", *map(str, counts)])
    print_table(rows)


def default_cost():
    rows = [["N", "fixed parameters, ms", "default fit, ms", "ratio"]]
    for size, repeats in ((1_000, 300), (1_000_000, 7)):
        y = long_series(size)
        # In turns, so that a busy spell slows both.
        turns = [
            [best_time(partial(fit, y, **given), 1) for given in (PAPER, {})]
            for _ in range(repeats)
        ]
        fixed, default = map(min, zip(*turns, strict=True))
        rows.append(
            [f"{size:,}", f"{fixed * 1e3:,.2f}", f"{default * 1e3:,.1f}", f"{default / fixed:.1f}"]
        )
    print_table(rows)
