"""`fit`, and the `Fit` that it returns."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from datetime import timedelta, timezone, tzinfo
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.api.arguments import (
    LengthLike,
    in_python_terms,
    options_of,
    warn,
    without_dashes,
    zone_of,
)
from robusttrend_cli.api.rows import UNUSED_ZONE, GivenRows, read_rows
from robusttrend_cli.findings.events import event_fields
from robusttrend_cli.findings.filters import Direction, EventFilter
from robusttrend_cli.findings.reported import reported_events
from robusttrend_cli.prepare.labels import on_rows
from robusttrend_cli.prepare.options import RATE, Preparation
from robusttrend_cli.prepare.points import Points
from robusttrend_cli.prepare.steps import prepared
from robusttrend_cli.show.series import Shown
from robusttrend_cli.show.wording import counted, season_names
from robusttrend_cli.solver.problem import Integers
from robusttrend_cli.solver.settings import Solver
from robusttrend_cli.tables.times.timeline import Timeline
from robusttrend_cli.trend.columns import NEW_COLUMNS, SEGMENT_FIELDS, series_name
from robusttrend_cli.trend.options import OUTLIER_SCORE, ScaleName
from robusttrend_cli.trend.result import Result, Segment

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_COLUMNS = ("value", *NEW_COLUMNS)


def fit(
    values: Any,
    times: Any = None,
    *,
    column: Hashable | None = None,
    time: Hashable | None = None,
    group_by: Hashable | list[Hashable] | None = None,
    every: str | timedelta | None = None,
    agg: str | None = None,
    rate: bool = False,
    label: Any = None,
    span: LengthLike | None = None,
    period: LengthLike | Sequence[LengthLike] | None = None,
    scale: ScaleName | None = None,
    holidays: Any = None,
    weights: Any = None,
    timezone: str | tzinfo | None = None,
    threshold: float = OUTLIER_SCORE,
    event_kinds: str | Sequence[str] | None = None,
    min_shift: float | str = 0,
    direction: Direction = "both",
    since: Any = None,
    lambda1: float | None = None,
    lambda2: float | None = None,
    gamma: float | None = None,
    refine: bool | None = None,
    solver: Solver = "auto",
    rho: float | None = None,
    abs_tol: float | None = None,
    rel_tol: float | None = None,
    max_iter: int | None = None,
    jobs: int = 1,
    log: bool = False,
) -> "Fit":
    """Fit the trend of a series, or of each group. The keywords are the flags of ``batch``.

    ``values`` is a sequence, an array, or a column or a table of pandas, polars or Arrow; NaN and
    None are missing. ``times`` are numbers or dates in any order, by default a Series' index if
    that holds dates, else the positions. With a table, ``column``, ``time``, ``group_by``,
    ``weights`` and ``label`` name its columns or index levels; the first two are needed only where
    there is a choice.

    Raises ValueError on bad input; not converging is ``result.report.status``.
    """
    options = options_of(
        span,
        period,
        holidays,
        scale=scale,
        threshold=threshold,
        lambda1=lambda1,
        lambda2=lambda2,
        gamma=gamma,
        refine=refine,
        solver=solver,
        rho=rho,
        abs_tol=abs_tol,
        rel_tol=rel_tol,
        max_iter=max_iter,
    )
    zone, chosen = zone_of(timezone), EventFilter.of(event_kinds, min_shift, direction, since)
    preparation = Preparation.of(every, agg, rate, label is not None, weights is not None)
    rows = read_rows(
        values,
        times,
        weights,
        column=column,
        time=time,
        group_by=group_by,
        label=label,
        counts=preparation.counts,
        zone=zone,
        complete=True,
    )
    if not (np.isfinite(rows.values) & (rows.weights is None or rows.weights != 0)).any():
        raise ValueError("there is no observed value to fit")
    timeline = rows.timeline and rows.timeline.steadied(rows.codes)
    if zone and not (timeline and timeline.zone):
        warn(UNUSED_ZONE)
    as_given = Points([rows.values], timeline, rows.codes, rows.weights, rows.labels)
    _check_since(chosen, as_given)
    if rows.weights is not None and ((rows.weights < 0) | np.isinf(rows.weights)).any():
        raise ValueError("weights must be finite, and 0 or more")
    with in_python_terms():
        points = prepared(as_given, preparation)
    result = points.fitted(0, options, jobs=jobs, log=log)
    for message in (*map(without_dashes, points.warnings), *result.warnings):
        warn(message)
    return Fit(result, _Input(rows, preparation, points, zone), chosen)


def _check_since(chosen: EventFilter, points: Points) -> None:
    has_dates = points.timeline is not None and points.timeline.has_dates
    if chosen.since and (refusal := chosen.since.refusal(points.is_dated, has_dates)):
        raise ValueError(refusal)


def _by_the_wall_clock(timeline: Timeline) -> Any:
    """Zoned times in their zone. With none, each has its own offset, so a day keeps its date."""
    import pandas as pd

    times = pd.DatetimeIndex(timeline.stated, tz="UTC")
    if timeline.zone or timeline.offsets is None:
        return times.tz_convert(timeline.zone or "UTC")
    zones = (timezone(timedelta(seconds=offset)) for offset in timeline.offsets.tolist())
    return pd.Index([time.tz_convert(zone) for time, zone in zip(times, zones, strict=True)])


@dataclass(frozen=True)
class _Input:
    """What the caller knows the series, the rows and the points by."""

    rows: GivenRows
    preparation: Preparation
    points: Points
    asked_zone: tzinfo | None

    @cached_property
    def wall_times(self) -> NDArray[Any] | None:
        return self.points.wall_times

    @property
    def column(self) -> str:
        name = "value" if self.rows.name is None else str(self.rows.name)
        return self.preparation.series_names([name])[0]

    def key(self, code: int) -> dict[str, str]:
        return {str(name): str(value) for name, value in self.rows.keys[code].items()}

    def series(self, code: int) -> str:
        return series_name(self.column, self.key(code))

    def times_at(self, points: Integers) -> Any:
        """In the zone that was asked for; else in the caller's own type, unless that is text."""
        import pandas as pd

        if (timeline := self.points.timeline) is None:
            return [None] * len(points)
        stated, rows = timeline.stated[points], self.rows
        if self.points.is_zoned and (self.asked_zone or self.preparation.every):
            return _by_the_wall_clock(timeline.at(points))
        if self.preparation.every or rows.timeline is None:
            return stated
        given = pd.Index(rows.given_times)
        first = given[np.argmin(np.isnan(rows.timeline.stated))]
        return stated if isinstance(first, str) else given[self.points.rows_of(points)]

    def index(self) -> Any:
        """The input's; or the starts of the buckets, after any groups."""
        import pandas as pd

        if not self.preparation.every:
            return self.rows.index
        name = getattr(self.rows.given_times, "name", None) or "time"
        starts = pd.Index(self.times_at(np.arange(len(self.points))), name=name)
        if self.points.codes is None:
            return starts
        keys = pd.DataFrame(self.rows.keys).iloc[self.points.codes]
        return pd.MultiIndex.from_arrays([*(cells for _, cells in keys.items()), starts])


class Fit:
    """The result of `fit`. Each new column of ``batch`` is a NumPy array, in the input's order.

    With ``every``, the arrays have an entry for each bucket.
    """

    def __init__(self, result: Result, input: _Input, chosen: EventFilter) -> None:
        self._result, self._input, self._chosen = result, input, chosen
        self.groups = input.rows.keys
        """For each of the `reports`, the values of the ``group_by`` columns."""

    def __getattr__(self, name: str) -> Any:
        """The attributes of the `Result`, with an entry for each row where it has one a label."""
        if name.startswith("__") or "_input" not in vars(self):
            raise AttributeError(name)
        input = self._input
        if name == RATE and input.preparation.rate:
            return self._result.value
        if name not in _COLUMNS:
            return getattr(self._result, name)
        vars(self)[name] = cells = on_rows(name, self._result, input.points, input.rows.values)
        return cells

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *(name for name in dir(self._result) if name[0] != "_")]

    def __repr__(self) -> str:
        result = self._result
        facts = [counted(len(self.trend), "bucket" if self._input.preparation.every else "row")]
        if len(result.reports) > 1:
            facts[0] += f" in {len(result.reports):,} series"
        elif periods := result.report.periods:
            facts.append(season_names(periods, self._shown(0).step_seconds))
        facts.append(counted(int(np.count_nonzero(result.shift)), "shift"))
        facts.append(counted(int(result.outlier.sum()), "outlier"))
        return f"<Fit of {', '.join(facts)}>"

    def to_frame(self) -> "DataFrame":
        """The value and every new column, on the input's index or on the buckets."""
        import pandas as pd

        columns = {name: getattr(self, name) for name in _COLUMNS}
        if self._input.preparation.rate:
            columns = {RATE: columns.pop("value"), **columns}
        return pd.DataFrame(columns, index=self._input.index())

    @cached_property
    def segments(self) -> "DataFrame":
        """The trend told in a few straight pieces, with the columns of ``--segments``."""
        import pandas as pd

        pieces = pd.DataFrame(self._result.pieces, columns=Segment._fields)
        ends = pieces["start_row"].to_numpy(int), pieces["end_row"].to_numpy(int)
        rows, times = map(self._input.points.rows_of, ends), map(self._input.times_at, ends)
        columns = *rows, *times, pieces["first"], pieces["last"], pieces["slope"]
        return self._table(pieces["code"], dict(zip(SEGMENT_FIELDS[1:], columns, strict=True)))

    @cached_property
    def events(self) -> "DataFrame":
        """As in ``--events``, in the order of the rows: those that the filters of `fit` admit."""
        return self._events(self._chosen)

    def find_events(
        self,
        event_kinds: str | Sequence[str] | None = None,
        *,
        min_shift: float | str = 0,
        direction: Direction = "both",
        since: Any = None,
    ) -> "DataFrame":
        """Like `events`, with these filters in place of those of `fit`."""
        chosen = EventFilter.of(event_kinds, min_shift, direction, since)
        _check_since(chosen, self._input.points)
        return self._events(chosen)

    def plot(self) -> "Figure":
        """Draw what ``--plot`` does, in a new pyplot figure. It needs the ``plot`` extra."""
        try:
            from matplotlib import pyplot
        except ImportError as error:
            raise ImportError("plot() needs Matplotlib: pip install 'robusttrend[plot]'") from error
        from robusttrend_cli.show import plot

        with plot.styled():
            figure = pyplot.figure(layout="constrained")
            plot.draw(figure, [self._shown(code) for code in range(len(self._result.reports))])
        return figure

    def _events(self, chosen: EventFilter) -> "DataFrame":
        """The columns keep their types even if there is no event, or one is on no row."""
        import pandas as pd

        input, points = self._input, self._input.points
        events = reported_events(
            self._result, points, chosen, input.column, input.key, input.times_at
        )
        fields = event_fields(points.labels is not None, in_full=True)
        own = [name for name in fields if name not in ("series", "column", "group")]
        table = pd.DataFrame([event.record(own) for event in events], columns=own)
        types: dict[str, Any] = {name: float for name in own if table[name].isna().all()}
        types |= {"row": "Int64" if table["row"].hasnans else int, "kind": str}
        types["time"] = pd.Index(input.times_at(np.empty(0, int))).dtype
        return self._table(
            [event.place.code for event in events], dict(table.astype(types).items())
        )

    def _shown(self, code: int) -> Shown:
        input = self._input
        title = input.preparation.title(input.series(code), input.points.is_dated)
        return Shown(title, self._result, code, input.wall_times, labels=input.points.labels)

    def _table(self, codes: Any, columns: dict[str, Any]) -> "DataFrame":
        """With the series' name first, and last any group columns whose names are free."""
        import pandas as pd

        codes = np.asarray(codes, int)
        names = np.array([self._input.series(code) for code in range(len(self.groups))], object)
        table = pd.DataFrame({"series": names[codes], **columns})
        keys = pd.DataFrame(self.groups).iloc[codes].reset_index(drop=True)
        return pd.concat([table, keys[[name for name in keys if name not in table]]], axis=1)
