"""Where the rows go, with their new cells."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING

import numpy as np

from robusttrend_cli.cli.stream.checks import writes_parquet
from robusttrend_cli.cli.stream.groups import Row
from robusttrend_cli.cli.stream.job import Job
from robusttrend_cli.tables.arrays import Cells, from_numpy
from robusttrend_cli.tables.dataset import Dataset
from robusttrend_cli.tables.feed.memory import FeedMemory
from robusttrend_cli.tables.feed.outlet import Outlet, open_outlet
from robusttrend_cli.tables.feed.text_writer import TextForm, TextWriter
from robusttrend_cli.tables.writing.targets import open_output

if TYPE_CHECKING:
    from robusttrend_cli.tables.feed.parquet_writer import ParquetWriter


class Output:
    """It is opened at once, so that a bad path fails early, and begun once there are columns."""

    _writer: "TextWriter | ParquetWriter"

    def __init__(self, stack: ExitStack, job: Job) -> None:
        self._job = job
        self._names: list[str] = []
        self.outlet: Outlet | None = None
        """None for Parquet, which is not written as it comes."""
        if writes_parquet(job):
            from robusttrend_cli.tables.feed.parquet_writer import ParquetWriter

            self._writer = ParquetWriter(stack.enter_context(open_output(job.destination.path)))
            stack.callback(self._writer.close)
        else:
            opening = open_outlet(job.destination.path, append=job.state is not None)
            self.outlet = stack.enter_context(opening)

    def begin(self, memory: FeedMemory, form: TextForm) -> None:
        self._names = self._job.new_columns.names(memory.value_names)
        if self.outlet:
            self._writer = TextWriter(self.outlet, form, [*memory.names, *self._names])

    def stems(self, dataset: Dataset) -> list[str]:
        return self._writer.stems(dataset)

    def write(self, rows: Sequence[Row]) -> None:
        self._writer.write([row.stem for row in rows], self._added(rows))

    def _added(self, rows: Sequence[Row]) -> dict[str, Cells]:
        fields = self._job.new_columns.fields
        cells = np.array([row.cells for row in rows], float).reshape(len(rows), len(self._names))
        return {
            name: from_numpy(column != 0 if fields[i % len(fields)] == "outlier" else column)
            for i, (name, column) in enumerate(zip(self._names, cells.T, strict=True))
        }
