"""Wherever a run is killed, and whatever is done to its files, each line is written once."""

import gzip
import json
import shutil
import subprocess

import pyarrow as pa
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.stream.helpers import (
    FEED_FORMATS,
    HEADER,
    QUICK,
    hosts_feed,
    noisy,
    own_cells,
    rows_of,
)

ROWS = rows_of(noisy(30))


def files(prefix, suffix):
    names = (f"{prefix}out{suffix}", f"{prefix}events.jsonl", f"{prefix}log.csv")
    return [word for pair in zip(("-o", "--events", "--log"), names, strict=True) for word in pair]


@settings(max_examples=40, suppress_health_check=list(HealthCheck))
@given(
    format=st.sampled_from(FEED_FORMATS),
    lag=st.sampled_from([0, 2]),
    suffix=st.sampled_from(["", ".gz"]),
    saves_often=st.booleans(),
    chance=st.randoms(use_true_random=True),
)
def test_a_feed_written_in_pieces_with_kills_gives_one_clean_run(
    run, tmp_path, format, lag, suffix, saves_often, chance
):
    for path in tmp_path.iterdir():
        path.unlink()
    data, flags = hosts_feed(format, ticks=20), ("-c", "value", "-g", "host", "--lag", lag)
    job = (*flags, "--state", "state", *files("", suffix))
    cuts = {*chance.sample(range(100), 2), *chance.sample(range(len(data)), 6), len(data)}
    for cut in sorted(cuts):
        dies = chance.choice([None, None, chance.randrange(100), chance.randrange(2_000)])
        run(data[:cut], *job, dies=dies, saves_often=saves_often)
    run(data, *job, "--flush")
    run(data, *flags, *files("clean-", suffix))
    for name in job[-5::2]:
        written, clean = (pa.input_stream(each).read() for each in (name, f"clean-{name}"))
        assert written == clean


JOB = ("--state", "state", "-o", "out.csv")


def feed(count):
    return HEADER + "".join(ROWS[:count])


@pytest.fixture
def output(tmp_path):
    return tmp_path / "out.csv"


@pytest.fixture
def lose_the_save(run, tmp_path):
    """A whole run, but for its saving the state."""

    def job(*arguments):
        saved = (tmp_path / "state").read_bytes()
        run(*arguments)
        (tmp_path / "state").write_bytes(saved)

    return job


def test_lines_that_others_add_stay_where_they_are(run, lose_the_save, output):
    run(feed(5), *JOB)
    for count, note in [(10, "# one\n"), (15, "two")]:
        output.write_text(output.read_text() + note)
        lose_the_save(feed(count), *JOB)
    run(feed(20), *JOB)
    lines = run(feed(20)).decode().splitlines()
    assert output.read_text().splitlines() == [
        *lines[:6],
        "# one",
        *lines[6:11],
        "two",
        *lines[11:],
    ]


@pytest.mark.parametrize("dies", [None, 0, 150])
@pytest.mark.parametrize("change", ["emptied", "deleted", "replaced", "shortened"])
def test_an_output_that_was_changed_gets_the_new_rows_once(run, output, change, dies):
    run(feed(10), *JOB)
    header, *lines = run(feed(20)).splitlines(keepends=True)
    left = {"replaced": header + b"x" * 999 + b"\n", "shortened": header + lines[0]}.get(
        change, b""
    )
    output.unlink() if change == "deleted" else output.write_bytes(left)
    run(feed(20), *JOB, dies=dies)
    run(feed(20), *JOB)
    assert output.read_bytes() == (left or header) + b"".join(lines[10:])


def test_rows_in_a_file_that_was_rotated_after_a_kill_are_not_written_again(
    run, lose_the_save, output, tmp_path
):
    run(feed(5), *JOB)
    lose_the_save(feed(10), *JOB)
    output.rename(tmp_path / "out.csv.1")
    run(feed(20), *JOB, dies=200)
    run(feed(20), *JOB)
    header, *lines = run(feed(20)).splitlines(keepends=True)
    assert (tmp_path / "out.csv.1").read_bytes() == header + b"".join(lines[:10])
    assert output.read_bytes() == header + b"".join(lines[10:])


def test_rows_that_do_not_come_again_stay_in_the_output(run, lose_the_save, output):
    run(feed(5), *JOB)
    lose_the_save("".join(ROWS[5:10]), *JOB)
    run("".join(ROWS[10:15]), *JOB)
    assert own_cells(output.read_bytes()) == feed(15).splitlines()


@pytest.mark.parametrize("name", ["out.csv", "out.jsonl"])
def test_a_row_is_known_though_its_new_cells_now_differ(run, lose_the_save, tmp_path, name):
    job = ("--state", "state", "-o", name, "--extra", "outlier")
    run(feed(5), *job)
    lose_the_save(feed(20), *job, "--threshold", 0.01)
    written = (tmp_path / name).read_bytes()
    run(feed(20), *job)
    assert (tmp_path / name).read_bytes() == written


@pytest.mark.parametrize("dies", [0, 60, 200])
def test_a_file_without_times_is_written_once_too(run, output, dies):
    run("5\n" * 30, *JOB, dies=dies, saves_often=True)
    run("5\n" * 30, *JOB)
    assert output.read_text() == "value,trend,residual\n" + "5,5,0\n" * 30


def test_a_member_that_another_added_to_a_compressed_output_stays(run, lose_the_save, tmp_path):
    job, output = ("--state", "state", "-o", "out.csv.gz"), tmp_path / "out.csv.gz"
    run(feed(5), *job)
    lose_the_save(feed(10), *job)
    output.write_bytes(output.read_bytes() + gzip.compress(b"# note\n"))
    run(feed(15), *job, dies=30)
    run(feed(15), *job)
    lines = run(feed(15)).splitlines()
    assert gzip.decompress(output.read_bytes()).splitlines() == [
        *lines[:11],
        b"# note",
        *lines[11:],
    ]


def test_a_redirection_that_appends_holds_each_row_once(executable, output, tmp_path):
    def job(count):
        with output.open("ab") as file:
            command = [executable, "stream", "--state", "state"]
            subprocess.run(command, input=feed(count).encode(), stdout=file, cwd=tmp_path)

    job(5)
    shutil.copy(tmp_path / "state", tmp_path / "saved")
    job(10)
    shutil.copy(tmp_path / "saved", tmp_path / "state")
    job(15)
    assert own_cells(output.read_bytes()) == feed(15).splitlines()


def test_the_events_of_a_killed_run_still_fail_the_next(run, lose_the_save, in_process, tmp_path):
    job = (*JOB, "--events", "events.jsonl")
    run(feed(20), *job)
    lose_the_save(feed(20) + "20,99\n", *job)
    assert in_process("stream", "m", *QUICK, *job, "--fail-on", "outlier").status == 4
    events = map(json.loads, (tmp_path / "events.jsonl").read_text().splitlines())
    assert [event["row"] for event in events].count(20) == 1


def test_kills_leave_no_more_than_one_draft(run, tmp_path):
    (tmp_path / ".state.tmp").write_text("half a state")
    run(feed(5), *JOB)
    assert not list(tmp_path.glob(".*"))
