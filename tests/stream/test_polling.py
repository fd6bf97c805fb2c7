"""A job that polls a metric API, on the real executable."""

import json
import select

import pytest

from tests.stream.helpers import DATED, QUICK, dated_rows, read_csv, stamp, trendless, wait_until

START = 1_700_000_000


def graphite(start, stop, nulls=0, value=lambda row: 10 + row % 3, targets="a"):
    """Its last buckets are still null."""
    points = [[value(k) if k < stop - nulls else None, START + 60 * k] for k in range(start, stop)]
    return json.dumps([{"target": name, "datapoints": points} for name in targets])


def prometheus(start, stop, **labels):
    result = [{"metric": labels, "values": [[START + 60 * k, "1"] for k in range(start, stop)]}]
    return json.dumps({"status": "success", "data": {"resultType": "matrix", "result": result}})


def statistics(rows):
    points = [{"Timestamp": stamp(row), "Average": row, "Unit": "Percent"} for row in rows]
    return json.dumps({"Label": "CPU", "Datapoints": points}, indent=4)


@pytest.fixture
def poll(robusttrend):
    return lambda answer, *flags, fit=QUICK: robusttrend(
        "stream", *fit, "--state", "state", "-o", "out.csv", *flags, stdin=answer
    )


@pytest.fixture
def written(tmp_path):
    return lambda: read_csv(tmp_path / "out.csv")


def test_the_newest_nulls_wait_for_their_value_and_it_alerts(poll, written):
    def answer(stop):
        return graphite(stop - 60, stop, 1, lambda k: 500 if k == 60 else 10 + k % 3, "ab")

    runs = [poll(answer(stop), "--fail-on", "outlier", fit=()) for stop in (60, 61, 62, 63)]
    assert [run.status for run in runs] == [0, 0, 4, 0]
    own = [row for row in written() if row["target"] == "b"]
    assert [int(row["time"]) for row in own] == [START + 60 * k for k in range(62)]
    assert all(row["value"] for row in own)


def test_nulls_that_stay_null_are_written_once_and_in_order(poll, written):
    for answer in (graphite(0, 6, 3), graphite(4, 8, 4), graphite(7, 10, 1)):
        assert poll(answer).stderr == ""
    assert len(written()) == 9 and poll("", "--flush").status == 0
    assert [int(row["time"]) for row in written()] == [START + 60 * k for k in range(10)]
    assert [k for k, row in enumerate(written()) if not row["value"]] == [3, 4, 5, 6, 9]


def test_a_value_that_comes_too_late_for_a_row_of_text_gets_a_warning(poll):
    assert poll(DATED + "".join(dated_rows([1, 2, ""]))).stderr == ""
    assert poll(DATED + "".join(dated_rows([1, 2, "", ""]))).stderr == ""
    late = poll(DATED + "".join(dated_rows([1, 2, "", 4, 5])))
    assert late.stderr.count("\n") == 1 and "line 5: an earlier run took this row" in late.stderr


@pytest.mark.parametrize(
    "body",
    [
        '{"message":"Unauthorized"}',
        '{"error": {"code": 403, "message": "No"}}\n',
        "404 page not found\n",
        "Bad Gateway",
        '{"reason": "busy"}',
    ],
)
def test_an_error_in_place_of_the_first_answer_leaves_no_state(poll, written, tmp_path, body):
    assert poll(body).status == 1 and not (tmp_path / "state").exists()
    assert poll(graphite(0, 5)).status == 0 and len(written()) == 5


@pytest.mark.parametrize("body", ['{"message":"no upstream"}', "no upstream"])
def test_an_error_in_place_of_a_later_answer_is_told_as_one(poll, body):
    poll(graphite(0, 5))
    run = poll(body)
    assert run.status == 1 and "a server's error, not data: 'no upstream'" in run.stderr


def test_an_error_is_known_though_its_pipe_closes_late(live, tmp_path):
    stream = live("--state", "state")
    stream.send("404 page not found\n")
    wait_until((tmp_path / "state.lock").exists)
    assert not select.select([stream.process.stdout], [], [], 0.3)[0]
    assert stream.end()[0] == 1 and not (tmp_path / "state").exists()


def test_an_answer_with_no_points_is_nothing_new(poll, written):
    for rows in ([], [2, 0, 1], [], [3, 2]):
        run = poll(statistics(rows))
        assert (run.status, run.stderr) == (0, "")
    assert [row["Average"] for row in written()] == list("0123") and trendless(written()) == []


@pytest.mark.parametrize("answer", [graphite, prometheus])
def test_a_cut_answer_gets_a_warning_and_costs_no_row(poll, written, answer):
    for stop in (5, 9):
        cut = poll(answer(0, stop)[:-20])
        assert cut.status == 0 and "nothing of" in cut.stderr
        assert poll(answer(0, stop)).stderr == ""
    assert poll("", "--flush").stderr == "" and len(written()) == 9
    assert poll(answer(0, 12)[:-20], "--on-error", "stop").status == 1


def test_a_label_named_time_may_go(poll, written):
    assert poll(prometheus(0, 2, time="5m")).stderr == poll(prometheus(2, 3)).stderr == ""
    assert [(row["time"], int(row["time_2"]) - START) for row in written()] == [
        ("5m", 0),
        ("5m", 60),
        ("", 120),
    ]


def test_a_label_of_digits_stays_one_when_it_is_no_longer_needed(poll, written):
    def export(codes, rows):
        series = {"values": list(rows), "timestamps": [START + 60 * k for k in rows]}
        return "\n".join(json.dumps({"metric": {"code": code}} | series) for code in codes)

    assert poll(export(["200", "500"], range(3))).stderr == ""
    assert poll(export(["500"], range(4))).stderr == ""
    assert [row["metric.code"] for row in written()] == ["200"] * 3 + ["500"] * 4
