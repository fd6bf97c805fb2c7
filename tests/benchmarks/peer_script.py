"""What someone would write without robusttrend: python peer_script.py IN.csv OUT.csv"""

import sys

import cvxpy as cp
import pandas as pd

if __name__ == "__main__":
    table = pd.read_csv(sys.argv[1])
    trend = cp.Variable(len(table))
    loss = cp.sum(cp.huber(table["value"].to_numpy() - trend, 1.345)) / 2
    penalty = 2 * cp.norm1(cp.diff(trend)) + 5 * cp.norm1(cp.diff(trend, 2))
    cp.Problem(cp.Minimize(loss + penalty)).solve(cp.PIQP)
    table.assign(trend=trend.value, residual=table["value"] - trend.value).to_csv(
        sys.argv[2], index=False
    )
