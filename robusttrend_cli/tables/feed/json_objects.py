"""Make rows of JSON objects as they come."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from robusttrend_cli.tables.arrays import column_of, texts
from robusttrend_cli.tables.feed.portion import Fault, Portion
from robusttrend_cli.tables.jsonlines import Fields, MalformedObject, scan_objects
from robusttrend_cli.tables.limits import MAX_LINE_BYTES, check_columns
from robusttrend_cli.tables.sheet import Sheet

_Object = tuple[int, str, Fields]


class JsonObjects:
    """The first objects give the columns. A key that turns up later is only in the records."""

    def __init__(self, names: Sequence[str], first_line: int) -> None:
        self._names, self._first_line = list(names), first_line
        self._unfinished = ""

    @property
    def held(self) -> list[str]:
        """Nothing waits for a later piece: an object that is cut short at the end is a fault."""
        return []

    def take(self, lines: list[str], ended: bool) -> Portion:
        objects: list[_Object] = []
        faults = []
        text = "".join(lines).replace("\r\n", "\n").replace("\r", "\n")
        for found in self._scan(self._unfinished + text, ended):
            if isinstance(found, MalformedObject):
                faults.append(Fault(len(objects), found))
            else:
                objects.append(found)
        sheet = self._sheet(objects)
        new_keys = set().union(*(fields for _, _, fields in objects)).difference(self._names)
        return Portion(sheet, faults, sorted(new_keys))

    def _scan(self, document: str, ended: bool) -> Iterator[_Object | MalformedObject]:
        """After a bad object, go on from the line below its start."""
        line, self._unfinished = self._first_line, ""
        self._first_line += document.count("\n")
        while document:
            try:
                yield from scan_objects(document, line)
                return
            except MalformedObject as error:
                document = document[error.start :]
                if error.unfinished and not ended and len(document) <= MAX_LINE_BYTES:
                    self._unfinished, self._first_line = document, error.line
                    return
                yield error.with_traceback(None)
                document, line = document.partition("\n")[2], error.line + 1

    def _sheet(self, objects: Sequence[_Object]) -> Sheet:
        rows = [fields for _, _, fields in objects]
        self._names = self._names or list(dict.fromkeys(name for row in rows for name in row))
        check_columns(len(self._names))
        columns = [column_of([row.get(name) for row in rows]) for name in self._names]
        return Sheet(
            pa.Table.from_arrays(columns, names=texts(self._names).to_pylist()),
            "jsonl",
            lines=np.array([line for line, _, _ in objects], np.int64),
            records=texts([record for _, record, _ in objects]),
        )
