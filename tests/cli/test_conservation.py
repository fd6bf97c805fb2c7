"""Whatever text a cell holds, its row comes out once and unchanged, from any format to any."""

import csv
import io
import json
import re
from functools import partial

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from robusttrend_cli.tables.formats import WRITABLE
from tests.conftest import QUICK_FIT
from tests.tables.helpers import ods_bytes, parquet_bytes, xlsx_bytes

NAMES = ["label", "note", "time", "value"]
LOOKALIKES = [
    *["#", "# a comment", "#2 pump", "// path", "```", '# "quoted', "#a,b", "#two\nlines"],
    *["Total", "Grand total:", "median-svc", "max", "Average", "(3 rows)", "Source: our meter"],
    *[*NAMES, "sep=;", "[kWh]", "---", "====", "2024", "007", "1.10"],
    *["", "NA", "null", "-", "#N/A", "NaN", "None"],
]
TIMES = {
    "dates": lambda row: f"2024-03-{row + 1:02} 10:00:00",
    "epochs": lambda row: 1_700_000_000 + 60 * row,
    "no time": None,
}


@st.composite
def tables(draw):
    """A list of records, in some order of columns."""
    time = TIMES[draw(st.sampled_from(list(TIMES)))]
    names = [name for name in draw(st.permutations(NAMES)) if time or name != "time"]
    cells = st.sampled_from(LOOKALIKES)
    texts = draw(st.lists(st.tuples(cells, cells), min_size=1, max_size=12))
    rows = [(*pair, time and time(row), row + 0.5) for row, pair in enumerate(texts)]
    return [{name: row[NAMES.index(name)] for name in names} for row in rows]


def grid(records):
    return [list(records[0]), *(list(record.values()) for record in records)]


def delimited(records, **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(grid(records))
    return text.getvalue().encode()


INPUTS = {
    "csv": delimited,
    "quoted csv": partial(delimited, quoting=csv.QUOTE_ALL, delimiter=";"),
    "tsv": partial(delimited, delimiter="\t", lineterminator="\n"),
    "jsonl": lambda records: "".join(json.dumps(each) + "\n" for each in records).encode(),
    "json array": lambda records: json.dumps(records, indent=1).encode(),
    "json document": lambda records: json.dumps({"ok": True, "data": records}).encode(),
    "parquet": lambda records: parquet_bytes(pa.Table.from_pylist(records)),
    "xlsx": lambda records: xlsx_bytes({"data": grid(records)}),
    "ods": lambda records: ods_bytes(grid(records)),
}


def written(in_process, subcommand, data, format):
    """The records that come out, without the new columns."""
    run = in_process(subcommand, *QUICK_FIT[subcommand], "-c", "value", "--to", format, stdin=data)
    assert run.status == 0, run.stderr
    if format == "parquet":
        records = pq.read_table(pa.BufferReader(run.stdout)).to_pylist()
    elif format == "jsonl":
        records = list(map(json.loads, run.stdout.splitlines()))
    else:
        records = run.rows(re.search(rb"\W", run.stdout)[0].decode())
    return [dict(list(record.items())[:-2]) for record in records]


@pytest.mark.parametrize("source", INPUTS)
@settings(max_examples=25, suppress_health_check=list(HealthCheck), phases=[Phase.generate])
@given(records=tables())
def test_each_row_comes_out_once_and_unchanged(in_process, subcommand, source, records):
    as_text = [{name: str(cell) for name, cell in record.items()} for record in records]
    assert written(in_process, subcommand, INPUTS[source](records), "csv") == as_text


OTHER_CELLS = [
    st.integers(-5, 5),
    st.integers(2**53, 2**62),
    st.floats(-1e6, 1e6),
    st.booleans(),
    st.lists(st.integers(0, 9), min_size=1, max_size=2),
]


@pytest.mark.parametrize("source", INPUTS)
@pytest.mark.parametrize("format", WRITABLE)
@settings(max_examples=8, suppress_health_check=list(HealthCheck), phases=[Phase.generate])
@given(records=tables(), others=st.sampled_from(OTHER_CELLS), data=st.data())
def test_batch_and_stream_pass_the_same_cells(in_process, source, format, records, others, data):
    for record in records:
        cell = data.draw(others | st.none())
        is_sheet = source in ("xlsx", "ods") and isinstance(cell, list | bool)
        record["other"] = str(cell) if is_sheet else cell
    content = INPUTS[source](records)
    batch, stream = (written(in_process, each, content, format) for each in QUICK_FIT)
    assert len(batch) == len(records)
    assert repr(batch) == repr(stream)
