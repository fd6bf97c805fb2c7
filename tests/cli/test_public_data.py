"""Files as real tools save them, against the answers that come with them."""

import io
import json
import os
from datetime import datetime
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.reading import load_dataset
from tests.tables.helpers import times_of

FOLDER = os.environ.get("ROBUSTTREND_TEST_DATA")
ANSWERS = json.loads(Path(FOLDER, "answers.json").read_bytes()) if FOLDER else []
EVIDENT = ("fred", "epoch", "float16", "fixed_length", "int32")


def flag_values(answer, flag):
    words = answer["args"]
    return tuple(value for name, value in zip(words[::2], words[1::2], strict=True) if name == flag)


def instant(time):
    return time and datetime.fromisoformat(time)


@pytest.mark.parametrize("answer", ANSWERS, ids=lambda answer: Path(answer["file"]).name)
def test_exports(in_process, public_data, answer):
    path = public_data / answer["file"]
    flags = [] if path.name.startswith(EVIDENT) else answer["args"]
    run = in_process("batch", path, *flags, "--to", "parquet")
    assert run.status == 0, run.stderr
    table = pq.read_table(io.BytesIO(run.stdout))
    trend, residual = table["trend"].to_numpy(), table["residual"].to_numpy()
    assert (len(trend), np.isnan(residual).sum()) == (answer["rows"], answer["missing"])
    assert np.isfinite(trend).all()
    assert np.nansum(trend + residual) == pytest.approx(answer["sum"], rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("answer", ANSWERS, ids=lambda answer: Path(answer["file"]).name)
def test_times_given_and_detected(public_data, answer):
    expected = [instant(answer["first_row_time"]), instant(answer["last_row_time"])]
    for times in (flag_values(answer, "--time"), ()):
        hints = Hints(flag_values(answer, "--column"), times)
        read = times_of(load_dataset(public_data / answer["file"], hints)) or [None]
        assert [instant(read[0]), instant(read[-1])] == expected
