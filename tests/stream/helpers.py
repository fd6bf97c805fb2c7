"""Feeds to stream, and a running stream to talk to."""

import os
import select
import subprocess
import time

import numpy as np

HANG_SECONDS = 30
QUICK = ("--window", "8", "--lambda1", "1", "--lambda2", "1", "--gamma", "1")
"""For tests of reading and writing, in which the fit is not the point."""

HEADER = "t,value\n"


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
