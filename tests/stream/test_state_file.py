"""A state opens whole, or is refused and left as it is."""

import hashlib
import json
import shutil
from pathlib import Path

import pytest

from tests.stream.helpers import (
    DATED,
    dated_rows,
    noisy,
    read_csv,
    read_jsonl,
    stamp,
    table,
    trendless,
    wobbly,
)

STATE = ("--state", "state")


def sealed(body, version=3):
    data = json.dumps(body).encode() + b"\n"
    digest = hashlib.sha256(data).hexdigest()
    envelope = {"format": "robusttrend-state", "version": version, "sha256": digest}
    return json.dumps(envelope).encode() + b"\n" + data


def body_of(state):
    return json.loads(state.splitlines()[1])


@pytest.fixture
def refusal(stream, tmp_path):
    """The error from resuming a state, which may be spoilt first."""

    def run(*flags, piece="t,value\n20,1\n", spoil=lambda state: state):
        stream(table(noisy(20)), *STATE)
        state = spoil((tmp_path / "state").read_bytes())
        (tmp_path / "state").write_bytes(state)
        done = stream(piece, *STATE, *flags)
        assert (done.status, done.stdout) == (1, b"")
        assert (tmp_path / "state").read_bytes() == state
        return done.stderr

    return run


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda state: b"", "empty"),
        (lambda state: state[:30], "damaged"),
        (lambda state: state[:-30], "checksum"),
        (lambda state: state.replace(b'"rows":20', b'"rows":21'), "checksum"),
        (lambda state: b"t,value\n1,2\n", "not a state file"),
        (lambda state: sealed(body_of(state) | {"series": {}}), "damaged"),
        (lambda state: sealed(body_of(state), version=4), "later robusttrend"),
    ],
)
def test_a_damaged_state(refusal, spoil, cause):
    assert cause in refusal(spoil=spoil)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--window", 9), "with --window 8, but this run is with --window 9"),
        (("--lambda1", 2), "with --lambda1 1, but this run is with --lambda1 2"),
        (("--extra", "slope"), "without --extra, but this run is with --extra slope"),
        (("--no-time",), "without --no-time, but this run is with --no-time;"),
        (("--window", "1h"), "with --window 8, but this run is with --window 3600s"),
        (("--period", "none"), "without --period, but this run is with --period none"),
        (("--weights", "t"), "without --weights, but this run is with --weights t"),
        (("--to", "jsonl"), "with --to csv, but this run is with --to jsonl"),
    ],
)
def test_other_settings(refusal, flags, cause):
    assert cause in refusal(*flags)


@pytest.mark.parametrize(
    ("piece", "cause"),
    [
        ("value,t\n1,20\n", "the columns are 'value', 't', but the state's are 't', 'value'"),
        ("t,load\n20,1\n", "the columns are 't', 'load'"),
        ('{"t":20,"value":1}\n', "this is jsonl, but the state's feed is csv"),
    ],
)
def test_another_feed(refusal, piece, cause):
    assert cause in refusal(piece=piece)


def test_the_envelope_is_as_documented(stream, tmp_path):
    stream("1\n", *STATE)
    state = (tmp_path / "state").read_bytes()
    (tmp_path / "state").write_bytes(sealed(body_of(state) | {"added later": 1}))
    assert stream("1\n", *STATE).numbers("trend") == [1]


def test_a_state_of_version_1_opens_whole(stream, tmp_path):
    """Hosts a and b have been near 10 and 50, and a has stepped up to 30. Never make it again."""
    shutil.copy(Path(__file__).with_name("version-1.state"), tmp_path / "state")
    flags = ("-g", "host", "--window", 20, "--lag", 2, "--extra", "outlier", "--flush")
    piece = "31.01.2024 00:29;a;30,0\n01.02.2024 00:00;a;30,1\n01.02.2024 00:00;b;50,2\n"
    done = stream(piece, *STATE, *flags, fit=())
    rows = done.rows(";")
    assert list(rows[0]) == ["Zeit", "host", "Größe", "trend", "residual", "outlier"]
    assert [(row["Zeit"][-5:], row["host"]) for row in rows] == [
        *[("00:25", "b"), ("00:26", "a"), ("00:26", "b"), ("00:27", "a"), ("00:28", "a")],
        *[("00:29", "a"), ("00:00", "a"), ("00:00", "b")],
    ]
    assert (rows[3]["Größe"], rows[3]["residual"], done.stderr) == ("NA", "", "")
    trends = [float(row["trend"].replace(",", ".")) for row in rows]
    assert trends == pytest.approx([50, 30, 50, 30, 30, 30, 30, 50], abs=3)
    assert body_of((tmp_path / "state").read_bytes())["series"]["rows"] == 57 + 2


def test_a_state_of_version_1_carries_on_in_its_files_and_its_window(robusttrend, tmp_path):
    """It has had 30 rows, of which three wait. Never make it again."""
    shutil.copy(Path(__file__).with_name("version-1-appending.state"), tmp_path / "state")
    old = {
        "trend.csv": "time;value;trend;residual\n2024-01-15T02:10:00;100,6;100,5;0,1\n",
        "events.tsv": "series,row,time,kind,size\nvalue,20,2024-01-15T01:40:00,outlier,50.1\n",
        "log.csv": "series,row,solver,iterations,status\nvalue,26,mm-admm,1,converged\n",
    }
    for name, text in old.items():
        (tmp_path / name).write_text(text)
    values = wobbly(50)
    values[20] = values[35] = 150.5
    flags = ("--span", "3d", "--lag", 3, "--spreadsheet", *STATE)
    files = ("-o", "trend.csv", "--events", "events.tsv", "--log", "log.csv")
    warnings = ""
    for count in (33, 50):
        feed = (DATED + "".join(dated_rows(values[:count]))).replace(",", ";").replace(".", ",")
        done = robusttrend("stream", *flags, *files, stdin=feed)
        assert done.status == 0
        warnings += done.stderr
    assert warnings.count("warning") == warnings.count("window of 200 rows is too short") == 1
    assert "a new --state" in warnings
    assert all((tmp_path / name).read_text().startswith(text) for name, text in old.items())
    rows = read_csv(tmp_path / "trend.csv", ";")
    assert [row["time"] for row in rows] == [stamp(row) for row in range(26, 47)]
    assert all(abs(float(row["trend"].replace(",", ".")) - 100.5) < 1 for row in rows)
    events = [(event["row"], float(event["size"])) for event in read_csv(tmp_path / "events.tsv")]
    assert events == [("20", 50.1), ("35", pytest.approx(50, abs=1))]
    assert [row["row"] for row in read_csv(tmp_path / "log.csv")] == list(map(str, range(26, 47)))


@pytest.mark.parametrize("first", [0, 10, 22, 25])
def test_a_state_of_version_1_that_a_future_time_stopped_gets_going(stream, tmp_path, first):
    """It has had 20 rows, one of the year 2124, and four that were late. Never make it again."""
    shutil.copy(Path(__file__).with_name("version-1-future.state"), tmp_path / "state")
    rows = dated_rows(wobbly(30))
    rows.insert(20, f"{stamp(20, year=2124)},100\n")
    runs = [stream(DATED + "".join(rows[first:end]), *STATE, fit=()) for end in (28, 31)]
    written = runs[0].rows() + runs[1].rows()
    assert [row["time"] for row in written] == [stamp(row) for row in range(24, 30)]
    assert trendless(written) == [] and "starts afresh" in runs[0].stderr


def test_a_run_that_gives_no_window_keeps_the_states(stream, in_pieces):
    rows, fit = dated_rows(noisy(40)), ("--lambda1", 1, "--lambda2", 1, "--gamma", 1)
    first = stream(DATED + "".join(rows[:20]), *STATE, "--window", "1h", fit=fit)
    second = stream("".join(rows[20:]), *STATE, fit=fit)
    assert (
        first.rows() + second.rows()
        == stream(DATED + "".join(rows), "--window", "1h", fit=fit).rows()
    )


def test_the_state_does_not_grow_with_the_rows(stream, tmp_path):
    """Once the records of anomalies are full, which takes 5,760 rows. Its history swings by two."""
    sizes = []
    for count in (6_000, 9_000):
        stream(DATED + "".join(dated_rows(noisy(count))), *STATE)
        sizes.append((tmp_path / "state").stat().st_size)
    assert sizes[1] < sizes[0] + 100 < 5_500


HOSTS_FLAGS = ("-g", "host", "--weights", "n", "--lag", 2, "--extra", "season,outlier")
HOSTS_FILES = ("--events", "e.jsonl")


def two_hosts_feed():
    """Hours with a daily cycle. Its first 485 lines and a half are what the pinned states have had.

    Host a steps up by 40 in the last of those, and host b has a row of 2124, which is in doubt.
    """
    lines = ["time,host,n,value\n"]
    for hour, wobble in enumerate(wobbly(300)):
        time, value = stamp(hour, 60) + "+01:00", wobble + 20 * (8 <= hour % 24 < 17)
        lines += [f"{time},a,{1 + hour % 3},{value + 40 * (hour >= 240):.1f}\n"]
        lines += [f"{time.replace('2024', '2124') if hour == 241 else time},b,1,{value:.1f}\n"]
    return "".join(lines[:485]) + lines[485][:-4], "".join(lines)


@pytest.mark.parametrize("source", ["made now", "version-2.state", "version-3.state"])
def test_a_state_with_seasons_opens_whole(stream, tmp_path, source):
    """The pinned ones are of the run that the first case starts with. Never make them again."""
    first, whole = two_hosts_feed()
    if source == "made now":
        stream(first, *STATE, *HOSTS_FLAGS, *HOSTS_FILES, fit=())
        (tmp_path / "e.jsonl").unlink()
    else:
        shutil.copy(Path(__file__).with_name(source), tmp_path / "state")
    done = stream(whole, *STATE, *HOSTS_FLAGS, *HOSTS_FILES, "--flush", fit=())
    rows = done.rows()
    assert [",".join(list(row.values())[:4]) for row in rows] == whole.split()[480:]
    assert trendless(rows) == [4] and done.stderr.count("warning") == 1
    assert [float(row["trend"]) for row in rows[-2:]] == pytest.approx([148, 108], abs=3)
    assert [float(row["season"]) for row in rows[:2]] == pytest.approx([-7.5, -7.5], abs=2)
    (shift,) = (event for event in read_jsonl(tmp_path / "e.jsonl") if event["kind"] == "shift")
    assert (shift["group"], shift["row"], shift["value"]) == ({"host": "a"}, 480, 140.8)
