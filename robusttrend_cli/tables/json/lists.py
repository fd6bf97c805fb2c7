"""Find the one evident list of rows in a JSON document of no known shape.

Rows may be objects, lists of cells, lists side by side, or an object keyed by time. Where several
objects each hold such rows, each is a series, and its other keys are its labels.
"""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, zip_longest
from typing import Any, NamedTuple

import numpy as np

from robusttrend_cli.tables.arrays import distinct_names
from robusttrend_cli.tables.cells import Kind, kind_of
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.json.values import columns_of, flatten, keys_of
from robusttrend_cli.tables.limits import check_cells
from robusttrend_cli.tables.problems import InputError, Remarks
from robusttrend_cli.tables.sheet import folded, listed_names
from robusttrend_cli.tables.times.counted import counted_style
from robusttrend_cli.tables.times.styles import TimeStyle
from robusttrend_cli.tables.times.words import TIME_NAMES, words_of

_NAME_KEYS = ("columns", "column_names", "fields", "headers")
"""Under these, a document may name the cells of rows that are lists."""
_VALUE_KEYS = (".values", ".data", ".points", ".y")
_FIRST_LOOK = 20


@dataclass(frozen=True)
class SeriesRows:
    """The rows of one series, with cells as `DECODER` gives them."""

    columns: dict[str, list[Any]]
    labels: dict[str, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))


class RowList(NamedTuple):
    """A list of rows, or of series."""

    path: str
    """As jq writes it."""
    series: list[SeriesRows]
    bare: bool = False
    """Whether it is a list of single cells, which may as well be one cell of a row."""

    @property
    def roles(self) -> set[str]:
        """What its columns could be: ``time``, ``number``, or neither."""
        series = self.series[:_FIRST_LOOK]
        return {_role(name, cells) for part in series for name, cells in part.columns.items()}

    @property
    def is_timed_series(self) -> bool:
        return self.roles >= {"time", "number"}


def evident_rows(items: Sequence[Any], hints: Hints, remarks: Remarks) -> list[SeriesRows]:
    """The only list with times and numbers; failing that, the only one with either."""
    found = lists_in(items[0], hints) if len(items) == 1 else _series_in(items, hints, "")
    chosen = [each for each in found if each.is_timed_series]
    chosen = chosen or [each for each in found if each.roles & {"time", "number"}] or found[:1]
    if len(chosen) > 1:
        cause = "several lists could be the rows; pick one first, as with"
        raise InputError(cause, choices=[f"jq {each.path or '.'}" for each in chosen])
    if not chosen:
        return []
    remarks.notes.append(f"the rows are at {chosen[0].path or '.'}")
    series = chosen[0].series
    if len(items) == 1 and isinstance(items[0], dict):
        series = [_with_known_labels(part, items[0], hints) for part in series]
    return _told_apart(series, hints, may_be_pages=len(items) > 1)


def _with_known_labels(part: SeriesRows, item: dict[str, Any], hints: Hints) -> SeriesRows:
    """A lone object needs no labels, unless earlier answers of its feed had several."""
    lacking = set(hints.known_columns).difference(part.columns, part.labels)
    return _labelled(part, {name: cell for name, cell in _labels(item) if name in lacking})


def holds_rows(
    item: dict[str, Any], found: Sequence[RowList], hints: Hints, alone: bool | None
) -> bool | None:
    """Or else it is a row, with lists among its cells. Where both could be, it must be `alone`."""
    found = [each for each in found if "number" in each.roles]
    if not found or has_asked_cell(item, hints):
        return False
    own = dict(_labels(item))
    is_timed = any(map(_names_time, own))
    has_number = any(_role(name, [cell]) == "number" for name, cell in own.items())
    may_have_number = has_number or None in own.values()
    if "value" in own and may_have_number:
        return False
    if any(each.is_timed_series for each in found):
        return alone if is_timed and may_have_number else True
    is_evident = any(not each.bare or each.path.endswith(_VALUE_KEYS) for each in found)
    if not (is_timed or may_have_number):
        return is_evident or alone
    return is_evident and not (is_timed and has_number) and alone


def has_asked_cell(item: dict[str, Any], hints: Hints) -> bool:
    """Whether ``--column`` names one of its own keys, and not a list."""
    asked = {folded(part) for name in hints.columns for part in (name, *name.split(","))}
    cells = (name for name, cell in flatten(item) if not isinstance(cell, list))
    return bool(asked) and not asked.isdisjoint(map(folded, cells))


def lists_in(node: Any, hints: Hints, names: Sequence[str] = ()) -> list[RowList]:
    """`names` are for the cells of rows that are lists."""
    if isinstance(node, dict):
        if _is_keyed_by_time(node):
            return [RowList("", [_keyed_rows(node)])]
        return _lists_in_object({key: _listed(value) for key, value in node.items()}, hints)
    if not isinstance(node, list) or not node:
        return []
    kinds = set(map(type, node)) - {type(None)}
    if not kinds & {dict, list}:
        return [RowList("", [SeriesRows({"value": node})], bare=True)]
    if kinds == {dict}:
        return _lists_in_objects([item or {} for item in node], hints)
    if kinds == {list} and not any(isinstance(cell, dict | list) for cell in node[0] or ()):
        return [RowList("", [_list_rows([row or [] for row in node], names)])]
    return [
        each._replace(path=f".[{index}]{each.path}")
        for index, item in enumerate(node)
        for each in lists_in(item, hints)
    ]


def _told_apart(series: Sequence[SeriesRows], hints: Hints, may_be_pages: bool) -> list[SeriesRows]:
    """By as few labels as will do, since a count or a date changes from answer to answer.

    Words are always labels. Next come digits in quotes, such as a status code, and then the rest.
    """
    wanted = {*hints.known_columns, *listed_names(hints.groups, hints.known_columns)}

    def with_labels(is_label: Callable[[Any], bool]) -> list[SeriesRows]:
        return [
            replace(
                part, labels={k: v for k, v in part.labels.items() if k in wanted or is_label(v)}
            )
            for part in series
        ]

    worded = with_labels(lambda cell: _kind(cell) == "text")
    quoted = with_labels(lambda cell: isinstance(cell, str) and _kind(cell) in ("text", "number"))
    named = max(worded, quoted, key=lambda option: len(_by_labels(option)))
    for option in (named, list(series)):
        alike = [parts for parts in _by_labels(option) if len(parts) > 1]
        if not alike or (may_be_pages and all(map(_are_pages, alike))):
            return option
    return named if may_be_pages else numbered(named)


def numbered(series: Sequence[SeriesRows]) -> list[SeriesRows]:
    pairs = enumerate(series, 1)
    return [replace(part, labels=part.labels | {"series": b"%d" % n}) for n, part in pairs]


def _by_labels(series: Sequence[SeriesRows]) -> list[list[SeriesRows]]:
    alike = defaultdict(list)
    for part in series:
        alike[repr(part.labels)].append(part)
    return list(alike.values())


def _are_pages(parts: Sequence[SeriesRows]) -> bool:
    """Pages of one series agree where they overlap, but for a newest row that was revised."""
    time = next((n for n, cells in parts[0].columns.items() if _role(n, cells) == "time"), "")
    seen: dict[str, Any] = {}
    conflicts = 0
    for part in parts:
        times = map(repr, part.columns.get(time, ()))
        rows = dict(zip(times, zip(*part.columns.values(), strict=True), strict=False))
        conflicts += sum(seen.get(time, row) != row for time, row in rows.items())
        seen |= rows
    return conflicts < len(parts)


def _lists_in_object(node: dict[str, Any], hints: Hints) -> list[RowList]:
    flat = {key: value for key, value in node.items() if _is_flat_list(value)}
    name_key = next((k for k in _NAME_KEYS if set(map(type, flat.get(k, ()))) == {str}), None)
    names = flat.pop(name_key) if name_key else ()
    alike: dict[tuple[Any, ...], dict[str, RowList]] = defaultdict(dict)
    for key, value in node.items():
        for each in [] if _is_flat_list(value) else lists_in(value, hints, names):
            alike[each.path, *each.series[0].columns][key] = each
    found = [_under_keys(by_key) for by_key in alike.values()]
    if len(found) == 1 and len(index := flat.get("index", ())) == len(found[0].series[0]):
        return [
            found[0]._replace(series=[SeriesRows({"index": index} | found[0].series[0].columns)])
        ]
    side_by_side: dict[int, dict[str, list[Any]]] = defaultdict(dict)
    for key, cells in flat.items():
        side_by_side[len(cells)][key] = cells
    for columns in side_by_side.values():
        bare = len(columns) == 1
        found.append(RowList(_step(next(iter(columns))) * bare, [SeriesRows(columns)], bare))
    return found


def _under_keys(by_key: dict[str, RowList]) -> RowList:
    """Like lists under several keys are series, which the keys name."""
    (key, first), *others = by_key.items()
    if not others:
        return first._replace(path=_step(key) + first.path)
    series = [
        _labelled(part, {"series": key}) for key, each in by_key.items() for part in each.series
    ]
    return RowList(f".[]{first.path}", series, first.bare)


def _lists_in_objects(items: Sequence[dict[str, Any]], hints: Hints) -> list[RowList]:
    """Each is a series if it holds rows, and else a row."""
    first = items[:_FIRST_LOOK]
    nested = (item for item in first if any(isinstance(v, dict | list) for v in item.values()))
    if any(holds_rows(item, lists_in(item, hints), hints, len(items) == 1) for item in nested):
        return _series_in(items, hints, ".[]")
    return [RowList("", [SeriesRows(_columns([dict(flatten(item)) for item in items]))])]


def _columns(rows: Sequence[dict[str, Any]]) -> dict[str, list[Any]]:
    names = keys_of(rows)
    check_cells(len(rows), len(names))
    return columns_of(rows, names)


def _series_in(items: Sequence[Any], hints: Hints, step: str) -> list[RowList]:
    series: dict[str, list[SeriesRows]] = defaultdict(list)
    for item in items:
        labels = dict(_labels(item)) if isinstance(item, dict) else {}
        for each in lists_in(item, hints):
            series[each.path] += (_labelled(part, labels) for part in each.series)
    return [RowList(step + path, found) for path, found in series.items()]


def _labelled(part: SeriesRows, labels: dict[str, Any]) -> SeriesRows:
    return SeriesRows(part.columns, _joined(labels, part.labels))


def _joined(first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    """A key that both have gets a number."""
    names = distinct_names([*first, *second])
    return dict(zip(names, [*first.values(), *second.values()], strict=True))


def _labels(item: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The single cells of an object, outside any rows that it holds."""
    for key, value in () if _is_keyed_by_time(item) else item.items():
        if isinstance(value := _listed(value), dict):
            yield from _labels(value, f"{prefix}{key}.")
        elif not isinstance(value, list):
            yield prefix + key, value


def _list_rows(rows: Sequence[list[Any]], names: Sequence[str]) -> SeriesRows:
    """Named by the document, by a first row of words, or as ``[time, value]`` pairs."""
    if rows[1:] and not names and {_kind(cell) for cell in rows[0]} == {"text"}:
        names, rows = list(map(str, rows[0])), rows[1:]
    check_cells(len(rows), max(map(len, rows)))
    columns = [list(cells) for cells in zip_longest(*rows)]
    if len(names) != len(columns):
        time = next((i for i, cells in enumerate(columns) if _runs_as_time(cells)), None)
        if time is None and len(columns) == 2 and _is_in_order(columns[0]):
            time = 0
        other = "value" if len(columns) - (time is not None) == 1 else None
        names = ["time" if i == time else other or f"column{i + 1}" for i in range(len(columns))]
    return SeriesRows(dict(zip(distinct_names(names), columns, strict=True)))


def _keyed_rows(node: dict[str, Any]) -> SeriesRows:
    rows = [dict(flatten(v)) if isinstance(v, dict) else {"value": v} for v in node.values()]
    return SeriesRows(_joined({"time": list(node)}, _columns(rows)))


def _listed(node: Any) -> Any:
    """pandas writes a column as an object keyed 0, 1, 2…"""
    if isinstance(node, dict) and "1" in node and list(node) == list(map(str, range(len(node)))):
        return list(node.values())
    return node


def _is_flat_list(node: Any) -> bool:
    return isinstance(node, list) and bool(node) and not {dict, list} & set(map(type, node))


def _is_keyed_by_time(node: dict[str, Any]) -> bool:
    keys = list(islice(node, _FIRST_LOOK))
    return bool(keys) and all(any(map(str.isdigit, key)) for key in keys) and _are_times(keys)


def _runs_as_time(cells: Sequence[Any]) -> bool:
    return _are_times(cells) and (_kind(cells[0]) == "date" or _is_in_order(cells))


def _are_times(cells: Sequence[Any]) -> bool:
    """Dates, or numbers of the size of epochs or years."""
    if {_kind(cell) for cell in cells[:_FIRST_LOOK]} <= {"date", "clock"}:
        return True
    return counted_style(_numbers(cells), "") is not TimeStyle.NUMBER


def _is_in_order(cells: Sequence[Any]) -> bool:
    steps = np.diff(numbers := _numbers(cells))
    return bool(len(numbers) and ((steps > 0).all() or (steps < 0).all()))


def _numbers(cells: Sequence[Any]) -> np.ndarray:
    """The first few, if they are all plain numbers."""
    try:
        return np.array([float(cell) for cell in cells[:_FIRST_LOOK]])
    except (TypeError, ValueError):
        return np.empty(0)


def _role(name: str, cells: Sequence[Any]) -> str:
    kinds = set(map(_kind, islice((cell for cell in cells if cell is not None), _FIRST_LOOK)))
    if kinds & {"date", "clock"} or ("number" in kinds and _names_time(name)):
        return "time"
    return "number" if "number" in kinds else ""


def _names_time(name: str) -> bool:
    words = words_of(name)
    return words in (["t"], ["year"]) or any({w, w[:-1]} & TIME_NAMES for w in words[:1])


def _kind(cell: Any) -> Kind:
    if isinstance(cell, str):
        return kind_of(cell, Hints())
    return "number" if isinstance(cell, bytes) else "missing"


def _step(key: str) -> str:
    return f".{key}" if re.fullmatch(r"[A-Za-z_]\w*", key, re.ASCII) else f".{json.dumps(key)}"
