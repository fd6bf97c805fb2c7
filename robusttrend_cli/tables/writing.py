"""What every writer does: write the input back with new columns, or write a plain table.

A row is written in two steps, since a stream must keep it until its new cells are known. First its
own cells are spelled out, as its *stem*. Then the new cells are added.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import pyarrow as pa

from robusttrend_cli.tables.arrays import Cells, column_of, from_numpy
from robusttrend_cli.tables.dataset import Dataset
from robusttrend_cli.tables.formats import Destination, Format, format_suffix
from robusttrend_cli.tables.outputs import Output
from robusttrend_cli.tables.problems import InputError, quote
from robusttrend_cli.tables.times.styles import TimeStyle

_SLICE_ROWS = 1 << 15
_SLICE_BYTES = 1 << 26

Record = Mapping[str, Any]


class CsvStyle(NamedTuple):
    delimiter: str = ","
    decimal: str = "."
    spreadsheet: bool = False
    """Whether to mark the file as UTF-8, and keep its text from being run as a formula."""

    @classmethod
    def like(cls, dataset: Dataset, destination: Destination) -> "CsvStyle":
        """The input's style. Spaces, which hide an empty cell, and box lines give way to a mark."""
        decimal = next(filter(None, (values.spelling.decimal for values in dataset.values)), ".")
        delimiter = dataset.sheet.delimiter
        if delimiter is None or not delimiter.strip(" │"):
            delimiter = ";" if decimal == "," else ","
        return cls(delimiter, decimal).at(destination)

    def at(self, destination: Destination) -> "CsvStyle":
        delimiter = "\t" if format_suffix(destination.path) == ".tsv" else self.delimiter
        return self._replace(delimiter=delimiter, spreadsheet=destination.spreadsheet)


class Writer(ABC):
    """Any method may be called many times, with more rows. `close` ends the file."""

    def __init__(self, output: Output, style: CsvStyle) -> None:
        self._output, self._style = output, style

    @abstractmethod
    def stems(self, dataset: Dataset) -> Iterator[Cells]:
        """One for each row, a slice at a time, so that their text is never all in memory."""

    @abstractmethod
    def write_rows(self, names: Sequence[str], stems: Cells, added: pa.Table) -> None:
        """The next rows that `stems` gave. `names` are those of their own columns."""

    @abstractmethod
    def write_table(self, table: pa.Table) -> None: ...

    def write_dataset(self, dataset: Dataset, added: pa.Table) -> None:
        names, start = dataset.sheet.table.column_names, 0
        for stems in self.stems(dataset):
            self.write_rows(names, stems, added.slice(start, len(stems)))
            start += len(stems)

    def line_start(self, stem: str) -> bytes:
        """How the line of a row starts, whatever its new cells are."""
        return (stem + self._style.delimiter).encode(errors="replace")

    def write_records(self, records: Sequence[Record], fields: Sequence[str] = ()) -> None:
        """The table has the given fields even if there is no record, and then any others."""
        names = dict.fromkeys([*fields, *(name for record in records for name in record)])
        cells = {name: [_flat(record.get(name)) for record in records] for name in names}
        self.write_table(pa.table({name: column_of(items) for name, items in cells.items()}))

    def close(self) -> None:  # noqa: B027 (text needs no ending)
        pass


def new_writer(format: Format, output: Output, style: CsvStyle) -> Writer:
    return getattr(format.module, str(format.value.writer))(output, style)


def write_extended(
    output: Output,
    dataset: Dataset,
    added: Mapping[str, Cells],
    destination: Destination,
    like: Dataset | None = None,
) -> None:
    """Write a whole table, with new columns after its own, in its style or that of `like`."""
    style = CsvStyle.like(like or dataset, destination)
    writer = new_writer(destination.format_for(dataset.sheet.format), output, style)
    writer.write_dataset(dataset, pa.table(dict(added)))
    writer.close()


def write_records(
    output: Output,
    records: Sequence[Record],
    destination: Destination,
    beside: CsvStyle | None,
    fields: Sequence[str] = (),
) -> None:
    """Write a whole table of records. `beside` is the style of the rows that they tell of."""
    writer = side_writer(output, destination, beside)
    writer.write_records(records, fields)
    writer.close()


def side_writer(output: Output, destination: Destination, beside: CsvStyle | None) -> Writer:
    """Its CSV is plain, unless it is to open in the same spreadsheet as the rows."""
    style = beside if beside and destination.spreadsheet else CsvStyle()
    return new_writer(destination.format_for(Format.CSV), output, style.at(destination))


def refuse_taken(existing: Iterable[str], new: Iterable[str]) -> None:
    taken = {name.strip() for name in existing}
    for name in new:
        if name in taken:
            raise InputError(f"there is already a column {quote(name)}; give --prefix for ours")
        taken.add(name)


def slices(table: pa.Table | Cells) -> Iterator[Any]:
    """At least one, though it be empty."""
    fitting = _SLICE_BYTES * len(table) // max(table.get_total_buffer_size(), 1)
    step = max(1, min(_SLICE_ROWS, fitting))
    return (table.slice(start, step) for start in range(0, max(len(table), 1), step))


def with_read_types(table: pa.Table, dataset: Dataset, dates: bool) -> pa.Table:
    """With the values and a time of numbers as what they were read as, if they were text.

    With `dates`, any time in one column is, but for a time of day.
    """
    timeline = dataset.timeline
    typed = {values.column: from_numpy(values.numbers) for values in dataset.numeric}
    if timeline and len(dataset.roles.times) == 1:
        times, style = from_numpy(timeline.stated), timeline.spelling.style
        if style is TimeStyle.NUMBER:
            typed[dataset.roles.times[0]] = times
        elif dates and style is not TimeStyle.CLOCK:
            zone = "UTC" if timeline.spelling.zoned else None
            typed[dataset.roles.times[0]] = times.cast(pa.timestamp(times.type.unit, zone))
    for column, cells in typed.items():
        if pa.types.is_string(table.field(column).type):
            table = table.set_column(column, table.field(column).name, cells)
    return table


def spelled_pairs(record: Record) -> str:
    return " ".join(f"{name}={value}" for name, value in record.items())


def _flat(item: Any) -> Any:
    """What is an object in JSON is one cell of ``name=value`` pairs in a table."""
    return spelled_pairs(item) if isinstance(item, Mapping) else item
