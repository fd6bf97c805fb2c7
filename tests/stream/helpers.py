"""Feeds to stream, and a running stream to talk to."""

import csv
import io
import json
import os
import select
import subprocess
import time
from datetime import datetime, timedelta
from itertools import product

import numpy as np

HANG_SECONDS = 30
QUICK = ("--window", "8", "--lambda1", "1", "--lambda2", "1", "--gamma", "1")
"""For tests of reading and writing, in which the fit is not the point."""

HEADER = "t,value\n"
DATED = "time,value\n"


def noisy(count, seed=0):
    return np.random.default_rng(seed).normal(10, 1, count).round(4)


def rows_of(values, start=0):
    return [f"{t},{value}\n" for t, value in enumerate(values, start)]


def table(values):
    return HEADER + "".join(rows_of(values))


def own_cells(output):
    """The lines without their trend and residual."""
    return [line.rsplit(",", 2)[0] for line in output.decode().splitlines()]


def wait_until(condition):
    deadline = time.monotonic() + HANG_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


class Live:
    """A stream whose input stays open."""

    def __init__(self, command, folder):
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=pipe, cwd=folder, bufsize=0
        )
        self._unread = b""

    def send(self, data):
        self.process.stdin.write(data.encode() if isinstance(data, str) else data)

    def lines(self, count):
        while self._unread.count(b"\n") < count:
            assert select.select([self.process.stdout], [], [], HANG_SECONDS)[0], "no answer"
            data = os.read(self.process.stdout.fileno(), 1 << 16)
            assert data, self.process.stderr.read()
            self._unread += data
        *lines, self._unread = self._unread.split(b"\n", count)
        return [line.decode() for line in lines]

    def end(self, signal=None):
        """By a signal, else by closing its input. Gives the status and the rest of both outputs."""
        if signal:
            self.process.send_signal(signal)
            self.process.wait(HANG_SECONDS)
        output, errors = self.process.communicate(timeout=HANG_SECONDS)
        return self.process.returncode, self._unread + output, errors.decode()


def stamp(row, minutes=5, year=2024):
    return (datetime(year, 1, 15) + timedelta(minutes=minutes * row)).isoformat()


def dated_rows(values, start=0):
    """Five minutes apart."""
    return [f"{stamp(row)},{value}\n" for row, value in enumerate(values, start)]


def wobbly(count):
    """Values near 100 that no release of NumPy can change, as pinned states hold them."""
    return [100 + row * 7 % 11 / 10 for row in range(count)]


def read_csv(path, delimiter=","):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def read_jsonl(path):
    return list(map(json.loads, path.read_bytes().splitlines()))


def trendless(rows):
    return [index for index, row in enumerate(rows) if not row["trend"]]


FEED_FORMATS = ("csv", "jsonl")
_NOTES = ("ok", "é€😀", 'a "b"', "x,y", "two\nlines")


def hosts_feed(format, ticks):
    """Three hosts with an outlier, a shift and awkward text. One dies, and one row is misdated."""
    values, records = noisy(3 * ticks).reshape(ticks, 3), []
    values[ticks // 4, 0] += 40
    values[ticks // 2 :, 2] += 20
    for tick, (column, host) in product(range(ticks), enumerate(["web", "wéb-2", "東京"])):
        time = stamp(tick, year=2034 if (tick, column) == (ticks // 3, 0) else 2024)
        if column != 1 or tick < ticks // 5:
            note, value = _NOTES[(tick + column) % 5], values[tick, column].round(2).item()
            records.append({"time": time, "host": host, "nöte": note, "value": value})
    if format == "jsonl":
        return "".join(json.dumps(each, ensure_ascii=False) + "\n" for each in records).encode()
    csv.writer(text := io.StringIO()).writerows([records[0], *map(dict.values, records)])
    return text.getvalue().encode()
