"""A state opens whole, or is refused and left as it is."""

import hashlib
import json
import shutil
from pathlib import Path

import pytest

from tests.stream.helpers import noisy, table

STATE = ("--state", "state")


def sealed(body, version=2):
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
        (lambda state: sealed(body_of(state), version=3), "later robusttrend"),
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
