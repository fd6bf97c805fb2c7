"""What `Stream.save` wrote in any release opens whole, and carries on."""

import gzip
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from robusttrend_cli import Stream
from tests.stream.saved_feeds import FEEDS

SAVED = Path(__file__).with_name("saved")
FILES = [
    *((name, 2) for name in FEEDS if name != "holidays"),
    *((name, 3) for name in ("daily", "months", "holidays", "paper")),
]


def snapshot_of(name, version=2):
    return json.loads(gzip.decompress((SAVED / f"version-{version}-{name}.json.gz").read_bytes()))


def carried_on(stream, feed):
    return feed.extend(stream, slice(feed.saved_rows, None)) + stream.flush()


@pytest.mark.parametrize(("name", "version"), [each for each in FILES if each[0] != "paper-young"])
def test_it_keeps_its_rows_its_season_and_a_shift_that_has_just_begun(name, version):
    feed = FEEDS[name]
    answers = carried_on(Stream.restore(snapshot_of(name, version)), feed)
    rows = np.arange(feed.saved_rows - feed.options.get("lag", 0), feed.saved_rows + 100)
    values, _, trend, season, noise = (None if x is None else x[rows] for x in feed.parts())
    assert [answer.row for answer in answers] == rows.tolist()
    np.testing.assert_array_equal([answer.value for answer in answers], values)
    first_cycle = slice(int(feed.period) or 10)
    assert (np.abs([each.season for each in answers] - season) / noise)[first_cycle].mean() < 1
    assert (np.abs([each.trend for each in answers] - trend) / noise)[5:].mean() < 1
    shifts = [answer.row - answer.shift_age for answer in answers if answer.shift]
    if "gamma" in feed.options:  # the paper's model smears a jump over rows
        assert shifts and all(abs(row - (feed.saved_rows - 3)) < 5 for row in shifts)
    else:
        assert shifts == [feed.saved_rows - 3]


@pytest.mark.parametrize("name", [name for name, version in FILES if version == 3])
def test_every_field_of_version_3_is_read(name):
    saved = snapshot_of(name, 3)
    again = json.loads(json.dumps(Stream.restore(saved).snapshot()))
    for part in ("arguments", "window"):
        assert {key: again[part][key] for key in saved[part]} == saved[part]


@pytest.mark.parametrize(("name", "version"), FILES)
def test_saving_it_again_at_once_changes_nothing(name, version):
    opened = Stream.restore(snapshot_of(name, version))
    again = Stream.restore(json.loads(json.dumps(opened.snapshot(), allow_nan=False)))
    first, second = (carried_on(each, FEEDS[name]) for each in (opened, again))
    assert repr([(a, vars(a)) for a in first]) == repr([(a, vars(a)) for a in second])


@pytest.mark.parametrize("name", ["paper", "paper-young"])
@pytest.mark.parametrize("is_resumed", [False, True])
def test_with_the_three_parameters_the_answers_are_the_released_ones(name, is_resumed):
    feed, released = FEEDS[name], pd.read_csv(SAVED / "released-answers.csv.gz", index_col="feed")
    stream = Stream.restore(snapshot_of(name)) if is_resumed else Stream(**feed.options)
    answers = [] if is_resumed else feed.extend(stream, slice(feed.saved_rows))
    answers += carried_on(stream, feed)
    assert len(answers) >= 100
    for column, expected in released.loc[name].iloc[answers[0].row :].items():
        found = [float(getattr(answer, column)) for answer in answers]
        np.testing.assert_allclose(found, expected.astype(float), atol=1e-6, err_msg=column)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 4}, "later release"),
        ({"history": {"rows": 3, "table": "AAAA"}}, "not a snapshot"),
        ({"waiting": [[0, 0, 0]] * 9}, "do not add up"),
        ({"records": None}, "not a snapshot"),
    ],
)
def test_a_damaged_snapshot_is_refused(change, cause):
    stream = Stream()
    stream.extend([1, 2, 3])
    snapshot = stream.snapshot()
    with pytest.raises(ValueError, match=cause):
        Stream.restore(snapshot | {"window": snapshot["window"] | change})
