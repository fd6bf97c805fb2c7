"""Write the sample files beside this script. Run it with the dev extra installed."""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from statsmodels.datasets import nile

from robusttrend_cli.compare.synthetic import synthetic

FOLDER = Path(__file__).parent


def synthetic_series() -> pd.DataFrame:
    values, truth = synthetic(outlier_ratio=0.05, seed=0)
    return pd.DataFrame({"t": np.arange(len(values)), "value": values, "truth": truth}).round(6) + 0


def latency() -> pd.DataFrame:
    """A slow drift, a bad release and its fix, and spikes that only go up."""
    random = np.random.default_rng(1)
    times = pd.date_range("2025-03-03", periods=1_008, freq="10min")
    row = np.arange(len(times))
    drift = np.interp(row, [0, 250, 700, 1_008], [118, 120, 141, 133])
    shifts = 34 * (row >= 380) - 52 * (row >= 690)
    values = drift + shifts + random.normal(0, 4, len(row)) + spikes(random, len(row), 25, 90)
    return pd.DataFrame({"timestamp": times, "latency_ms": values.round(1)})


def orders() -> pd.DataFrame:
    """Busy afternoons and quiet weekends, slow growth, a step up, a flash sale and an outage."""
    random = np.random.default_rng(3)
    times = pd.date_range("2025-03-03", periods=840, freq="h")
    row = np.arange(len(times))
    trend = (400 + 0.12 * row) * np.where(row >= 513, 1.4, 1)
    daily = 1 + 0.3 * np.sin((times.hour.to_numpy() - 9) * np.pi / 12)
    weekly = np.where(times.day_of_week >= 5, 0.9, 1.04)
    values = trend * daily * weekly * random.lognormal(0, 0.035, len(row))
    values[206:208] *= 1.6
    values[690:693] *= 0.25
    return pd.DataFrame({"time": times, "orders": values.round().astype(int)})


def server_metrics() -> pd.DataFrame:
    """Three hosts, interleaved, with empty cells, a hole in time, spikes and one shift."""
    random = np.random.default_rng(2)
    times = pd.date_range("2025-03-03", periods=288, freq="5min", tz="UTC")
    row = np.arange(len(times))
    levels = {
        "web-1": 35 + 10 * np.sin(2 * np.pi * row / len(row)),
        "web-2": 30 + 22 * (row >= 170),
        "db-1": 45 + 0.05 * row,
    }
    hosts = []
    for host, level in levels.items():
        cpu = level + random.normal(0, 2, len(row)) + spikes(random, len(row), 15, 35)
        cpu[random.random(len(row)) < 0.02] = np.nan
        memory = 2_000 + 12 * level.mean() + 1.5 * row + random.normal(0, 15, len(row))
        columns = {"cpu": cpu.round(1), "memory_mb": memory.astype(int)}
        hosts.append(pd.DataFrame({"timestamp": times, "host": host, **columns}))
    hosts[-1] = hosts[-1].drop(range(100, 124))
    return pd.concat(hosts).sort_values("timestamp", kind="stable")


def spikes(random: np.random.Generator, rows: int, low: float, high: float) -> NDArray[np.float64]:
    return (random.random(rows) < 0.025) * random.uniform(low, high, rows)


def main() -> None:
    synthetic_series().to_csv(FOLDER / "synthetic.csv", index=False)
    latency().to_csv(FOLDER / "latency.csv", index=False)
    orders().to_csv(FOLDER / "orders.csv", index=False)
    metrics = server_metrics()
    metrics.to_csv(FOLDER / "server_metrics.csv", index=False, date_format="%Y-%m-%dT%H:%M:%SZ")
    metrics.to_parquet(FOLDER / "server_metrics.parquet", index=False)
    nile.load_pandas().data.astype(int).to_csv(FOLDER / "nile.csv", index=False)


if __name__ == "__main__":
    main()
