"""Files, links and pipes: nothing is overwritten by accident, and no byte goes astray."""

import fcntl
import os
import pty
import re
import select
import signal
import subprocess
import sys
import termios
import threading
import time

import numpy as np
import pytest

from tests.conftest import HANG_SECONDS
from tests.stream.helpers import wait_until

TEXT = "t,value\n" + "".join(f"{t},{t % 3}\n" for t in range(12))
SIDE_FLAGS = {"batch": "--events", "stream": "--events", "compare": "--log"}


@pytest.fixture
def shell(executable, tmp_path):
    """Run ``robusttrend`` and the rest of a command line, beside ``in.csv``."""
    (tmp_path / "in.csv").write_text(TEXT)

    def run(line):
        command = ["bash", "-c", f'"$0" {line}', executable]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    return run


@pytest.mark.parametrize("command", SIDE_FLAGS)
@pytest.mark.parametrize(
    "line",
    [
        "{} in.csv < in.csv",
        "in.csv {} o.csv >> o.csv",
        "in.csv {} /dev/stdout >> o.csv",
        "in.csv >> in.csv",
    ],
)
def test_a_redirection_is_no_way_round_the_same_file_check(shell, tmp_path, command, line):
    (tmp_path / "o.csv").write_text("old")
    run = shell(f"{command} {line.format(SIDE_FLAGS[command])}")
    assert (run.returncode, run.stderr.count("\n")) == (2, 1)
    assert [(tmp_path / name).read_text() for name in ("in.csv", "o.csv")] == [TEXT, "old"]


@pytest.mark.parametrize("command", SIDE_FLAGS)
@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_nor_is_a_link(in_process, tmp_path, command, link):
    (tmp_path / "in.csv").write_text(TEXT)
    link(tmp_path / "in.csv", tmp_path / "alias.csv")
    run = in_process(command, "in.csv", SIDE_FLAGS[command], "alias.csv")
    assert run.status == 2 and "would overwrite the input in.csv" in run.stderr


def test_scores_do_not_replace_the_data(in_process, tmp_path):
    (tmp_path / "in.csv").write_text(TEXT)
    assert in_process("compare", "in.csv", "-o", "in.csv").status == 2


def test_descriptors_that_the_shell_joined_both_reach_their_file(shell, subcommand, tmp_path):
    assert shell(f"{subcommand} in.csv --events /dev/stderr > log 2>&1").returncode == 0
    lines = (tmp_path / "log").read_text().splitlines()
    assert {"series,row,time,kind,size", "t,value,trend,residual"} <= set(lines)


def test_a_link_to_standard_output_is_appended_to(shell, subcommand, tmp_path):
    (tmp_path / "first").symlink_to("/dev/stdout")
    (tmp_path / "out.csv").symlink_to("first")
    (tmp_path / "log").write_text("old\n")
    assert shell(f"{subcommand} in.csv -o out.csv >> log").returncode == 0
    lines = (tmp_path / "log").read_text().splitlines()
    assert (lines[:2], len(lines)) == (["old", "t,value,trend,residual"], 14)


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can write another user's file")
def test_an_output_keeps_its_owner_and_mode(either, tmp_path):
    path = tmp_path / "out.csv"
    path.touch(0o640)
    os.chown(path, 1234, 5678)
    assert either("-o", path, stdin=TEXT).status == 0
    found = path.stat()
    assert (found.st_uid, found.st_gid, found.st_mode & 0o777) == (1234, 5678, 0o640)
    assert path.read_text().count("\n") == 13


def test_the_folder_is_synced_after_a_rename(either, tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(
        os, "fsync", lambda fd: synced.append((os.fstat(fd).st_ino, *tmp_path.iterdir()))
    )
    either("-o", "out.parquet", stdin=TEXT)
    assert synced[-1] == (tmp_path.stat().st_ino, tmp_path / "out.parquet")


def test_a_hangup_leaves_no_draft(executable, subcommand, tmp_path):
    with subprocess.Popen(
        [executable, subcommand, "-o", "out.parquet"],
        cwd=tmp_path,
        stdin=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    ) as process:
        wait_until(lambda: list(tmp_path.glob(".*.tmp")))
        process.send_signal(signal.SIGHUP)
        assert process.wait(HANG_SECONDS) == 129
    assert not list(tmp_path.glob(".*"))


def unread_bytes(pipe):
    return int.from_bytes(fcntl.ioctl(pipe, termios.FIONREAD, bytes(4)), sys.byteorder)


def test_pipes_that_do_not_block_carry_every_row(executable, subcommand):
    """The input runs dry part way, and the output is left unread until it is full."""
    (source, feed), (drain, sink) = os.pipe(), os.pipe()
    for end in (source, sink):
        os.set_blocking(end, False)
    rows = [f"{t},5,{'x' * 2_000}\n".encode() for t in range(100)]
    with subprocess.Popen([executable, subcommand], stdin=source, stdout=sink) as process:
        os.write(feed, b"t,value,note\n" + b"".join(rows[:20]))
        wait_until(lambda: not unread_bytes(source))
        time.sleep(0.3)

        def write_the_rest():
            with os.fdopen(feed, "wb") as file:
                file.writelines(rows[20:])

        threading.Thread(target=write_the_rest, daemon=True).start()
        wait_until(lambda: not select.select([], [sink], [], 0)[1] or process.poll() is not None)
        os.close(source)
        os.close(sink)
        with os.fdopen(drain, "rb") as file:
            lines = file.read().splitlines()
    assert (process.returncode, lines[1:]) == (0, [row[:-1] + b",5,0" for row in rows])


def test_a_terminal_is_shown_control_characters_and_a_pipe_is_given_them(executable, subcommand):
    text = "t\tvalue\tnote\n1\t5\t\x1b[2J\x07\x9b\n".encode()
    screen, terminal = pty.openpty()
    subprocess.run([executable, subcommand], input=text, stdout=terminal, check=True)
    assert os.read(screen, 1_000).endswith(b"1\t5\t\\x1b[2J\\x07\\x9b\t5\t0\r\n")
    os.close(screen)
    os.close(terminal)
    assert "\x1b[2J\x07\x9b".encode() in subprocess.check_output(
        [executable, subcommand], input=text
    )


SPIKED = "t;value\n" + "".join(f"{t};{90 * (t == 20)},{t % 4}\n" for t in range(30))


def test_spreadsheet_marks_every_csv_and_gives_them_one_style(in_process, subcommand, tmp_path):
    flags = ["--events", "events.csv", "--log", "log.csv"]
    run = in_process(subcommand, "--spreadsheet", *flags, stdin=SPIKED)
    events, log = ((tmp_path / name).read_text("utf-8") for name in flags[1::2])
    assert run.stdout.decode().startswith("\ufefft;value;trend;residual\n")
    assert re.match(r"\ufeffseries;row;time;kind;size\n(.*\n)*value;20;20;outlier;\d+,\d", events)
    assert log.startswith("\ufeffseries;")
    in_process(subcommand, "--events", "events.csv", "--log", "log.tsv", stdin=SPIKED)
    assert (tmp_path / "events.csv").read_text().startswith("series,row,time,kind,size\n")
    assert (tmp_path / "log.tsv").read_text().startswith("series\t")


def test_a_resumed_stream_writes_one_mark_and_one_header(in_process, tmp_path):
    flags = ["--spreadsheet", "--state", "state", "-o", "out.csv", "--events", "events.csv"]
    for piece in ("", "t;value\n1;0,5\n", "2;0,5\n"):
        assert in_process("stream", *flags, stdin=piece).status == 0
    output, events = ((tmp_path / name).read_text("utf-8") for name in ("out.csv", "events.csv"))
    assert output == "\ufefft;value;trend;residual\n1;0,5;0,5;0\n2;0,5;0,5;0\n"
    assert events == "\ufeffseries;row;time;kind;size\n"


def test_three_jobs_are_three_threads_at_work(in_process, monkeypatch):
    """On three columns of three groups, each long enough to be worth a thread."""
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda thread: started.append(start(thread)))
    numbers = np.random.default_rng(0).normal(size=(7_500, 3)).round(2)
    text = "host,a,b,c\n" + "".join(
        f"h{i % 3},{a},{b},{c}\n" for i, (a, b, c) in enumerate(numbers)
    )
    assert (
        len(in_process("batch", "-j", 3, "-g", "host", "-c", "a,b,c", stdin=text).rows()) == 7_500
    )
    assert len(started) == 3
