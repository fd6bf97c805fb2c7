"""Read content as batch would, without a file."""

import io

import numpy as np
import pyarrow.parquet as pq
import pytest

from robusttrend_cli.tables.dataset import dataset_of
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.reading import parse_sheet
from robusttrend_cli.tables.times.spelling import iso_times


def read(content, **hints):
    hints = Hints(**{k: tuple(v) if isinstance(v, list) else v for k, v in hints.items()})
    data = content.encode() if isinstance(content, str) else content
    return dataset_of(parse_sheet(data, hints), hints)


def refusal(content, **hints):
    with pytest.raises(InputError) as caught:
        read(content, **hints)
    return str(caught.value)


def values_of(dataset):
    """None where missing."""
    return [None if np.isnan(value) else value for value in dataset.values[0].numbers.tolist()]


def times_of(dataset):
    timeline = dataset.timeline
    return timeline and iso_times(timeline.stated, timeline.spelling)


def warnings_of(dataset):
    return "\n".join(dataset.sheet.remarks.warnings)


def parquet_bytes(table, **settings):
    file = io.BytesIO()
    pq.write_table(table, file, **settings)
    return file.getvalue()
