"""JSON documents: the answers of metric APIs, and any other with one evident list of rows."""

import json

import numpy as np
import pytest

from robusttrend_cli.tables import limits
from tests.tables.helpers import read, refusal, times_of, values_of, warnings_of

EPOCHS = [1_700_000_000, 1_700_000_060, 1_700_000_120]
DATES = ["2023-11-14T22:13:20+00:00", "2023-11-14T22:14:20+00:00", "2023-11-14T22:15:20+00:00"]
VALUES = [1.5, None, 3]
PAIRS = [list(pair) for pair in zip(EPOCHS, VALUES, strict=True)]
OBJECTS = [{"time": time, "cpu": value} for time, value in zip(DATES, VALUES, strict=True)]


def prometheus(*hosts, rows=40, start=0, **more):
    values = [[1_700_000_000.781 + 15 * t, "NaN" if t == 7 else "1.00"] for t in range(start, rows)]
    result = [{"metric": {"__name__": "load", **host}, "values": values} for host in hosts]
    return {"status": "success", "data": {"resultType": "matrix", "result": result}, **more}


def cloudwatch(name, times=DATES, status="Complete"):
    values = [EPOCHS.index(t) if t in EPOCHS else DATES.index(t) for t in times]
    return {
        "Id": "q",
        "Label": name,
        "Timestamps": times[::-1],
        "Values": values[::-1],
        "StatusCode": status,
    }


@pytest.mark.parametrize("indent", [None, 2])
def test_prometheus(either, indent):
    answer = prometheus({"instance": "web-1:9100"}, {"instance": "web-2:9100", "job": "node"})
    run = either(stdin=json.dumps(answer, indent=indent))
    assert run.cells()[:2] == [
        ["__name__", "instance", "job", "time", "value"],
        ["load", "web-1:9100", "", "1700000000.781", "1.00"],
    ]
    assert [row["instance"] for row in run.rows()] == ["web-1:9100"] * 40 + ["web-2:9100"] * 40
    assert (run.numbers("trend"), run.stderr) == ([1] * 80, "")
    assert read(json.dumps(answer)).codes.tolist() == [0] * 40 + [1] * 40


def test_cloudwatch_is_put_oldest_first_and_its_pages_are_joined(either):
    results = [
        cloudwatch("a", DATES[1:], "PartialData"),
        cloudwatch("b"),
        cloudwatch("a", DATES[:1]),
    ]
    run = either(stdin=json.dumps({"MetricDataResults": results, "Messages": []}, indent=4))
    assert run.cells()[1:] == [["q", n, time, str(v)] for n in "ab" for v, time in enumerate(DATES)]
    assert np.isfinite(run.numbers("trend")).all() and run.stderr == ""


def test_graphite_has_the_value_first_and_may_repeat_a_name(either):
    series = {"target": "a.b", "tags": {"name": "a.b"}, "datapoints": [p[::-1] for p in PAIRS]}
    assert either(stdin=json.dumps([series])).cells()[:2] == [
        ["target", "time", "value"],
        ["a.b", "1700000000", "1.5"],
    ]
    assert read(json.dumps([series, series])).codes.tolist() == [0, 0, 0, 1, 1, 1]


@pytest.mark.parametrize(
    ("answer", "status", "message"),
    [
        ({"status": "error", "errorType": "timeout", "error": "too slow"}, 1, "error: too slow"),
        (prometheus({}, warnings=["a store is down"]), 0, "Prometheus warns: a store is down"),
        (
            prometheus({})
            | {"data": {"resultType": "matrix", "result": [{"metric": {}, "histograms": []}]}},
            1,
            "histograms",
        ),
        ({"MetricDataResults": [cloudwatch("a", status="PartialData")]}, 0, "only a part"),
        ({"MetricDataResults": [cloudwatch("a", [], "Forbidden")]}, 1, "Forbidden"),
        ({"MetricDataResults": [cloudwatch("a") | {"Values": [1]}]}, 1, "not a whole answer"),
        ({"a": OBJECTS, "b c": PAIRS}, 1, """'jq .a', 'jq ."b c"'"""),
    ],
)
def test_what_an_answer_lacks_is_said(either, answer, status, message):
    run = either(stdin=json.dumps(answer))
    assert run.status == status and message in run.stderr


@pytest.mark.parametrize("answer", [prometheus(), {"MetricDataResults": []}, []])
def test_an_empty_answer_is_an_error_for_batch_and_nothing_new_for_stream(
    either, subcommand, answer
):
    run = either(stdin=json.dumps(answer))
    assert (run.status, run.stdout) == (int(subcommand == "batch"), b"")
    assert ("holds no rows" in run.stderr) == (subcommand == "batch")


@pytest.mark.parametrize(
    ("answer", "warning"),
    [
        (prometheus(warnings=["a store is down"]), "Prometheus warns: a store is down"),
        (prometheus(isPartial=True), "only a part"),
        (prometheus({}, isPartial=True), "only a part"),
        ({"MetricDataResults": [cloudwatch("a", [], "PartialData")]}, "only a part"),
        ({"data": [], "count": 0, "warnings": ["slow down"]}, "the server warns: slow down"),
    ],
)
def test_a_servers_warning_is_passed_on_even_with_no_rows(either, answer, warning):
    assert either(stdin=json.dumps(answer)).stderr.count(warning) == 1


@pytest.mark.parametrize(
    ("text", "value"),
    [('{"message": "ok", "ms": 5}', 5), ('{"count": 5, "tags": []}', 5), ("404 ms", 404)],
)
def test_a_lone_row_is_no_servers_error_and_no_empty_answer(text, value):
    assert values_of(read(text)) == [value]


def graphite_page(rows):
    return [{"target": "a", "datapoints": [[row, EPOCHS[row]] for row in rows]}]


@pytest.mark.parametrize(
    "pages",
    [
        [graphite_page([0, 1]), graphite_page([2])],
        [[], graphite_page([2]), graphite_page([0, 1])],
        [{"MetricDataResults": [cloudwatch("a", days)]} for days in (DATES[:2], DATES[2:])],
        [{"Datapoints": [{"Timestamp": DATES[row], "Sum": row} for row in (1, 2, 0)]}],
    ],
)
def test_pages_and_points_in_any_order_are_one_series_in_time_order(either, pages):
    text = "\n".join(map(json.dumps, pages))
    assert (times_of(dataset := read(text)), values_of(dataset)) == (DATES, [0, 1, 2])
    run = either(stdin=text)
    assert np.isfinite(run.numbers("trend")).tolist() == [True] * 3 and run.stderr == ""
    assert dataset.codes is None or not dataset.codes.any()


def test_a_stream_puts_any_document_in_time_order(either, subcommand):
    run = either(stdin=json.dumps({"data": OBJECTS[::-1]}))
    assert [row["time"] for row in run.rows()] == DATES[:: 1 if subcommand == "stream" else -1]
    assert run.stderr == ""


@pytest.mark.parametrize(
    ("labels", "values", "codes"),
    [
        ([{"code": "200"}, {"code": "500"}], [[1, 2, 3], [1, 2, 3]], [0, 1]),
        ([{"sensor": 1}, {"sensor": 2}], [[1, 2, 3], [4, 5, 6]], [0, 1]),
        ([{"page": 1}, {"page": 2}], [[1, 2, 3], [1, 2, 4]], [0, 0]),
    ],
)
def test_labels_that_are_numbers_tell_series_apart_but_not_pages(labels, values, codes):
    parts = zip(labels, values, strict=True)
    lines = (json.dumps({"job": "a", **own, "values": v, "timestamps": EPOCHS}) for own, v in parts)
    assert read("\n".join(lines)).codes[::3].tolist() == codes


def test_overlapping_answers_resume_though_a_label_has_gone(in_process):
    first = prometheus({"job": "a"}, {"job": "b", "zone": "x"}, rows=3)
    second = prometheus({"job": "a"}, start=1, rows=5)
    runs = [in_process("stream", "--state", "state", stdin=json.dumps(a)) for a in (first, second)]
    assert [(len(run.rows()), run.stderr) for run in runs] == [(6, ""), (2, "")]


ONE_SERIES = {
    "objects": {"name": "a", "count": 3, "tags": ["x"], "data": {"points": OBJECTS}},
    "beside a list of other things": {"links": [{"page": 2}], "data": OBJECTS},
    "after details": [{"page": 1}, OBJECTS],
    "pairs": PAIRS,
    "pairs with the time last": {"points": [pair[::-1] for pair in PAIRS]},
    "named cells": {
        "results": [{"id": 0, "series": [{"columns": ["time", "cpu"], "values": PAIRS}]}]
    },
    "a first row of names": [["time", "cpu"], *PAIRS],
    "lists side by side": {"latitude": 52.5, "hourly": {"timestamps": EPOCHS, "cpu": VALUES}},
    "keyed by time": {"unit": "%", "dps": dict(PAIRS)},
    "objects keyed by time": {date: {"cpu": v} for date, v in zip(DATES, VALUES, strict=True)},
    "pandas columns": {"time": dict(enumerate(DATES)), "cpu": dict(enumerate(VALUES))},
    "pandas split": {"columns": ["cpu"], "index": EPOCHS, "data": [[value] for value in VALUES]},
}


@pytest.mark.parametrize("document", ONE_SERIES.values(), ids=ONE_SERIES)
def test_one_evident_list_of_rows(either, document):
    dataset = read(json.dumps(document))
    assert (times_of(dataset), values_of(dataset), warnings_of(dataset)) == (DATES, VALUES, "")
    assert len(either(stdin=json.dumps(document, indent=1)).rows()) == 3


@pytest.mark.parametrize(
    "text",
    [
        "[1.5, null, 3]",
        '{"date": "2024-01-01", "data": [{"y": 1.5}, {"y": null}, {"y": 3}]}',
        '{"step": 60, "values": [1.5, null, 3]}',
    ],
)
def test_a_list_of_numbers(text):
    assert values_of(read(text)) == VALUES


@pytest.mark.parametrize(
    ("text", "label"),
    [
        (json.dumps({"series": [{"host": h, "length": 3, "points": PAIRS} for h in "ab"]}), "host"),
        (json.dumps([{"tags": {"host": h}, "rows": OBJECTS} for h in "ab"]), "tags.host"),
        (json.dumps({"a": PAIRS, "b": PAIRS}), "series"),
        (
            "\n".join(
                json.dumps({"host": h, "values": VALUES, "timestamps": EPOCHS}) for h in "ab"
            ),
            "host",
        ),
    ],
)
def test_series_that_the_document_keeps_apart_are_groups(either, text, label):
    dataset = read(text)
    assert (dataset.groups.keys, values_of(dataset)) == ([{label: "a"}, {label: "b"}], VALUES * 2)
    run = either(stdin=text)
    assert (len(run.rows()), run.stderr) == (6, "")


@pytest.mark.parametrize(
    "cells", ['"xs": [1, 2.5]', '"t": 1, "items": [{"n": 1}, {"n": 2}]', '"t": 1, "values": [1, 2]']
)
@pytest.mark.parametrize("count", [1, 2])
def test_a_row_may_have_lists_among_its_cells(cells, count):
    assert values_of(read(f'{{"cpu": 5, {cells}}}\n' * count)) == [5] * count


def test_a_first_row_with_no_value_does_not_make_a_document():
    text = '{"cpu": null, "items": [{"n": 1}, {"n": 2}]}\n{"cpu": 5, "items": []}\n'
    assert values_of(read(text)) == [None, 5]


def test_a_line_longer_than_text_may_have(either):
    answer = prometheus({"note": "x" * limits.MAX_LINE_BYTES}, rows=1)
    assert either("--to", "jsonl", stdin=json.dumps(answer)).stdout.count(b"\n") == 1


def test_limits(either, monkeypatch):
    assert "nested too deeply" in refusal("[" * 100_000 + "1, 2" + "]" * 100_000)
    sparse = {"data": [{f"k{row}": 1} for row in range(5_001)]}
    assert "past the limit of 25,000,000 cells" in refusal(json.dumps(sparse))
    monkeypatch.setattr(limits, "MAX_DOCUMENT_BYTES", limits.MIB)
    run = either(stdin=json.dumps(prometheus({}, rows=50_000)))
    assert "this JSON document is larger than the limit of 1 MiB" in run.stderr
