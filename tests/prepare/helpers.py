"""Raw rows, and the tables that come of them."""

import io

import numpy as np
import pandas as pd


def raw_events(start, end, count, zone="UTC", seed=0):
    """At random times, in three regions."""
    random = np.random.default_rng(seed)
    first, last = (pd.Timestamp(each, tz=zone) for each in (start, end))
    seconds = np.sort(random.integers(0, (last - first).total_seconds(), count))
    columns = {
        "time": first + pd.to_timedelta(seconds, "s"),
        "region": random.choice(["north", "south", "west"], count, p=[0.6, 0.3, 0.1]),
        "amount": random.lognormal(3, 1, count).round(2),
    }
    return pd.DataFrame(columns)


def as_csv(frame):
    return frame.to_csv(index=False)


def table_of(done):
    assert done.status == 0, done.stderr
    return pd.read_csv(io.BytesIO(done.stdout))


def log_line(second, client=1, status=200):
    time = pd.Timestamp("2025-03-03 09:00") + pd.Timedelta(seconds=second)
    return (
        f'192.0.2.{client} - - [{time:%d/%b/%Y:%H:%M:%S} +0100] "GET / HTTP/1.1" {status} 512 '
        '"-" "curl/8.5"\n'
    )


def history(head=1.0, runs=5):
    """Sixty commits, three a day. c31 is a fifth slower, and shares its date with c30 and c32."""
    commit = np.arange(60).repeat(runs)
    usual = 10 * np.where(commit >= 31, 1.2, 1) * np.where(commit == 59, head, 1)
    columns = {
        "date": pd.Timestamp("2025-03-03") + pd.to_timedelta(commit // 3, "D"),
        "commit": [f"c{each}" for each in commit],
        "seconds": (usual + np.random.default_rng(1).normal(0, 0.1, len(commit))).round(3),
    }
    return pd.DataFrame(columns)
