"""A sheet is read by the rules that text is read by."""

import io
import json
import re
import zipfile
from datetime import date, datetime, time, timedelta

import numpy as np
import pytest

from robusttrend_cli.tables import limits
from tests.tables.helpers import (
    ods_bytes,
    read,
    refusal,
    times_of,
    values_of,
    warnings_of,
    xlsx_bytes,
    zipped,
)

ROWS = [["day", "id", "kWh"], [date(2024, 1, 1), "007", 1.5], [date(2024, 1, 2), "a", 1234]]
CELLS = [["day", "id", "kWh"], ["2024-01-01", "007", "1.5"], ["2024-01-02", "a", "1234"]]
DRESSED = [["Meter readings"], [], ["Site:", "Hilltop"], [], *ROWS, [], ["Total", None, 1235.5]]


@pytest.mark.parametrize("rows", [ROWS, DRESSED, [[], *([None, *row] for row in ROWS)]])
@pytest.mark.parametrize(
    "pack", [lambda rows: xlsx_bytes({"A": rows}), ods_bytes], ids=["xlsx", "ods"]
)
def test_is_the_same_table(either, pack, rows):
    run = either("-c", "kWh", stdin=pack(rows))
    assert (run.cells(), run.stderr) == (CELLS, "")


def test_numbers_stay_numbers_and_are_no_guess(either):
    data = xlsx_bytes(
        {"A": [["t", "value", "n", "ok"], [1, 1.234, 7, True], [2, 987, None, False]]}
    )
    first, second = map(
        json.loads, either("--to", "jsonl", "--decimal", ",", stdin=data).stdout.splitlines()
    )
    assert (list(first.values())[:4], second["n"]) == ([1, 1.234, 7, True], None)


def test_times():
    stamps = [
        datetime(2024, 1, 1, 23),
        datetime(2024, 1, 2),
        datetime(2024, 1, 2, 0, 0, 1, 500_000),
    ]
    dataset = read(xlsx_bytes({"A": [["at", "value"], *([stamp, 1] for stamp in stamps)]}))
    assert times_of(dataset) == [stamp.isoformat() for stamp in stamps]
    split = [
        ["date", "time", "value", "took"],
        [date(2024, 1, 1), time(9, 30), 1, timedelta(hours=30)],
    ]
    dataset = read(xlsx_bytes({"A": split}))
    assert (times_of(dataset), dataset.sheet.table["took"][0].as_py()) == (
        ["2024-01-01T09:30:00"],
        "30:00:00",
    )


def test_a_merged_label_stands_in_each_of_its_rows():
    rows = [["host", "value"], ["web", 1], [None, 2], ["db", 3]]
    data = xlsx_bytes({"A": rows}, lambda book: book["A"].merge_cells("A2:A3"))
    assert read(data, groups=["host"]).codes.tolist() == [0, 0, 1]


def test_a_note_below_is_no_row_but_an_empty_series_is(either):
    run = either(
        stdin=xlsx_bytes({"A": [["land", "value"], ["Mu", 1], ["New Mu"], ["Source: us"]]})
    )
    assert run.cells()[1:] == [["Mu", "1"], ["New Mu", ""]]
    assert "row 4: 'Source: us' is not a row" in run.stderr


def test_the_sheet_is_the_only_one_with_data_or_is_named(either):
    sheets = {"Notes": [["Made by hand"]], "Empty": [], "North": [["value"], [1]]}
    assert either(stdin=xlsx_bytes(sheets)).numbers("value") == [1]
    sheets["South"] = [["value"], [2]]
    data = xlsx_bytes(sheets)
    assert either(stdin=data).stderr.endswith("choose with --sheet from 'North', 'South'\n")
    assert [either("--sheet", name, stdin=data).numbers("value") for name in ("south", 3)] == [
        [2],
        [1],
    ]
    assert "the sheets are 'Notes', 'Empty'" in either("--sheet", "West", stdin=data).stderr
    hidden = xlsx_bytes(sheets, lambda book: setattr(book["North"], "sheet_state", "hidden"))
    assert either(stdin=hidden).numbers("value") == [2]


def test_flags_and_errors_count_the_rows_of_the_sheet():
    data = xlsx_bytes({"A": [[], [9], [1], ["oops"], [2]]})
    assert refusal(data).startswith("row 4, column 'value': 'oops'")
    assert values_of(read(data, skip_rows=2, na_values=["oops"])) == [1, None, 2]


def test_a_workbook_that_is_cut_short(either):
    run = either(stdin=xlsx_bytes({"A": ROWS})[:-100])
    assert run.status == 1 and "damaged or cut short" in run.stderr


@pytest.mark.parametrize("far", ["XFD1048576", "Z1048576"])
def test_too_many_cells_are_refused(far):
    data = xlsx_bytes({"A": ROWS}, lambda book: book["A"].__setitem__(far, 1))
    assert "past the limit of 25,000,000 cells" in refusal(data)


def test_too_many_bytes_are_refused_unread(monkeypatch):
    monkeypatch.setattr(limits, "MAX_WORKBOOK_BYTES", limits.MIB)
    data = xlsx_bytes({"A": [[f"{row}" + "x" * 30_000] for row in range(40)]})
    assert "the unpacked workbook is larger than the limit of 1 MiB" in refusal(data)


def test_its_output_in_a_folder_is_named_as_csv(in_process, tmp_path):
    (tmp_path / "a.xlsx").write_bytes(xlsx_bytes({"A": ROWS}))
    assert in_process("batch", "a.xlsx", "-c", "kWh", "--output-dir", "out").status == 0
    assert (tmp_path / "out/a.csv").read_text().startswith("day,id,kWh,trend")


def formatted(numbers, format):
    def edit(book):
        for (cell,) in book["A"].iter_rows(min_row=2, max_col=1):
            cell.number_format = format

    return xlsx_bytes({"A": [["time", "v"], *([n, row] for row, n in enumerate(numbers))]}, edit)


@pytest.mark.parametrize(
    ("hours", "format", "shown"),
    [
        ([18, 21, 24, 27], "hh:mm", ["18:00:00", "21:00:00", "00:00:00", "03:00:00"]),
        ([18, 21, 24], "hh:mm", ["18:00:00", "21:00:00", "00:00:00"]),
        ([0, 51, 102, 153], "[h]:mm:ss", ["00:00:00", "51:00:00", "102:00:00", "153:00:00"]),
    ],
)
def test_clock_times_run_on_as_the_sheet_shows_them(either, hours, format, shown):
    data = formatted([hour / 24 for hour in hours], format)
    run = either(stdin=data)
    assert ([row["time"] for row in run.rows()], run.stderr) == (shown, "")
    assert times_of(dataset := read(data)) == shown
    assert (np.diff(dataset.times) / np.timedelta64(1, "h")).tolist() == np.diff(hours).tolist()


def test_a_label_merged_across_columns_too_stands_in_each_of_its_rows():
    rows = [["host", None, "value"], ["web", None, 1], [None, None, 2], ["db", None, 3]]
    data = xlsx_bytes({"A": rows}, lambda book: book["A"].merge_cells("A2:B3"))
    assert read(data, groups=["host"]).codes.tolist() == [0, 0, 1]


def edited(data, name, old, new):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {each: archive.read(each) for each in archive.namelist()}
    return zipped(members | {name: re.sub(old, new, members[name])})


def test_merges_that_cannot_be_read_get_a_warning():
    spanned = b'table:number-rows-spanned="2" office:value-type="date"'
    data = edited(ods_bytes(ROWS), "content.xml", b'office:value-type="date"', spanned)
    assert "merged cells" in warnings_of(read(data, columns=["kWh"]))


@pytest.mark.parametrize(
    ("result", "status", "is_doubted"), [(b"0", 0, True), (b"", 1, True), (b"2", 0, False)]
)
def test_formulas_that_were_never_calculated_get_a_warning(in_process, result, status, is_doubted):
    def edit(book):
        book["B"]["B2"] = book["B"]["B3"] = "=1+1"

    book = xlsx_bytes({"A": [["Notes"]], "B": [["t", "value"], [1], [2]]}, edit)
    data = edited(book, "xl/worksheets/sheet2.xml", rb"<v ?/>|<v></v>", b"<v>%b</v>" % result)
    run = in_process("batch", stdin=data)
    assert (run.status, "B2 were never calculated" in run.stderr) == (status, is_doubted)
