"""Faults that users of other tools have hit, on the real executable."""

import io
import math
import random

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.stream.helpers import HEADER, QUICK, noisy, own_cells, table

TIED = ["3,1\n", "3,2\n", "3,1\n", "4,8\n", "5,3\n"]


def test_missing_and_infinite_values_get_a_trend(robusttrend):
    done = robusttrend("stream", stdin="1\n2\n\n4\nNaN\ninf\n7\n\n\n")
    assert np.isfinite(done.numbers("trend")).tolist() == [True] * 7
    assert [math.isnan(each) for each in done.numbers("residual")] == [0, 0, 1, 0, 1, 1, 0]
    assert "line 6: infinite values count as missing" in done.stderr


def test_a_huge_value_leaves_no_trace_once_it_has_left_the_window(robusttrend):
    values = noisy(150)
    plain = robusttrend("stream", "--window", 30, stdin=table(values)).numbers("trend")
    values[40] = 1e10
    spiked = robusttrend("stream", "--window", 30, stdin=table(values)).numbers("trend")
    assert spiked[71:] == pytest.approx(plain[71:], abs=0.2)


def test_a_stream_that_ends_before_its_window_fills(robusttrend):
    done = robusttrend("stream", "--lag", 10, stdin="5\n5\n5\n")
    assert (done.numbers("trend"), done.stderr) == ([5, 5, 5], "")


@pytest.mark.parametrize("nothing", ["", HEADER, "Weekly report\n\n" + HEADER])
def test_nothing_new_is_success(robusttrend, nothing):
    done = robusttrend("stream", stdin=nothing)
    assert (done.status, done.stdout, done.stderr) == (0, b"", "")


def test_a_fit_that_does_not_converge_is_written_and_reported(robusttrend):
    done = robusttrend("stream", "--max-iter", 3, "--solver", "mm-admm", stdin=table(noisy(50)))
    assert (done.status, done.stdout.count(b"\n")) == (3, 51)
    assert done.stderr.count("did not converge") == 1


def test_an_empty_environment_gives_the_same_bytes(robusttrend, tmp_path):
    (tmp_path / "in.csv").write_text("t,Größe\n1,5\n", "utf-8")
    done = robusttrend("stream", "in.csv", "-c", "Größe", env={})
    assert done.stdout.decode() == "t,Größe,trend,residual\n1,5,5,0\n"


def test_other_cells_pass_unchanged(robusttrend):
    done = robusttrend("stream", stdin='\ufeff"a",b,c,d,"value"\r\n0,007,1.10,NA,5\r\n')
    assert own_cells(done.stdout) == ["a,b,c,d,value", "0,007,1.10,NA,5"]


def test_parquet_through_a_pipe(robusttrend):
    packed = io.BytesIO()
    pq.write_table(pa.table({"value": [2.5, 2.5]}), packed)
    assert robusttrend("stream", stdin=packed.getvalue()).numbers("trend") == [2.5, 2.5]


def test_a_feed_split_between_any_two_rows_gives_the_rows_of_one_run(robusttrend, tmp_path):
    flags = ("--state", "state", "--lag", 1, "-o", "out.csv")
    for piece in [HEADER, TIED[0], HEADER + TIED[1], "".join(TIED[2:4]), TIED[4]]:
        assert robusttrend("stream", *flags, stdin=piece).status == 0
    robusttrend("stream", *flags, "--flush")
    whole = robusttrend("stream", "--lag", 1, stdin=HEADER + "".join(TIED))
    assert own_cells(whole.stdout) == (HEADER + "".join(TIED)).splitlines()
    assert (tmp_path / "out.csv").read_bytes() == whole.stdout


@pytest.mark.parametrize("start", [b"", b"1\n2\n", b"\x1f\x8b", b'{"value":1}\n'])
def test_arbitrary_bytes_are_an_error_or_warnings(robusttrend, start):
    done = robusttrend("stream", *QUICK, stdin=start + random.Random(1).randbytes(3_000))
    assert done.status in (0, 1)
    assert done.stderr.startswith("robusttrend: ")
