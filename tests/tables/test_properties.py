"""Generated dialects come back as they went in, and no bytes give more than a clear error."""

import csv
import io
from datetime import datetime, timedelta

import pyarrow as pa
from hypothesis import given, settings
from hypothesis import strategies as st

from robusttrend_cli.tables.formats import WRITABLE, Destination
from robusttrend_cli.tables.outputs import Output
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.writing import write_extended
from tests.tables.helpers import parquet_bytes, read, times_of, values_of

PATTERNS = ["%Y-%m-%dT%H:%M:%S", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d %b %Y %H:%M"]
START = datetime(2023, 12, 28, 17, 30)

notes = st.text(" ,;|\t\"'\nabé字", max_size=8)
amounts = st.none() | st.integers(-(10**9), 10**9).map(lambda cents: cents / 100)
dialects = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from(",;\t|"),
        "lineterminator": st.sampled_from(["\n", "\r\n"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    }
)


def spelled(amount, marks):
    if amount is None:
        return ""
    thousands, decimal = marks
    return f"{amount:,.2f}".translate({ord(","): thousands, ord("."): decimal})


@settings(max_examples=150)
@given(
    rows=st.lists(st.tuples(notes, amounts), min_size=1, max_size=8),
    dialect=dialects,
    marks=st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), ("\u00a0", ",")]),
    pattern=st.sampled_from(PATTERNS),
    above=st.sampled_from(["", "# a comment\n", "A title\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_dialects_round_trip(rows, dialect, marks, pattern, above, encoding):
    times = [START + timedelta(hours=25 * row) for row in range(len(rows))]
    cells = [["when", "note", "value"]] + [
        [time.strftime(pattern), note, spelled(amount, marks)]
        for time, (note, amount) in zip(times, rows, strict=True)
    ]
    text, output = io.StringIO(), io.BytesIO()
    csv.writer(text, **dialect).writerows(cells)
    dataset = read((above + text.getvalue()).encode(encoding))
    write_extended(Output(output, "memory"), dataset, {"new": pa.nulls(len(rows))}, Destination())

    assert values_of(dataset) == [amount for _, amount in rows]
    assert times_of(dataset) == [time.isoformat() for time in times]
    back = io.StringIO(output.getvalue().decode(), newline="")
    assert [row[:-1] for row in csv.reader(back, delimiter=dialect["delimiter"])] == cells


SCRAPS = [
    *'\n\n\n\r,,;\t| "#.-:%{}[]0159eé\x00\ufeff',
    *["time", "year", "month", "value", "date", "2024", "2024-01-01", "03/04/24", "12:30", "1e999"],
    *["NA", "sep=", "Total", '{"value":', '"time":', "null", "1710511500", " kB", "Z", "١"],
]
SAMPLES = [
    b'time;host;value\n01.02.2024 10:00;"a";1,5\n01.02.2024 11:00;b;2\n02.02.2024 12:00;a;3 \n',
    b'{"t": 1, "tags": {"a": [1]}, "value": 1.5}\n{"t": 2, "value": null}\n',
    b"year,month,value\n2024,1,5 kB\n2024,2,1 MB\n",
    parquet_bytes(pa.table({"t": [1, 2], "host": ["a", "b"], "value": [1.5, None]})),
]


@st.composite
def damaged(draw):
    data = bytearray(draw(st.sampled_from(SAMPLES)))
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(data) - 1))
        data[at : at + 1] = draw(st.binary(max_size=1) | st.sampled_from(SCRAPS).map(str.encode))
    return bytes(data)


@settings(max_examples=500)
@given(
    data=st.binary() | damaged() | st.lists(st.sampled_from(SCRAPS)).map("".join).map(str.encode),
    hints=st.sampled_from([{}, {}, {"times": ["1"]}, {"times": ["1", "2"]}, {"groups": ["2"]}]),
    format=st.sampled_from(list(WRITABLE.values())),
)
def test_any_bytes_are_read_or_clearly_refused(data, hints, format):
    try:
        dataset = read(data, **hints)
    except InputError as error:
        assert str(error)
    else:
        added = {"new": pa.nulls(dataset.sheet.table.num_rows)}
        write_extended(Output(io.BytesIO(), "memory"), dataset, added, Destination(format=format))
        assert len(dataset.values[0].numbers) == dataset.sheet.table.num_rows > 0
