"""Records such as summaries and logs, as strict JSON or as a table."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import IO, Any

from robusttrend_cli.tables.hints import Format

Record = Mapping[str, Any]


def series_name(column: str, key: Mapping[str, str] | None) -> str:
    """``cpu``, or ``cpu[host=web-1]`` for a group."""
    return f"{column}[{','.join(f'{k}={v}' for k, v in key.items())}]" if key else column


def strict_json(item: Any, indent: int | None = None) -> bytes:
    """JSON has no NaN or infinity: they become null and "inf"."""
    written = json.dumps(_strict(item), ensure_ascii=False, allow_nan=False, indent=indent)
    return (written + "\n").encode(errors="replace")


def write_records(
    file: IO[bytes],
    records: Sequence[Record],
    format: Format,
    fields: Sequence[str] = (),
    spreadsheet: bool = False,
) -> None:
    """A table has the given fields even if there is no record, and then any others."""
    if format == "jsonl":
        file.write(b"".join(map(strict_json, records)))
        return
    import pyarrow as pa

    from robusttrend_cli.tables.arrays import column_of
    from robusttrend_cli.tables.writing.csv_rows import CsvStyle
    from robusttrend_cli.tables.writing.tables import write_table

    names = dict.fromkeys([*fields, *(name for record in records for name in record)])
    table = pa.table({name: column_of([r.get(name) for r in records]) for name in names})
    write_table(file, table, format, CsvStyle(spreadsheet=spreadsheet))


def _strict(item: Any) -> Any:
    if isinstance(item, float) and not math.isfinite(item):
        return None if math.isnan(item) else str(item)
    if isinstance(item, Mapping):
        return {key: _strict(value) for key, value in item.items()}
    return [_strict(value) for value in item] if isinstance(item, list) else item
