"""The real executable in a pipe: prompt answers, signals, and outputs that fail."""

import gzip
import json
import os
import resource
import signal
import subprocess
import zlib

import pytest

from tests.stream.helpers import HEADER, QUICK, noisy, own_cells, rows_of, table, wait_until

STATE = ("--state", "state")
ROWS = rows_of(noisy(30))


@pytest.mark.parametrize(
    ("sent", "answer"),
    [
        ("time,cpu\n2024-01-01 10:00,5\n", ["time,cpu,trend,residual", "2024-01-01 10:00,5,5,0"]),
        ("5\n", ["value,trend,residual", "5,5,0"]),
        ('{"t": 1, "cpu": 5}\n', ['{"t": 1, "cpu": 5,"trend":5,"residual":0}']),
    ],
)
def test_the_first_row_is_answered_while_the_pipe_is_open(live, sent, answer):
    stream = live()
    stream.send(sent)
    assert stream.lines(len(answer)) == answer
    assert stream.end() == (0, b"", "")


def test_row_by_row_gives_the_same_as_all_at_once(live, robusttrend):
    stream = live("--lag", 2)
    stream.send(HEADER + "".join(ROWS[:2]))
    lines = stream.lines(1)
    for row in ROWS[2:]:
        stream.send(row)
        lines += stream.lines(1)
    lines += stream.end()[1].decode().splitlines()
    whole = robusttrend("stream", "--lag", 2, stdin=HEADER + "".join(ROWS))
    assert lines == whole.stdout.decode().splitlines()


def test_gzip_is_answered_as_it_is_flushed(live):
    stream, packer = live(), zlib.compressobj(wbits=31)
    stream.send(packer.compress(b"1\n") + packer.flush(zlib.Z_SYNC_FLUSH))
    assert stream.lines(2)[1] == "1,1,0"
    stream.send(packer.flush() + gzip.compress(b"1\n"))
    assert stream.end() == (0, b"1,1,0\n", "")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_saves_the_state(live, robusttrend, number):
    stream = live(*STATE, "--lag", 3)
    stream.send(HEADER + "".join(ROWS[:20]) + "20,1")
    before = stream.lines(1 + 17)
    assert stream.end(number) == (128 + number, b"", "")
    after = robusttrend("stream", *STATE, "--lag", 3, "--flush", stdin="".join(ROWS[20:]))
    whole = robusttrend("stream", "--lag", 3, stdin=HEADER + "".join(ROWS))
    assert before + after.stdout.decode().splitlines()[1:] == whole.stdout.decode().splitlines()


def test_two_signals_at_once_are_one_request_to_stop(live, tmp_path):
    (tmp_path / "in.csv").write_text(table(noisy(50_000)))
    stream = live("in.csv", *STATE, *QUICK, "-o", "out.csv")
    output = tmp_path / "out.csv"
    wait_until(lambda: output.exists() and output.stat().st_size)
    stream.process.send_signal(signal.SIGHUP)
    assert stream.end(signal.SIGTERM)[0] in (129, 143)
    saved = json.loads((tmp_path / "state").read_bytes().splitlines()[1])
    assert saved["series"]["rows"] == output.read_text().count("\n") - 1


def test_without_a_state_a_signal_answers_the_waiting_rows(live):
    stream = live("--lag", 2)
    stream.send("1\n1\n1\n")
    stream.lines(2)
    assert stream.end(signal.SIGTERM) == (143, b"1,1,0\n1,1,0\n", "")


def test_after_kill_9_rows_repeat_but_none_is_lost(live, robusttrend, tmp_path):
    stream = live(*STATE)
    stream.send(HEADER + "".join(ROWS[:10]))
    wait_until((tmp_path / "state").exists)
    stream.send("".join(ROWS[10:20]))
    before = stream.lines(1 + 20)
    stream.end(signal.SIGKILL)
    everything = HEADER + "".join(ROWS)
    after = robusttrend("stream", *STATE, stdin=everything).stdout.decode().splitlines()
    whole = robusttrend("stream", stdin=everything).stdout.decode().splitlines()
    assert list(dict.fromkeys(before + after)) == whole
    assert whole[10] not in after


def test_a_second_run_on_one_state_is_refused(live, robusttrend):
    first = live(*STATE)
    first.send("1\n")
    first.lines(2)
    second = robusttrend("stream", *STATE, stdin="2\n")
    assert (second.status, second.stdout) == (1, b"")
    assert "locked by another run" in second.stderr
    assert first.end()[0] == 0


def test_a_closed_pipe_is_a_silent_exit(live, tmp_path):
    (tmp_path / "in.csv").write_text(table(noisy(100_000)))
    stream = live("in.csv", *QUICK)
    stream.lines(1)
    stream.process.stdout.close()
    assert (stream.process.wait(), stream.process.stderr.read()) == (141, b"")


class TestOutputThatFails:
    """The state must not cover rows that were never written."""

    @pytest.fixture
    def resume(self, executable, robusttrend, tmp_path):
        robusttrend("stream", *STATE, stdin=HEADER + "".join(ROWS[:10]))
        saved = (tmp_path / "state").read_bytes()

        def run(output, **settings):
            done = subprocess.run(
                [executable, "stream", *STATE],
                input="".join(ROWS[10:]).encode(),
                stdout=output,
                stderr=subprocess.PIPE,
                cwd=tmp_path,
                **settings,
            )
            assert (tmp_path / "state").read_bytes() == saved
            return done.returncode, done.stderr.decode()

        return run

    def test_closed_pipe(self, resume):
        reading, writing = os.pipe()
        os.close(reading)
        with os.fdopen(writing, "wb") as output:
            assert resume(output) == (141, "")

    @pytest.mark.skipif(not os.access("/dev/full", os.W_OK), reason="there is no /dev/full")
    def test_full_disk(self, resume):
        with os.fdopen(os.open("/dev/full", os.O_WRONLY), "wb") as output:
            message = "robusttrend: error: standard output: No space left on device\n"
            assert resume(output) == (1, message)

    def test_a_write_that_half_fits_is_taken_back(self, resume, tmp_path):
        (tmp_path / "out.csv").write_text("old\n")
        with (tmp_path / "out.csv").open("ab") as output:
            status, _ = resume(
                output, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
            )
        assert (status, (tmp_path / "out.csv").read_text()) == (1, "old\n")


@pytest.mark.parametrize("torn", [b"", b"10,9."])
def test_appending_leaves_one_header(executable, tmp_path, torn):
    path = tmp_path / "out.csv"
    for piece, damage in [(ROWS[:10], torn), (ROWS, b"")]:
        with path.open("ab") as output:
            data = (HEADER + "".join(piece)).encode()
            subprocess.run([executable, "stream", *STATE], input=data, stdout=output, cwd=tmp_path)
            output.write(damage)
    whole_lines = path.read_bytes().replace(b"\n10,9.\n", b"\n")
    assert own_cells(whole_lines) == (HEADER + "".join(ROWS)).splitlines()
