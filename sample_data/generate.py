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


def raw_orders() -> pd.DataFrame:
    """A row for each order, in Berlin across the change of the clock. They double in week six.

    The south is closed on 18 April, and the export stops in the morning of its last day.
    """
    random = np.random.default_rng(4)
    days = pd.date_range("2025-02-24", "2025-04-28")
    regions = []
    for region, usual in {"north": 12, "south": 9}.items():
        counts = np.rint(random.normal(usual, 0.7, len(days)) * (1 + (days >= "2025-04-02")))
        counts[(days == "2025-04-18") & (region == "south")] = 0
        times = days.repeat(counts.astype(int))
        times += pd.to_timedelta(random.integers(0, 86_400, len(times)), "s")
        amounts = random.lognormal(np.log(49), 0.2, len(times)).round(2)
        regions.append(pd.DataFrame({"time": times, "region": region, "amount": amounts}))
    table = pd.concat(regions).sort_values("time").query("time < '2025-04-28 09:00'")
    zoned = table["time"].dt.tz_localize("Europe/Berlin", nonexistent="shift_forward")
    return table.assign(time=zoned.map(pd.Timestamp.isoformat))


def access_log() -> str:
    """An hour and a half of a small site, whose traffic trebles after an hour."""
    random = np.random.default_rng(5)
    counts = np.rint(random.normal(7, 0.8, 90) * np.where(np.arange(90) >= 60, 3, 1)).astype(int)
    seconds = np.sort(60 * np.arange(90).repeat(counts) + random.integers(0, 60, counts.sum()))
    pages = {"/": (200, 5_120), "/cart": (200, 830), "/logo.png": (304, "-"), "/old": (404, 153)}
    lines = []
    for time in pd.Timestamp("2025-03-03 09:00") + pd.to_timedelta(seconds, "s"):
        path = random.choice(list(pages), p=[0.5, 0.2, 0.2, 0.1])
        status, size = pages[path]
        lines.append(
            f"192.0.2.{random.integers(1, 9)} - - [{time:%d/%b/%Y:%H:%M:%S} +0100] "
            f'"GET {path} HTTP/1.1" {status} {size} "-" "Mozilla/5.0"\n'
        )
    return "".join(lines)


def requests() -> pd.DataFrame:
    """A counter that is read each minute. It restarts at 02:00, and its rate halves at 04:00."""
    random = np.random.default_rng(6)
    times = pd.date_range("2025-03-03", periods=300, freq="min", tz="UTC")
    rises = random.poisson(np.where(np.arange(len(times)) >= 240, 1_500, 3_000))
    totals = 4_000_000 + np.cumsum(rises)
    totals[120:] += rises[120] // 3 - totals[120]
    return pd.DataFrame({"time": times, "requests_total": totals})


def benchmarks() -> pd.DataFrame:
    """Five runs of each commit, with several commits a day. The 31st and the last are slower."""
    random = np.random.default_rng(7)
    dates = pd.bdate_range("2025-03-03", periods=30)[np.sort(random.integers(0, 30, 90))]
    hashes = [f"{number:07x}" for number in random.integers(1 << 24, 1 << 28, len(dates))]
    commit = np.arange(len(dates))
    usual = 2 * np.where(commit >= 30, 1.2, 1) * np.where(commit == commit[-1], 1.3, 1)
    seconds = usual.repeat(5) * random.lognormal(0, 0.02, 5 * len(dates))
    seconds *= np.where(random.random(len(seconds)) < 0.02, 1.5, 1)
    columns = {"date": dates.repeat(5), "commit": np.repeat(hashes, 5), "seconds": seconds.round(3)}
    return pd.DataFrame(columns)


def spikes(random: np.random.Generator, rows: int, low: float, high: float) -> NDArray[np.float64]:
    return (random.random(rows) < 0.025) * random.uniform(low, high, rows)


def main() -> None:
    synthetic_series().to_csv(FOLDER / "synthetic.csv", index=False)
    latency().to_csv(FOLDER / "latency.csv", index=False)
    orders().to_csv(FOLDER / "orders.csv", index=False)
    metrics = server_metrics()
    metrics.to_csv(FOLDER / "server_metrics.csv", index=False, date_format="%Y-%m-%dT%H:%M:%SZ")
    metrics.to_parquet(FOLDER / "server_metrics.parquet", index=False)
    raw_orders().to_csv(FOLDER / "raw_orders.csv", index=False)
    (FOLDER / "access.log").write_text(access_log())
    requests().to_csv(FOLDER / "requests.csv", index=False, date_format="%Y-%m-%dT%H:%M:%SZ")
    benchmarks().to_csv(FOLDER / "benchmarks.csv", index=False)
    nile.load_pandas().data.astype(int).to_csv(FOLDER / "nile.csv", index=False)


if __name__ == "__main__":
    main()
