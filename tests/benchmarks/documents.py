"""Workbooks and JSON documents: what ten times the rows cost, and how soon a limit refuses."""

import json
import subprocess
import tempfile
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from robusttrend_cli.tables import limits
from tests.benchmarks.markdown_table import print_table
from tests.benchmarks.measuring import (
    PAPER_FLAGS,
    ROBUSTTREND,
    best_time,
    command_time,
    long_series,
    peak_bytes,
)
from tests.tables.helpers import ods_bytes, xlsx_bytes

SIZES = (10, 50_000, 500_000)
"""The first gives the cost of starting, which is taken off the others."""


def points(rows):
    times = pd.date_range("2024-01-01", periods=rows, freq="min").to_pydatetime()
    return list(zip(times, long_series(rows).round(4).tolist(), strict=True))


def prometheus(rows):
    values = [[time.timestamp(), str(value)] for time, value in points(rows // 2)]
    result = [{"metric": {"job": "node", "instance": host}, "values": values} for host in "ab"]
    answer = {"status": "success", "data": {"resultType": "matrix", "result": result}}
    return json.dumps(answer).encode()


def objects(rows):
    data = [{"time": time.isoformat(), "value": value} for time, value in points(rows)]
    return json.dumps({"count": rows, "data": data}).encode()


SOURCES = {
    "Excel workbook": lambda rows: xlsx_bytes({"data": [("time", "value"), *points(rows)]}),
    "OpenDocument workbook": lambda rows: ods_bytes([("time", "value"), *points(rows)]),
    "Prometheus answer": prometheus,
    "JSON list of objects": objects,
}


def costs(path, make, rows):
    """Seconds and peak bytes."""
    path.write_bytes(make(rows))
    command = ROBUSTTREND, "batch", path, "-o", path.with_name("out.csv"), *PAPER_FLAGS
    return np.array([command_time(*command, repeats=3), peak_bytes(*command)])


def scaling():
    rows = [
        ["batch, past start-up", "seconds, 500,000 rows", "× 50,000", "bytes a row", "× 50,000"]
    ]
    with tempfile.TemporaryDirectory() as folder:
        for name, make in SOURCES.items():
            start, few, many = (costs(Path(folder, "input"), make, size) for size in SIZES)
            (seconds, peak), (slower, larger) = many - start, (many - start) / (few - start)
            figures = f"{seconds:.1f}", f"{slower:.1f}", f"{peak / SIZES[-1]:.0f}", f"{larger:.1f}"
            rows.append([name, *figures])
    print_table(rows)


def write_huge_workbook(path):
    path.write_bytes(xlsx_bytes({"data": [["value"], [1]]}))
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive,
        archive.open("xl/worksheets/sheet2.xml", "w") as sheet,
    ):
        for _ in range(limits.MAX_WORKBOOK_BYTES // limits.MIB):
            sheet.write(b" " * limits.MIB)


def write_far_cell(cell, path):
    path.write_bytes(xlsx_bytes({"data": [[1]]}, lambda book: book["data"].__setitem__(cell, 1)))


def write_huge_document(path):
    pair = b'[1700000000, "1.5"], '
    path.write_bytes(b'{"data": [' + pair * (limits.MAX_DOCUMENT_BYTES // len(pair)) + b"[0, 1]]}")


def refuse(path):
    done = subprocess.run([ROBUSTTREND, "batch", path], capture_output=True, text=True)
    assert done.returncode == 1 and "limit" in done.stderr, done.stderr


def refusals():
    writers = {
        "a workbook that unpacks past its limit": write_huge_workbook,
        "a sheet with a cell at Z1048576": partial(write_far_cell, "Z1048576"),
        "a sheet with a cell at XFD1048576": partial(write_far_cell, "XFD1048576"),
        "a JSON document past its limit": write_huge_document,
    }
    rows = [["refused", "seconds"]]
    with tempfile.TemporaryDirectory() as folder:
        for name, write in writers.items():
            write(path := Path(folder, "input"))
            rows.append([name, f"{best_time(partial(refuse, path), 3):.1f}"])
    print_table(rows)


if __name__ == "__main__":
    scaling()
    refusals()
