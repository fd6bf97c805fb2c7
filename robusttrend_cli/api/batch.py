"""`fit`, and the `Fit` that it returns."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.api.arguments import LengthLike, options_of, warn, zone_of
from robusttrend_cli.api.rows import UNUSED_ZONE, read_rows
from robusttrend_cli.show.series import Shown
from robusttrend_cli.show.wording import counted, season_names
from robusttrend_cli.solver.problem import Integers
from robusttrend_cli.solver.settings import Solver
from robusttrend_cli.tables.times.timeline import Timeline
from robusttrend_cli.trend.axis import wall_clock
from robusttrend_cli.trend.columns import EVENT_KINDS, NEW_COLUMNS, SEGMENT_FIELDS, series_name
from robusttrend_cli.trend.fitting import fit_column
from robusttrend_cli.trend.options import OUTLIER_SCORE, ScaleName
from robusttrend_cli.trend.result import Result, Segment

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


def fit(
    values: Any,
    times: Any = None,
    *,
    column: Hashable | None = None,
    time: Hashable | None = None,
    group_by: Hashable | list[Hashable] | None = None,
    span: LengthLike | None = None,
    period: LengthLike | Sequence[LengthLike] | None = None,
    scale: ScaleName | None = None,
    weights: Any = None,
    timezone: str | tzinfo | None = None,
    threshold: float = OUTLIER_SCORE,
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
    that holds dates, else the positions. With a table, ``column``, ``time``, ``group_by`` and
    ``weights`` name its columns or index levels; the first two are needed only where there is a
    choice.

    Raises ValueError on bad input; not converging is ``result.report.status``.
    """
    options = options_of(
        span,
        period,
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
    zone = zone_of(timezone)
    rows = read_rows(
        values,
        times,
        weights,
        column=column,
        time=time,
        group_by=group_by,
        zone=zone,
        complete=True,
    )
    if not (np.isfinite(rows.values) & (rows.weights is None or rows.weights != 0)).any():
        raise ValueError("there is no observed value to fit")
    timeline = rows.timeline and rows.timeline.steadied(rows.codes)
    if zone and not (timeline and timeline.zone):
        warn(UNUSED_ZONE)
    result = fit_column(
        rows.values,
        timeline.steady if timeline else None,
        rows.codes,
        options,
        weights=rows.weights,
        offsets=timeline.offsets if timeline else None,
        jobs=jobs,
        log=log,
    )
    for message in result.warnings:
        warn(message)
    return Fit(result, _Labels(rows.name, rows.index, rows.keys, timeline, rows.given_times, zone))


@dataclass(frozen=True)
class _Labels:
    """What the caller knows the series and the rows by."""

    name: Hashable | None
    index: Any
    keys: list[dict[Hashable, Any]]
    timeline: Timeline | None
    given_times: Any
    asked_zone: tzinfo | None

    @cached_property
    def wall_times(self) -> NDArray[Any] | None:
        return wall_clock(self.timeline.steady, self.timeline.offsets) if self.timeline else None

    def series(self, code: int) -> str:
        key = {str(name): str(value) for name, value in self.keys[code].items()}
        return series_name("value" if self.name is None else str(self.name), key)

    def times_at(self, rows: Integers) -> Any:
        """In the zone that was asked for; else in the caller's own type, unless that is text."""
        import pandas as pd

        if self.timeline is None:
            return [None] * len(rows)
        stated = self.timeline.stated[rows]
        if self.asked_zone and self.timeline.spelling.zoned:
            return pd.DatetimeIndex(stated, tz="UTC").tz_convert(self.asked_zone)
        given = pd.Index(self.given_times)
        first = given[np.argmin(np.isnan(self.timeline.stated))]
        return stated if isinstance(first, str) else given[rows]


class Fit(Result):
    """The result of `fit`. Each new column of ``batch`` is a NumPy array, in the input's order."""

    def __init__(self, result: Result, labels: _Labels) -> None:
        vars(self).update(vars(result))
        self._labels = labels
        self.groups = labels.keys
        """For each of the `reports`, the values of the ``group_by`` columns."""

    def __repr__(self) -> str:
        facts = [counted(len(self.trend), "row")]
        if len(self.reports) > 1:
            facts[0] += f" in {len(self.reports):,} series"
        elif periods := self.report.periods:
            facts.append(season_names(periods, self._shown(0).step_seconds))
        facts.append(counted(int(np.count_nonzero(self.shift)), "shift"))
        facts.append(counted(int(self.outlier.sum()), "outlier"))
        return f"<Fit of {', '.join(facts)}>"

    def to_frame(self) -> "DataFrame":
        """The value and every new column, on the input's index."""
        import pandas as pd

        columns = {name: getattr(self, name) for name in ("value", *NEW_COLUMNS)}
        return pd.DataFrame(columns, index=self._labels.index)

    @cached_property
    def segments(self) -> "DataFrame":
        """The trend told in a few straight pieces, with the columns of ``--segments``."""
        import pandas as pd

        pieces = pd.DataFrame(self.pieces, columns=Segment._fields)
        first, last = pieces["start_row"].to_numpy(int), pieces["end_row"].to_numpy(int)
        times = map(self._labels.times_at, (first, last))
        columns = first, last, *times, pieces["first"], pieces["last"], pieces["slope"]
        return self._table(pieces["code"], dict(zip(SEGMENT_FIELDS[1:], columns, strict=True)))

    @cached_property
    def events(self) -> "DataFrame":
        """The shifts and outliers in the order of the rows, as in ``--events``."""
        kinds = [kind for kind in EVENT_KINDS if kind.is_usual]
        rows, which = self.event_rows(kinds)
        is_shift = np.array([kind.name == "shift" for kind in kinds])[which]
        columns = {
            "row": rows,
            "time": self._labels.times_at(rows),
            "kind": np.array([kind.name for kind in kinds])[which],
            "size": np.choose(which, [getattr(self, kind.size)[rows] for kind in kinds]),
            "value": self.value[rows],
            "score": self.score[rows],
            "before": np.where(is_shift, self.before[rows], np.nan),
            "after": np.where(is_shift, self.after[rows], np.nan),
        }
        return self._table(self.codes[rows], columns)

    def plot(self) -> "Figure":
        """Draw what ``--plot`` does, in a new pyplot figure. It needs the ``plot`` extra."""
        try:
            from matplotlib import pyplot
        except ImportError as error:
            raise ImportError("plot() needs Matplotlib: pip install 'robusttrend[plot]'") from error
        from robusttrend_cli.show import plot

        with plot.styled():
            figure = pyplot.figure(layout="constrained")
            plot.draw(figure, [self._shown(code) for code in range(len(self.reports))])
        return figure

    def _shown(self, code: int) -> Shown:
        return Shown(self._labels.series(code), self, code, self._labels.wall_times)

    def _table(self, codes: Any, columns: dict[str, Any]) -> "DataFrame":
        """With the series' name first, and last any group columns whose names are free."""
        import pandas as pd

        codes = np.asarray(codes, int)
        names = np.array([self._labels.series(code) for code in range(len(self.reports))], object)
        table = pd.DataFrame({"series": names[codes], **columns})
        keys = pd.DataFrame(self.groups).iloc[codes].reset_index(drop=True)
        return pd.concat([table, keys[[name for name in keys if name not in table]]], axis=1)
