"""Several inputs are one feed, as a log and its rotated copies are."""

import gzip

import pytest

from tests.stream.helpers import HEADER, QUICK, noisy, own_cells, rows_of

ROWS = rows_of(noisy(12), start=1)
STATE = ("--state", "state")


def log(start, stop):
    return HEADER + "".join(ROWS[start:stop])


@pytest.fixture
def run(in_process, tmp_path):
    """On files by name, in that order. None is one that is missing."""

    def job(files, *flags):
        for name, data in files.items():
            (tmp_path / name).unlink(missing_ok=True)
            if data is not None:
                (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return in_process("stream", *files, *QUICK, *flags)

    return job


def test_each_input_may_have_a_header_and_a_codec(run):
    files = {
        "m.2.gz": gzip.compress(log(0, 4).encode()),
        "m.1": "".join(ROWS[4:8]),
        "m": log(8, 12),
    }
    assert run(files, "--lag", 2) == run({"m": log(0, 12)}, "--lag", 2)


HISTORIES = {
    "no copy yet, and then no log": [(None, log(0, 3)), (log(0, 6), None), (log(0, 6), log(6, 12))],
    "two rotations": [(log(0, 3), log(3, 5)), (log(3, 8), ""), (log(8, 10), log(10, 12))],
    "copied but not yet emptied": [(None, log(0, 3)), (log(0, 6), log(0, 7)), (None, log(7, 12))],
    "a half line, then a rotation": [(None, log(0, 4)[:-3]), (log(0, 4), log(4, 12))],
    "a half line after a copy": [(log(0, 3), log(3, 4)[:-3]), (log(0, 3), log(3, 12))],
    "a half line after an empty copy": [(HEADER, log(0, 4)[:-3]), (HEADER, log(0, 12))],
    "a copy that is still written": [(log(0, 4)[:-3], ""), (log(0, 4), log(4, 12))],
    "a copy with no last line end": [(log(0, 4)[:-1], log(4, n)) for n in (6, 6, 8, 12)],
    "a line cut in two": [(log(0, 4)[:-3], log(3, n)[len(log(3, 4)) - 3 :]) for n in (6, 12)],
}


@pytest.mark.parametrize("history", HISTORIES.values(), ids=HISTORIES)
def test_a_rotated_log_gives_the_rows_of_one_run(run, tmp_path, history):
    for copy, live in history:
        done = run({"m.csv.1": copy, "m.csv": live}, *STATE, "-o", "out.csv")
        assert (done.status, done.stderr) == (0, "")
    assert (tmp_path / "out.csv").read_bytes() == run({"m": log(0, 12)}).stdout


def test_a_copy_may_be_missing_before_standard_input(in_process):
    assert len(in_process("stream", "m.csv.1", "-", stdin=log(0, 3)).rows()) == 3
    assert in_process("stream", "m.csv", "-", stdin=log(0, 3)).status == 1


def test_exports_that_overlap_are_told_apart_with_a_state(run):
    assert run({"a": log(0, 8), "b": log(4, 12)}, *STATE) == run({"m": log(0, 12)})


def test_a_later_input_may_start_with_a_late_row(run):
    done = run({"m.1": log(0, 4), "m": "2,5\n" + "".join(ROWS[4:6])}, *STATE)
    assert own_cells(done.stdout)[5:] == ["2,5", *log(4, 6).split()[1:]]
    assert "warning: m: line 1: the row is late" in done.stderr


def test_a_copy_that_starts_with_a_row_without_a_time_is_still_old(run):
    run({"m": log(0, 3) + ",5\n" + "".join(ROWS[3:6])}, *STATE)
    done = run({"m": ",5\n" + "".join(ROWS[3:7])}, *STATE)
    assert own_cells(done.stdout)[1:] == log(6, 7).split()[1:]


@pytest.mark.parametrize(
    ("files", "status", "message"),
    [
        ({"m.csv": log(4, 8), "m.csv.1": log(0, 4)}, 2, "oldest first: m.csv.1 before m.csv"),
        ({"m.csv.1": log(0, 4), "n.csv": None}, 1, "n.csv: No such file"),
        ({"m.csv.1": None, "m.csv": None}, 1, "No such file"),
    ],
)
def test_inputs_that_are_wrong_are_refused_before_any_row(run, files, status, message):
    done = run(files, *STATE)
    assert (done.status, done.stdout) == (status, b"") and message in done.stderr


def test_an_error_names_its_input_and_keeps_the_rows_before(run):
    done = run({"a": log(0, 2), "b": "t,load\n3,1\n"})
    assert (done.status, own_cells(done.stdout)) == (1, log(0, 2).split())
    assert "error: b: the columns are 't', 'load'" in done.stderr


def test_no_input_may_be_the_output(run):
    assert run({"a": log(0, 2), "b": log(2, 4)}, "-o", "a").status == 2
