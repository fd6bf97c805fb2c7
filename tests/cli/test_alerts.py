"""Which events are reported, what they say, and when they fail a run: in batch and stream alike."""

import numpy as np
import pytest

from tests.stream.helpers import DATED, dated_rows, noisy, read_csv, read_jsonl, stamp

VALUES = 90 + noisy(400, seed=3) + 50 * (np.arange(400) >= 130) - 20 * (np.arange(400) >= 270)
VALUES[[60, 200]] += 40, -25
ROWS = dated_rows(VALUES.round(2))
FEED = DATED + "".join(ROWS)
UP, DOWN, SPIKE, DIP = ("shift", 130), ("shift", 270), ("outlier", 60), ("outlier", 200)


@pytest.fixture
def reported(subcommand, in_process, tmp_path):
    """Which of the four planted events are reported."""

    def run(*flags):
        assert in_process(subcommand, "--events", "e.jsonl", *flags, stdin=FEED).status == 0
        events = [(event["kind"], event["row"]) for event in read_jsonl(tmp_path / "e.jsonl")]
        return {event for event in events if event[0] == "shift" or event in (SPIKE, DIP)}

    return run


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ((), {UP, DOWN, SPIKE, DIP}),
        (("--event-kinds", "shift"), {UP, DOWN}),
        (("--event-kinds", "Outlier"), {SPIKE, DIP}),
        (("--direction", "up"), {UP, SPIKE}),
        (("--direction", "down"), {DOWN, DIP}),
        (("--min-shift", 45), {UP, SPIKE, DIP}),
        (("--min-shift", "16%"), {UP, SPIKE, DIP}),
        (("--min-shift", "11 %"), {UP, DOWN, SPIKE, DIP}),
        (("--threshold", 32), {UP, DOWN, SPIKE}),
    ],
)
def test_filters(reported, flags, expected):
    assert reported(*flags) == expected


def test_only_the_threshold_touches_the_columns(subcommand, in_process):
    def rows(*flags):
        extras = ("--extra", "outlier,shift,cleaned", "--events", "e.csv")
        return in_process(subcommand, *extras, *flags, stdin=FEED).rows()

    plain, strict = rows(), rows("--threshold", 32)
    assert rows("--direction", "down", "--min-shift", 99, "--event-kinds", "shift") == plain
    assert [each[200]["outlier"] for each in (plain, strict)] == ["true", "false"]
    assert [row["trend"] for row in strict] == [row["trend"] for row in plain]


def test_json_events_say_more_and_csv_events_the_same(subcommand, in_process, tmp_path):
    feed = "host,time,load,cpu\n" + "".join(f"a,{row.replace(',', ',0,')}" for row in ROWS)
    for name in ("e.jsonl", "e.csv"):
        flags = ("-g", "host", "-c", "load,cpu", "--extra", "score", "--events", name)
        rows = in_process(subcommand, *flags, stdin=feed).rows()
    events = {(event["kind"], event["row"]): event for event in read_jsonl(tmp_path / "e.jsonl")}
    shared = {"series": "cpu[host=a]", "column": "cpu", "group": {"host": "a"}}
    for (kind, row), size, before, after in [(UP, 50, 100, 150), (DIP, -25, None, None)]:
        assert events[kind, row] == shared | {
            "row": row,
            "time": stamp(row),
            "kind": kind,
            "size": pytest.approx(size, abs=3),
            "value": float(rows[row]["cpu"]),
            "score": float(rows[row]["cpu_score"]),
            "before": before and pytest.approx(before, abs=2),
            "after": after and pytest.approx(after, abs=2),
            "size_lower": after and pytest.approx(size - 2, abs=3),
            "size_upper": after and pytest.approx(size + 2, abs=3),
            **dict.fromkeys(["reason", "limit", "earliest", "latest"]),
        }
    table = read_csv(tmp_path / "e.csv")
    assert (list(table[0]), len(table)) == (["series", "row", "time", "kind", "size"], len(events))


def test_an_outlier_is_measured_from_its_season(subcommand, in_process, tmp_path):
    values = noisy(600) + 40 * np.sin(np.arange(600) * np.pi / 12)
    values[558] -= 20
    flags = ("--period", 24, "--scale", "linear", "--direction", "down", "--events", "e.jsonl")
    rows = in_process(subcommand, *flags, stdin="".join(f"{each}\n" for each in values)).rows()
    (dip,) = (event for event in read_jsonl(tmp_path / "e.jsonl") if event["row"] == 558)
    assert dip["size"] == pytest.approx(-20, abs=4) and float(rows[558]["residual"]) > 0


def test_fail_on_writes_everything_and_then_exits_with_4(subcommand, robusttrend, tmp_path):
    done = robusttrend(subcommand, "--fail-on", "shift", "--events", "e.csv", stdin=FEED)
    assert (done.status, done.stdout.count(b"\n")) == (4, 401)
    assert done.stderr == "robusttrend: warning: standard input: --fail-on matched 2 shifts\n"
    assert {event["kind"] for event in read_csv(tmp_path / "e.csv")} == {"shift", "outlier"}


@pytest.mark.parametrize(
    ("flags", "status"),
    [
        (("--fail-on", "shift", "--min-shift", 60), 0),
        (("--fail-on", "shift,outlier", "--min-shift", 60), 4),
        (("--fail-on", "outlier", "--threshold", 1e6), 0),
        (("--fail-on", "outlier", "--max-iter", 1, "--solver", "mm-admm"), 4),
    ],
)
def test_only_what_is_reported_fails_a_run(subcommand, in_process, flags, status):
    assert in_process(subcommand, *flags, stdin=FEED).status == status


def test_of_many_files_one_that_fails_goes_before_one_that_matches(in_process, tmp_path):
    for name, text in {"a.csv": FEED, "b.csv": "1\n1\n", "c.csv": "x\n"}.items():
        (tmp_path / name).write_text(text)
    flags = ("--output-dir", "out", "--fail-on", "shift", "--events", "e.jsonl")
    assert in_process("batch", "a.csv", "b.csv", "c.csv", *flags).status == 1
    assert in_process("batch", "a.csv", "b.csv", *flags).status == 4
    assert {event["file"] for event in read_jsonl(tmp_path / "e.jsonl")} == {"a.csv"}


def test_each_run_of_a_stream_has_its_own_filters_and_its_own_events(in_process, tmp_path):
    def run(rows, *flags):
        job = ("--state", "state", "--events", "e.jsonl", "--fail-on", "shift")
        return in_process("stream", *job, *flags, stdin=DATED + "".join(ROWS[:rows])).status

    assert run(131, "--threshold", 10) == 0
    assert run(250, "--direction", "up") == 4
    assert run(250) == 0
    assert run(400, "--min-shift", 30, "--event-kinds", "shift") == 0
    (shift,) = (event for event in read_jsonl(tmp_path / "e.jsonl") if event["kind"] == "shift")
    assert (shift["row"], shift["time"]) == (130, stamp(130))
    assert shift["value"] == VALUES[130].round(2) and shift["score"] is not None


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--threshold", 0), "--threshold must be above 0"),
        (("--threshold", "nan"), "--threshold must be above 0"),
        (("--min-shift", "-1"), "--min-shift takes a size"),
        (("--min-shift", "5%x"), "--min-shift takes a size"),
        (("--direction", "left"), "--direction"),
        (("--event-kinds", "spike"), "--event-kinds has no 'spike'; choose from shift, outlier"),
        (("--fail-on", ""), "--fail-on needs a kind"),
        (("--fail-on", "outlier", "--event-kinds", "shift"), "would never match"),
    ],
)
def test_wrong_flags(either, flags, message):
    done = either(*flags, stdin="1\n")
    assert done.status == 2 and message in done.stderr


def test_a_filter_with_nothing_to_act_on_is_pointed_out(either):
    assert "act only on --events and --fail-on" in either("--min-shift", 5, stdin="1\n").stderr


def test_turns_are_off_by_default_and_for_batch_only(in_process):
    valley = "".join(f"{abs(row - 50)}\n" for row in range(100))
    events = ("--events", "-", "-o", "out.csv")
    assert "turn" not in [row["kind"] for row in in_process("batch", *events, stdin=valley).rows()]
    (turn,) = in_process("batch", *events, "--event-kinds", "turn", stdin=valley).rows()
    assert int(turn["row"]) == pytest.approx(50, abs=2)
    assert in_process("batch", "--fail-on", "turn", stdin=valley).status == 4
    assert "use batch" in in_process("stream", "--fail-on", "turn", stdin=valley).stderr
