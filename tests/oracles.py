"""Independent solutions of the paper's problem, for the tests and the benchmarks."""

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve


def objective(y, trend, gamma, lambda1, lambda2, steps=1.0, weights=1.0):
    """The objective, straight from its definition. ``steps`` has an entry for each jump."""
    size = np.abs(y - trend)
    clipped = np.minimum(size, gamma)
    jumps = np.diff(trend)
    return (
        np.nansum(weights * clipped * (size - clipped / 2))
        + np.sum(lambda1 * np.abs(jumps))
        + np.sum(lambda2 * np.abs(np.diff(jumps / steps)))
    )


def cvxpy_problem(y, gamma, lambda1, lambda2, steps=1.0, weights=1.0):
    """The problem in cvxpy, and its variable. ``y`` may be a cvxpy parameter."""
    trend = cp.Variable(y.shape[0])
    if isinstance(y, np.ndarray) and np.isnan(y).any():
        y, weights = np.nan_to_num(y), weights * ~np.isnan(y)
    loss = cp.square(y - trend) if gamma == np.inf else cp.huber(y - trend, gamma)
    jumps = cp.diff(trend)
    total = (
        cp.sum(cp.multiply(weights, loss)) / 2
        + cp.sum(cp.multiply(lambda1, cp.abs(jumps)))
        + cp.sum(cp.multiply(lambda2, cp.abs(cp.diff(jumps / steps))))
    )
    return cp.Problem(cp.Minimize(total)), trend


def optimum(*terms):
    """The least objective and its trend, by Clarabel."""
    problem, trend = cvxpy_problem(*terms)
    return problem.solve(cp.CLARABEL), trend.value


def papers_iteration(y, gamma, lambda1, lambda2, rho, iterations):
    """MM-ADMM as the paper prints it (its equations 21, 15 and 14), with the slips mended."""
    first = sparse.diags([1.0, -1.0], [0, 1], (len(y) - 1, len(y)))
    second = sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], (len(y) - 2, len(y)))
    d = sparse.vstack([lambda1 * first, lambda2 * second]).tocsr()
    gram = rho * d.T @ d
    trend, z, u = y, np.zeros(d.shape[0]), np.zeros(d.shape[0])
    for _ in range(iterations):
        a = sparse.diags(gamma / np.maximum(np.abs(y - trend), gamma))
        trend = y - rho * spsolve((a + gram).tocsc(), d.T @ (u - z + d @ y))
        pulled = d @ trend + u
        z = np.sign(pulled) * np.maximum(np.abs(pulled) - 1 / rho, 0)
        u = pulled - z
    return trend
