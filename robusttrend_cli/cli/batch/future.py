"""The rows that --horizon adds to the output."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.cli.points import Prepared, spelled_starts
from robusttrend_cli.findings.outlook import Outlook
from robusttrend_cli.prepare.points import future_timeline
from robusttrend_cli.solver.problem import Integers
from robusttrend_cli.tables.dataset import Dataset
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.trend.columns import NEW_COLUMNS
from robusttrend_cli.trend.forecast import Forecast
from robusttrend_cli.trend.future import Future
from robusttrend_cli.trend.result import Result


class FutureRows(NamedTuple):
    """They follow the input's rows, a series at a time. All columns of values share them."""

    futures: dict[int, Future]
    """By the code of each series that has any."""
    like: Integers
    """For each of those series, its last row of the output."""

    @classmethod
    def of(
        cls, input: Prepared, fits: Sequence[tuple[Result, Sequence[Outlook | None]]]
    ) -> "FutureRows":
        found = {
            code: (outlook.future, fit.rows_of(code)[-1])
            for fit, outlooks in fits
            for code, outlook in enumerate(outlooks)
            if outlook and outlook.rows
        }
        codes = sorted(found)
        lasts = np.array([found[code][1] for code in codes], int)
        return cls({code: found[code][0] for code in codes}, input.points.rows_of(lasts))

    @property
    def counts(self) -> list[int]:
        return [len(future.steps) for future in self.futures.values()]

    def first_rows(self, input: Prepared) -> dict[int, int]:
        """Of the output, by the code of each series."""
        own = len(input.points) if input.preparation.every else input.dataset.sheet.table.num_rows
        return dict(zip(self.futures, np.cumsum([own, *self.counts]).tolist(), strict=False))

    def after(self, cells: NDArray[Any], name: str, outlooks: Sequence[Outlook | None]) -> Any:
        """A new column of the input's rows, and then of these."""
        parts = [cells]
        for code, count in zip(self.futures, self.counts, strict=True):
            outlook = outlooks[code]
            if outlook and name in Forecast._fields:
                parts.append(np.resize(getattr(outlook.forecast, name), count))
            else:
                parts.append(np.full(count, NEW_COLUMNS.get(name, np.nan)))
        return np.concatenate(parts) if self.futures else cells

    def added_to(self, table: Dataset, input: Prepared, hints: Hints) -> tuple[Dataset, list[str]]:
        """`table` is the output of the `input`. Also gives any warnings."""
        if not self.futures:
            return table, []
        from robusttrend_cli.tables.appending import time_cells, with_rows

        like = self.like.repeat(self.counts)
        if (timeline := table.timeline) is None:
            return with_rows(table, like, [], None), []
        timeline = future_timeline(timeline, Future.joined(list(self.futures.values())))
        if every := input.preparation.every:
            cells, warning = [spelled_starts(timeline, every)], None
        else:
            cells, warning = time_cells(table, timeline, hints)
        return with_rows(table, like, cells, timeline), [warning] if warning else []
