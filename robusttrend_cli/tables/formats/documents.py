"""JSON documents: the answers of metric APIs, and any other with one evident list of rows.

Series that the document keeps apart become groups, with a column for each of their labels.
"""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from robusttrend_cli.tables import limits
from robusttrend_cli.tables.arrays import beside, repeated_rows
from robusttrend_cli.tables.compression import CHUNK_BYTES
from robusttrend_cli.tables.dataset import Spellings, in_time_order
from robusttrend_cli.tables.formats import Format
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.json.answers import is_answer, read_answers
from robusttrend_cli.tables.json.lists import SeriesRows, evident_rows, holds_rows, lists_in
from robusttrend_cli.tables.json.replies import could_be_row, has_empty_list, pop_warnings
from robusttrend_cli.tables.json.values import (
    DECODER,
    JSON_COMMENT,
    after_skipped,
    columns_of,
    is_json,
    json_fault,
    keys_of,
    text_table,
)
from robusttrend_cli.tables.problems import BrokenDocument, InputError, NoRows, Remarks
from robusttrend_cli.tables.sheet import Roles, Sheet
from robusttrend_cli.tables.times.words import TIME_NAMES

_SPACE = re.compile(rf"(?:\s|{JSON_COMMENT})*+")
_UNTIL_FIRST_ITEM = re.compile(rf"{_SPACE.pattern}(\[\s*)?")


def is_document(text: str, hints: Hints, ended: bool) -> bool | None:
    """Or else rows of JSON Lines. The first object tells; None until enough has come."""
    opening = _UNTIL_FIRST_ITEM.match(text)
    assert opening
    in_array, start = bool(opening[1]), opening.end()
    if in_array and text[start : start + 1] not in ("{", ""):
        return True
    try:
        first, end = DECODER.raw_decode(text, start)
        if in_array and re.match(r"\s*,\s*\[", text[end:]):  # Details first, and then the rows.
            return True
        alone = False if in_array or text[end:].strip() else (ended or None)
        return _holds_rows(first, hints, alone)
    except json.JSONDecodeError as error:
        if text.find("\n", error.pos) < 0 and not ended:
            return None
        # It is damaged. If it is indented, the objects inside it must not pass for rows.
        is_indented = not in_array and text[start : start + 2] in ("{\n", "{\r")
        return is_indented or bool(hints.known_columns)
    except RecursionError:
        return False


def read(data: bytes, hints: Hints) -> Sheet | None:
    """The top of the text is tried first, so that JSON Lines is not parsed twice."""
    if not is_json(data, hints):
        return None
    data = after_skipped(data, hints)
    for size in (CHUNK_BYTES, limits.MAX_LINE_BYTES):
        verdict = is_document(data[:size].decode(errors="ignore"), hints, len(data) <= size)
        if verdict is not None:
            break
    if verdict is False:
        return None
    remedy = "ask for fewer rows, or give them as JSON Lines"
    limits.check_size("this JSON document", len(data), limits.MAX_DOCUMENT_BYTES, remedy)
    try:
        items = list(_top_level(data.decode(), hints.skip_rows))
        if verdict is None and not _holds_rows(_first_object(items), hints, not items[1:]):
            return None
        return _sheet(items, hints)
    except RecursionError as error:
        raise InputError(json_fault(error)) from None


def _top_level(text: str, lines_skipped: int) -> Iterator[Any]:
    """Usually one value. The pages of an answer may follow one another."""
    end = 0
    while (space := _SPACE.match(text, end)) and space.end() < len(text):
        try:
            item, end = DECODER.raw_decode(text, space.end())
        except json.JSONDecodeError as error:
            raise BrokenDocument(
                json_fault(error), f"line {error.lineno + lines_skipped}"
            ) from None
        yield item


def _first_object(items: Sequence[Any]) -> Any:
    """Past any empty page."""
    first = next(filter(None, items), None)
    return first[0] if isinstance(first, list) else first


def _holds_rows(item: Any, hints: Hints, alone: bool | None) -> bool | None:
    """Or would hold them, as an empty answer does."""
    if not isinstance(item, dict):
        return False
    if is_answer(item) or (hints.known_columns and has_empty_list(item)):
        return True
    verdict = holds_rows(item, lists_in(item, hints), hints, alone)
    is_empty = verdict is False and has_empty_list(item) and not could_be_row(item, hints)
    return alone if is_empty else verdict


def _sheet(items: Sequence[Any], hints: Hints) -> Sheet:
    """Metric APIs answer in any order, CloudWatch by default newest first, so theirs are sorted."""
    remarks = Remarks(list(dict.fromkeys(each for item in items for each in pop_warnings(item))))
    top = _first_object(items)
    if is_api := is_answer(top):
        series = read_answers(items, remarks)
    else:
        series = evident_rows(items, hints, remarks)
    if not (series := [part for part in series if len(part)]):
        raise NoRows("this JSON document holds no rows", remarks.warnings)
    sheet = replace(_sheet_of_series(series, hints, is_api), remarks=remarks)
    if is_api:
        return in_time_order(sheet, sheet.roles, Hints(), Spellings())
    if isinstance(top, dict) and "Datapoints" in top and "Timestamp" in sheet.names:
        roles = sheet.roles._replace(times=(sheet.names.index("Timestamp"),))
        return in_time_order(sheet, roles, Hints(), Spellings())
    return sheet


def _sheet_of_series(series: Sequence[SeriesRows], hints: Hints, is_api: bool) -> Sheet:
    lengths = [len(part) for part in series]
    names = list(dict.fromkeys(name for part in series for name in part.columns))
    label_rows = [part.labels for part in series]
    # Where an earlier answer had a label named `time`, the times are the column `time_2`.
    shadowing = (n for n in names if f"{n}_2" in hints.known_columns and f"{n}_2" not in names)
    labels = text_table(
        columns_of(label_rows, [*dict.fromkeys([*keys_of(label_rows), *shadowing])])
    )
    limits.check_cells(sum(lengths), labels.num_columns + len(names))
    cells = {
        name: [cell for part in series for cell in part.columns.get(name) or [None] * len(part)]
        for name in names
    }
    table = beside(repeated_rows(labels, np.array(lengths)), text_table(cells))
    first = labels.num_columns
    times = [first] if is_api else [first + i for i, name in enumerate(names) if _lists_times(name)]
    roles = Roles((first + 1,) if is_api else (), tuple(times[:1]), tuple(range(first)))
    return Sheet(table, Format.JSON, range(1, len(table) + 1), roles=roles)


def _lists_times(name: str) -> bool:
    """``timestamps`` is no name for a column, so the usual rules would not know it."""
    return name.lower().endswith("s") and name.lower()[:-1] in TIME_NAMES
