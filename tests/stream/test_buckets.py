"""Buckets, rates and labels across the runs of a stream: each input row counts once."""

import json
import signal
from collections import Counter

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.prepare.helpers import as_csv, history, log_line, raw_events
from tests.stream.helpers import read_csv

COUNT = ("--every", "1m", "--agg", "count")


def counts(output):
    return [int(line.split(",")[-3]) for line in output.decode().splitlines()[1:]]


def busy_log(chance):
    """With lines that are alike, lines a little out of order, and a quiet spell."""
    lines, second = [], 0
    for index in range(120):
        second += 900 if index == 70 else chance.choice([0, 0, 0, 1, 9])
        late = min(chance.choice([0, 0, 0, 2]), second % 60)
        lines.append(log_line(second - late, status=chance.choice([200, 200, 200, 404])))
    return lines


@settings(max_examples=10, suppress_health_check=list(HealthCheck))
@given(is_grouped=st.booleans(), saves_often=st.booleans(), chance=st.randoms(use_true_random=True))
def test_a_log_that_is_split_killed_and_rotated_gives_the_buckets_of_one_run(
    run, tmp_path, is_grouped, saves_often, chance
):
    for path in tmp_path.iterdir():
        path.unlink()
    lines, flags = busy_log(chance), (*COUNT, "--lag", 1, *["-g", "status"] * is_grouped)
    data = "".join(lines)
    rotation = len("".join(lines[: chance.randrange(30, 115)]))
    job = (*flags, "--state", "state", "-o", "out.csv", "--events", "events.jsonl")
    for cut in [*sorted(chance.sample(range(len(data)), 6)), len(data), None]:
        if cut and cut > rotation:
            (tmp_path / "m.1").write_text(data[:rotation])
        log = data[rotation if (tmp_path / "m.1").exists() else 0 : cut]
        dies = cut and chance.choice([None, None, chance.randrange(300)])
        run(log, *job, *["--flush"] * (not cut), copy="m.1", dies=dies, saves_often=saves_often)
    run(data, *flags, "-o", "clean.csv", "--events", "clean.jsonl")
    assert (tmp_path / "out.csv").read_text() == (tmp_path / "clean.csv").read_text()
    assert (tmp_path / "events.jsonl").read_text() == (tmp_path / "clean.jsonl").read_text()
    written = Counter()
    for row in read_csv(tmp_path / "out.csv"):
        written[row["time"][11:16]] += int(row["count"])
    assert +written == Counter(line.partition("2025:")[2][:5] for line in lines)


def test_pieces_may_be_cut_inside_any_field(in_pieces):
    data = "".join(log_line(7 * index, client=index) for index in range(30))
    for offset in (3, 20, 50, 66, 80, len(log_line(0, client=10)) - 1):
        cut = data.index(log_line(70, client=10)) + offset
        assert counts(in_pieces([data[:cut], data[cut:]], *COUNT)) == [9, 9, 8, 4]


LINES = [log_line(second, client) for client, second in enumerate([0, 5, 9, 9, 8, 9, 30, 70, 70])]


@pytest.mark.parametrize("stop", range(1, len(LINES)))
def test_a_piece_may_start_with_a_late_row_or_go_back_any_way(in_pieces, stop):
    for start in range(stop + 1):
        pieces = "".join(LINES[:stop]), "".join(LINES[start:])
        assert counts(in_pieces(pieces, *COUNT)) == [7, 2], start


@pytest.mark.parametrize(
    ("log", "count"),
    [(LINES[2:3] + LINES[6:7], 5), (LINES[:3] + LINES[6:7], 4)],
    ids=["new", "copied"],
)
def test_a_log_has_no_row_of_its_rotated_copy_unless_it_starts_alike(
    in_process, tmp_path, log, count
):
    (tmp_path / "a.log.1").write_text("".join(LINES[:3]))
    (tmp_path / "a.log").write_text("".join(log))
    done = in_process("stream", "a.log.1", "a.log", *COUNT, "--state", "s", "--flush")
    assert counts(done.stdout) == [count]


def test_a_slow_request_at_the_start_of_a_new_log_costs_no_other_row(stream):
    job = ("--every", "1h", "--agg", "count", "--state", "s")
    stream(log_line(0) + log_line(300), *job)
    assert counts(
        stream(log_line(100) + log_line(300, 2) + log_line(301), *job, "--flush").stdout
    ) == [5]


def test_a_row_that_leaps_may_have_a_twin_after_the_rotation(in_process, tmp_path):
    (tmp_path / "a.log.1").write_text(log_line(0) + log_line(900))
    (tmp_path / "a.log").write_text(log_line(900))
    done = in_process("stream", "a.log.1", "a.log", *COUNT, "--state", "s", "--flush")
    assert counts(done.stdout) == [1, *[0] * 14, 2]


def test_a_log_whose_last_line_is_like_its_first_is_still_known_again(in_pieces):
    log = "".join(map(log_line, [0, 0, 1, 0]))
    assert counts(in_pieces([log, log + log_line(2)], *COUNT)) == [5]


def test_a_day_of_more_rows_than_the_state_remembers_counts_once(in_pieces, monkeypatch):
    monkeypatch.setattr("robusttrend_cli.cli.stream.overlap.MOST_TAIL_ROWS", 4)
    rows = ["date,id\n", *(f"2025-03-03,a{index}\n" for index in range(12))]
    pieces = "".join(rows[:9]), "".join(rows)
    assert counts(in_pieces(pieces, "--every", "1d", "--agg", "count")) == [12]


def test_a_half_written_number_waits_however_long(in_pieces):
    rows = "time,amount\n2025-03-03 10:00,5\n2025-03-03 11:00,125\n"
    assert counts(in_pieces([rows[:-2], rows[:-2], rows], "--every", "1d", "--agg", "sum")) == [130]


def test_a_later_row_answers_a_bucket_at_once_and_a_late_one_is_told_of(live):
    stream = live(*COUNT)
    stream.send(log_line(0) + log_line(20))
    assert stream.lines(1) == ["time,count,trend,residual"]
    stream.send(log_line(120))
    assert [line.split(",")[:2] for line in stream.lines(2)] == [
        ["2025-03-03T09:00:00+01:00", "2"],
        ["2025-03-03T09:01:00+01:00", "0"],
    ]
    stream.send(log_line(59) + log_line(180))
    assert stream.lines(1)[0].startswith("2025-03-03T09:02:00+01:00,1,")
    status, rest, errors = stream.end(signal.SIGTERM)
    assert (status, rest.count(b"\n")) == (143, 1)
    assert "line 4: the row's bucket is closed" in errors


def test_the_open_bucket_waits_in_the_state(stream):
    assert counts(stream("".join(LINES), *COUNT, "--state", "s").stdout) == [7]
    assert "with --every 1min" in stream("", "--every", "5m", "--state", "s").stderr
    assert counts(stream("", *COUNT, "--state", "s", "--flush").stdout) == [2]


def test_a_series_that_falls_silent_shows_its_zeros_before_the_end(stream):
    log = log_line(0, status=500) + "".join(map(log_line, range(0, 300, 30)))
    rows = stream(log, *COUNT, "-g", "status", "--state", "s").rows()
    assert [row["count"] for row in rows if row["status"] == "500"] == ["1", "0", "0"]


@pytest.mark.parametrize("wrong", [86_400, 90 * 365 * 86_400], ids=["tomorrow", "future"])
def test_one_wrong_time_closes_no_bucket(stream, in_pieces, wrong):
    lines = [*LINES[:3], log_line(wrong), *LINES[3:]]
    done = stream("".join(lines), *COUNT)
    assert counts(done.stdout) == [7, 2] and "line 4: the row's time is far ahead" in done.stderr
    assert counts(in_pieces(["".join(lines[:stop]) for stop in (4, 4, 6, 10)], *COUNT)) == [7, 2]


def two_counters():
    events = raw_events("2025-10-25 22:00", "2025-10-26 06:00", 150, "Europe/Berlin")
    return events.assign(amount=events.groupby("region")["amount"].cumsum().round(2) % 900)


def two_benchmarks():
    both = [history(runs=2).assign(region=name) for name in ("a", "b")]
    return pd.concat(both).sort_index(kind="stable")


@pytest.mark.parametrize(
    ("make", "flags"),
    [
        (two_counters, ("--every", "30min", "--agg", "p90")),
        (two_counters, ("--every", "1h", "--timezone", "Asia/Kolkata")),
        (two_counters, ("--rate",)),
        (two_counters, ("--rate", "--every", "1h")),
        (two_benchmarks, ("--label", "commit", "--extra", "shift,cleaned")),
    ],
    ids=lambda item: " ".join(item) if isinstance(item, tuple) else "",
)
def test_overlapping_exports_give_the_rows_and_events_of_one_run(
    stream, in_pieces, tmp_path, make, flags
):
    table, flags = make(), (*flags, "-g", "region", "--lag", 1)
    whole = stream(as_csv(table), *flags, "--events", "whole.jsonl")
    pieces = [as_csv(table[max(stop - 45, 0) : stop]) for stop in range(27, len(table) + 27, 27)]
    assert in_pieces(pieces, *flags, "--events", "e.jsonl") == whole.stdout
    assert (tmp_path / "e.jsonl").read_text() == (tmp_path / "whole.jsonl").read_text()


def test_the_state_does_not_grow_with_the_rows_of_a_bucket(stream, tmp_path):
    times = pd.date_range("2025-03-03", periods=5_000, freq="s")
    stream(as_csv(pd.DataFrame({"time": times, "v": 0.5})), "--every", "1d", "--state", "s")
    saved = json.loads((tmp_path / "s").read_text().splitlines()[1])
    assert len(json.dumps(saved["buckets"])) < 3_000
