"""Add rows to a table that have only a time and the keys of a series."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from robusttrend_cli.tables.arrays import (
    Cells,
    as_text,
    chunks,
    decoded,
    from_numpy,
    is_numeric,
    texts,
    try_cast,
)
from robusttrend_cli.tables.dataset import Dataset
from robusttrend_cli.tables.formats.parquet import as_stored
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.json.values import DECODER, typed_json
from robusttrend_cli.tables.times.imitation import imitated
from robusttrend_cli.tables.times.iso import iso_times
from robusttrend_cli.tables.times.timeline import Timeline

NOT_IMITATED = "the future times are in ISO 8601, as they cannot be written like the others"
_EXAMPLES = 400
"""Of the times, half of them the latest."""


def time_cells(dataset: Dataset, new: Timeline, hints: Hints) -> tuple[list[Cells], str | None]:
    """For each column of the time. Failing that, ISO 8601 for the first, and a warning."""
    assert dataset.timeline
    times = dataset.timeline.steady
    rows = np.argsort(times, kind="stable")[: np.count_nonzero(~np.isnan(times))]
    spread = np.linspace(0, len(rows) - 1, _EXAMPLES // 2).astype(int)
    rows = rows[np.union1d(spread, np.arange(len(rows))[-_EXAMPLES // 2 :])]
    examples = [_taken(dataset.sheet.table[column], rows) for column in dataset.roles.times]
    _, firsts, which = np.unique(new.stated, return_index=True, return_inverse=True)
    if cells := imitated(examples, dataset.timeline.at(rows), new.at(firsts), hints):
        return [each.take(from_numpy(which)) for each in cells], None
    written = texts(list(map(str, iso_times(new.stated, new.spelling))))
    return [written, *(pa.nulls(len(written), each.type) for each in examples[1:])], NOT_IMITATED


def with_rows(
    dataset: Dataset, like: NDArray[np.integer], times: Sequence[Cells], new: Timeline | None
) -> Dataset:
    """To be written. Each new row has one of the `times`, and the keys of the row it is `like`."""
    sheet, roles, timeline = dataset.sheet, dataset.roles, dataset.timeline
    filled = {column: _taken(sheet.table[column], like) for column in roles.groups}
    filled |= dict(zip(roles.times, times, strict=True))
    stored, records = sheet.stored, sheet.records
    if stored is not None:
        own = {k: as_stored(cells, stored.field(k)) for k, cells in filled.items()}
        stored = _longer(stored, own, len(like))
    if records is not None:
        added = _records(dataset, like, filled)
        records = pa.chunked_array([*chunks(records), added.cast(records.type)])
    if timeline and new:
        timeline = replace(timeline, stated=_joined_times(timeline.stated, new.stated))
    blank = np.full(len(like), np.nan)
    numeric = [each._replace(numbers=np.append(each.numbers, blank)) for each in dataset.numeric]
    values = numeric[: len(dataset.values)]
    others = dict(zip(dataset.auxiliary, numeric[len(values) :], strict=True))
    table = _longer(sheet.table, filled, len(like))
    sheet = replace(sheet, table=table, stored=stored, records=records)
    return dataset._replace(sheet=sheet, values=values, auxiliary=others, timeline=timeline)


def _joined_times(old: NDArray[Any], new: NDArray[Any]) -> NDArray[Any]:
    """In the finer unit, unless the new dates are past its reach."""
    joined = np.concatenate([old, new])
    fits = old.dtype.kind != "M" or np.array_equal(joined[len(old) :].astype(new.dtype), new)
    return joined if fits else np.concatenate([old.astype(new.dtype), new])


def _taken(cells: Cells, rows: NDArray[np.integer]) -> Cells:
    return (cells if cells.type == pa.uuid() else decoded(cells)).take(from_numpy(rows))


def _longer(table: pa.Table, filled: Mapping[int, Cells], count: int) -> pa.Table:
    """A column keeps its type, unless that cannot hold its new cells."""
    columns, fields = [], []
    for index, field in enumerate(table.schema):
        old, new = table[index], filled.get(index, pa.nulls(count, field.type))
        if (typed := new if new.type == field.type else try_cast(new, field.type)) is None:
            common = new.type if is_numeric(new.type) and is_numeric(old.type) else pa.string()
            old, typed = (as_text(each).cast(common) for each in (old, new))
        columns.append(pa.chunked_array([*chunks(old), *chunks(typed)], typed.type))
        fields.append(field.with_type(typed.type).with_nullable(True))
    return pa.Table.from_arrays(columns, schema=pa.schema(fields, table.schema.metadata))


def _records(dataset: Dataset, like: NDArray[np.integer], filled: Mapping[int, Cells]) -> pa.Array:
    """JSON objects that are nested as the ones that they are like."""
    sheet, records = dataset.sheet, dataset.sheet.records
    assert records is not None
    keys = {sheet.table.field(column).name for column in dataset.roles.groups}
    times = {sheet.table.field(k).name: as_text(filled[k]).to_pylist() for k in dataset.roles.times}

    def kept(item: Mapping[str, Any], row: int, prefix: str = "") -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in item.items():
            if isinstance(value, dict):
                found |= {key: inner} if (inner := kept(value, row, f"{prefix}{key}.")) else {}
            elif (name := prefix + key) in keys:
                found[key] = value
            elif name in times and (time := times[name][row]) is not None:
                is_number = isinstance(value, bytes) and ":" not in time
                found[key] = time.encode() if is_number else time
        return found

    models = {row: DECODER.decode(records[row].as_py()) for row in np.unique(like).tolist()}
    return texts([typed_json(kept(models[model], row)) for row, model in enumerate(like.tolist())])
