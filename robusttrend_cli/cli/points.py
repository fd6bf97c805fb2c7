"""Between a table and the points that are fitted: its rows as points, and buckets as a table."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from robusttrend_cli.prepare.grid import DAY, SECOND
from robusttrend_cli.prepare.options import Every, Preparation
from robusttrend_cli.prepare.points import Points
from robusttrend_cli.prepare.steps import prepared
from robusttrend_cli.tables.arrays import Cells, distinct_names, from_numpy, texts
from robusttrend_cli.tables.dataset import Dataset
from robusttrend_cli.tables.formats import Format
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.sheet import Roles, Sheet, column_name
from robusttrend_cli.tables.times.clock_changes import ClockKind
from robusttrend_cli.tables.times.iso import iso_times
from robusttrend_cli.tables.times.spelling import parse_times
from robusttrend_cli.tables.times.styles import EPOCH_STYLES, TimeStyle
from robusttrend_cli.tables.times.timeline import Timeline


class Prepared(NamedTuple):
    """An input, and the points that are made of it."""

    dataset: Dataset
    preparation: Preparation
    points: Points

    @classmethod
    def of(cls, dataset: Dataset, preparation: Preparation) -> "Prepared":
        return cls(dataset, preparation, prepared(rows_as_points(dataset), preparation))

    @property
    def names(self) -> list[str]:
        """Of the points' columns of values."""
        return self.preparation.series_names([values.name for values in self.dataset.values])

    @property
    def own_columns(self) -> list[str]:
        """Those of the output that come before the new ones."""
        names = self.dataset.sheet.table.column_names
        return output_columns(names, self.dataset.roles, self.preparation)

    def output(self, rounded: Callable[[Any], Any] = np.asarray) -> Dataset:
        """The table that gains the new columns: the input, or its buckets."""
        dataset, points = self.dataset, self.points
        if not self.preparation.every:
            return dataset
        keys = []
        if dataset.groups and points.codes is not None:
            by_column = zip(*(key.values() for key in dataset.groups.keys), strict=True)
            keys = [texts(cells).take(from_numpy(points.codes)) for cells in by_column]
        points = replace(points, values=list(map(rounded, points.values)))
        return bucket_table(points, keys, self.own_columns, self.preparation, dataset.sheet.format)


def rows_as_points(dataset: Dataset) -> Points:
    values = [each.numbers for each in dataset.values]
    return Points(values, dataset.timeline, dataset.codes, dataset.weights, dataset.labels)


def read_like_the_times(text: str, dataset: Dataset, hints: Hints) -> Any:
    """A date that is written as the input's are, as a datetime. Any other text stays as it is."""
    timeline = dataset.timeline
    if timeline is None or timeline.clock is ClockKind.DAILY or len(dataset.roles.times) > 1:
        return text
    spelling = timeline.spelling
    is_number = spelling.style is TimeStyle.NUMBER
    could_be_a_year = spelling.style in (*EPOCH_STYLES, TimeStyle.SERIAL) and len(text) == 4
    if spelling.style is TimeStyle.STORED or is_number or could_be_a_year:
        return text
    time = parse_times([texts([text])], spelling, hints).values.astype("datetime64[us]").item()
    return time.replace(tzinfo=UTC if spelling.zoned else None) if time else text


def output_columns(names: Sequence[str], roles: Roles, preparation: Preparation) -> list[str]:
    """Those that come before the new ones. Buckets have the time, the groups and the values."""
    if not preparation.every:
        return list(names)
    times, groups, values = (
        [column_name(names[column], column) for column in columns]
        for columns in (roles.times, roles.groups, roles.values)
    )
    time = times[0] if len(times) == 1 else "time"
    return distinct_names([time, *groups, *preparation.bucket_columns(values)])


def bucket_table(
    buckets: Points,
    keys: Sequence[Cells],
    names: Sequence[str],
    preparation: Preparation,
    source: Format,
) -> Dataset:
    """To be written as a table that was read in the format `source` is."""
    assert buckets.timeline and preparation.every
    kind = np.int64 if preparation.counts else np.float64
    values = [from_numpy(each.astype(kind)) for each in buckets.values]
    columns = [spelled_starts(buckets.timeline, preparation.every), *keys, *values]
    sheet = Sheet(pa.Table.from_arrays(columns, list(names)), source, range(len(buckets)))
    roles = Roles(times=(0,), groups=tuple(range(1, len(keys) + 1)))
    return Dataset(sheet, roles, [], {}, buckets.timeline, None)


def spelled_starts(timeline: Timeline, every: Every) -> Cells:
    """In ISO 8601 by the wall clock: with its offset if the rows had one; else days are dates."""
    _, firsts, which = np.unique(timeline.steady, return_index=True, return_inverse=True)
    offsets = np.zeros(len(which), int) if timeline.offsets is None else timeline.offsets
    shown = (timeline.steady + offsets.astype("timedelta64[s]"))[firsts]
    if timeline.spelling.style is TimeStyle.CLOCK:
        spelled = list(map(str, iso_times(shown, timeline.spelling._replace(zoned=False))))
    elif every.microseconds % DAY or timeline.spelling.zoned:
        spelled = np.datetime_as_string(
            shown, "us" if every.microseconds % SECOND else "s"
        ).tolist()
    else:
        spelled = np.datetime_as_string(shown, "D").tolist()
    if timeline.spelling.zoned:
        pairs = zip(spelled, offsets[firsts].tolist(), strict=True)
        spelled = [time + _spelled_offset(offset) for time, offset in pairs]
    return texts(spelled).take(from_numpy(which))


def _spelled_offset(seconds: int) -> str:
    hours, minutes = divmod(abs(seconds) // 60, 60)
    return f"{'-' if seconds < 0 else '+'}{hours:02}:{minutes:02}"
