"""`Fit`, which `fit` returns."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from robusttrend_cli.api.arguments import LengthLike, warn
from robusttrend_cli.api.fit_input import FitInput, check_against
from robusttrend_cli.findings.events import Event, Place, event_fields
from robusttrend_cli.findings.filters import Direction, EventFilter
from robusttrend_cli.findings.outlook import Outlook, limit_events, outlooks_of
from robusttrend_cli.findings.question import Question
from robusttrend_cli.findings.reported import reported_events
from robusttrend_cli.prepare.labels import on_rows
from robusttrend_cli.prepare.options import RATE
from robusttrend_cli.show.series import Shown
from robusttrend_cli.show.wording import counted, season_names
from robusttrend_cli.solver.problem import Integers
from robusttrend_cli.trend.columns import EXPECTED, NEW_COLUMNS, SEGMENT_FIELDS
from robusttrend_cli.trend.future import Future
from robusttrend_cli.trend.report import Report
from robusttrend_cli.trend.result import Result, Segment

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_COLUMNS = ("value", *NEW_COLUMNS)
_OF_EACH_SERIES = ("reports", "logs", "typical_steps", "cycles")
_FORECAST_COLUMNS = ("trend", *EXPECTED)


class Fit:
    """The result of `fit`. Each new column of ``batch`` is a NumPy array, in the input's order.

    With ``every``, the arrays have an entry for each bucket. ``fit[key]`` is one group's part, and
    iterating gives the keys.
    """

    def __init__(
        self,
        result: Result,
        input: FitInput,
        chosen: EventFilter,
        question: Question,
        part_of: "tuple[Fit, int] | None" = None,
    ) -> None:
        self._result, self._input, self._chosen, self._question = result, input, chosen, question
        self._whole: Fit | None = part_of[0] if part_of else None
        code = part_of[1] if part_of else None
        self._codes = range(len(result.reports)) if code is None else range(code, code + 1)
        self._outlooks: Sequence[Outlook | None] = (
            self._whole._outlooks if self._whole else self._answered(question)
        )
        self.groups = input.rows.keys[self._codes.start : self._codes.stop]
        """For each of the `reports`, the values of the ``group_by`` columns."""

    def __getattr__(self, name: str) -> Any:
        """The attributes of the `Result`, with an entry for each row where it has one a label."""
        if name.startswith("_") or "_input" not in vars(self):
            raise AttributeError(name)
        input = self._input
        if self._whole:
            return self._own_part(name, getattr(self._whole, name))
        if name == RATE and input.preparation.rate:
            return self._result.value
        if name not in _COLUMNS:
            return getattr(self._result, name)
        vars(self)[name] = cells = on_rows(name, self._result, input.points, input.rows.values)
        return cells

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *(name for name in dir(self._result) if name[0] != "_")]

    def __iter__(self) -> Iterator[Any]:
        """The key of each group: its value, or with several group columns a tuple of them."""
        keys = (tuple(group.values()) for group in self.groups)
        return (key[0] if len(key) == 1 else key for key in keys)

    def __getitem__(self, key: Any) -> "Fit":
        """One group's part of this fit, by its key or by its entry of `groups`."""
        if not self.groups[0]:
            raise KeyError(f"{key!r}: there are no groups; give group_by")
        if isinstance(key, dict):
            key = tuple(key.get(name) for name in self.groups[0])
        if (code := self._codes_by_key.get(_comparable(key))) is None:
            raise KeyError(f"{key!r} is no group; the first is {next(iter(self))!r}")
        return Fit(
            self._result, self._input, self._chosen, self._question, (self._whole or self, code)
        )

    def __repr__(self) -> str:
        facts = [counted(len(self.trend), "bucket" if self._input.preparation.every else "row")]
        if len(self._codes) > 1:
            facts[0] += f" in {len(self._codes):,} series"
        elif periods := self.report.periods:
            facts.append(season_names(periods, self._shown[0].step_seconds))
        outliers = self._result.outlier[self._own_points]
        facts.append(counted(int(np.count_nonzero(self.shift)), "shift"))
        facts.append(counted(int(outliers.sum()), "outlier"))
        return f"<Fit of {', '.join(facts)}>"

    @property
    def report(self) -> Report:
        """Of the first, and usually only, series."""
        return self._result.reports[self._codes[0]]

    def to_frame(self) -> "DataFrame":
        """The value and every new column, on the input's index or on the buckets."""
        import pandas as pd

        columns = {name: getattr(self, name) for name in _COLUMNS}
        if self._input.preparation.rate:
            columns = {RATE: columns.pop("value"), **columns}
        index = self._input.index()
        return pd.DataFrame(columns, index=None if index is None else index[self._own_rows])

    def forecast(self, horizon: LengthLike | None = None) -> "DataFrame":
        """So many rows, or so long, after each series: by default the ``horizon`` of `fit`.

        The columns are ``time``, the groups, ``trend``, ``expected``, and the ends of a 95%
        interval for the value. Without times, ``time`` counts the rows ahead from 1.
        """
        import pandas as pd

        if horizon is None and self._question.horizon is None:
            raise ValueError("give a horizon, such as 12 rows or '7d'")
        outlooks = self._outlooks if horizon is None else self._answered(Question.of(horizon))
        found = {code: outlook for code in self._codes if (outlook := outlooks[code])}
        if not found:
            return pd.DataFrame(columns=["time", *self.groups[0], *_FORECAST_COLUMNS])
        times = self._input.future_times(Future.joined([each.future for each in found.values()]))
        columns = {
            name: np.concatenate([getattr(each.forecast, name) for each in found.values()])
            for name in _FORECAST_COLUMNS
        }
        codes = np.repeat(list(found), [each.rows for each in found.values()])
        keys = self._keys(codes, taken=["time", *columns])
        return pd.DataFrame({"time": times, **keys, **columns})

    @cached_property
    def summary(self) -> "DataFrame":
        """A row for each series: what its trend did, how it was fitted, and any limit's times."""
        import pandas as pd

        records = [
            shown.findings.overview()._asdict()
            | {
                name: getattr(shown.report, name)
                for name in ("noise", "periods", "scale", "status")
            }
            | self._crossing_cells(code)
            for code, shown in zip(self._codes, self._shown, strict=True)
        ]
        return self._table(self._codes, dict(pd.DataFrame(records).items()))

    def describe(self, in_full: bool = False) -> str:
        """The text of ``--report``; `in_full`, with every list whole, as under ``--verbose``."""
        from robusttrend_cli.prepare.advice import advice_on
        from robusttrend_cli.show.report import described

        input = self._input
        notes = [f"{note[0].upper()}{note[1:]}." for note in input.points.notes]
        if input.preparation.is_plain:
            notes += advice_on(input.points, [f"'{input.column}'"])
        return described(self._shown, notes, in_full)

    @cached_property
    def segments(self) -> "DataFrame":
        """The trend told in a few straight pieces, with the columns of ``--segments``."""
        import pandas as pd

        own = [piece for piece in self._result.pieces if piece.code in self._codes]
        pieces = pd.DataFrame(own, columns=Segment._fields)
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
        self._question.check_kinds(chosen)
        check_against(self._input.points, chosen, self._question)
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
            plot.draw(figure, self._shown)
        return figure

    @cached_property
    def _codes_by_key(self) -> dict[Any, int]:
        return dict(zip(map(_comparable, self), self._codes, strict=True))

    @cached_property
    def _own_points(self) -> Integers | slice:
        codes = self._input.points.codes
        return np.flatnonzero(codes == self._codes[0]) if self._whole else slice(None)

    @cached_property
    def _own_rows(self) -> Integers | slice:
        """Of the output. They are the points, unless rows share a label."""
        if not self._whole or self._input.points.of_row is None:
            return self._own_points
        return np.flatnonzero(self._input.rows.codes == self._codes[0])

    def _own_part(self, name: str, whole: Any) -> Any:
        if name in _OF_EACH_SERIES:
            return whole[self._codes.start : self._codes.stop]
        if not isinstance(whole, np.ndarray):
            return whole
        return whole[self._own_rows if name in _COLUMNS else self._own_points]

    def _answered(self, question: Question) -> Sequence[Outlook | None]:
        """An outlook for each series of the whole fit; None for those that have none here."""
        if not question:
            return [None] * len(self._result.reports)
        points = self._input.points
        check_against(points, EventFilter(), question)
        future = partial(points.future, self._result, self._input.calendars)
        outlooks, warnings = outlooks_of(self._result, future, question, self._codes)
        for warning in warnings:
            warn(warning)
        return outlooks

    def _crossing_cells(self, code: int) -> dict[str, Any]:
        import pandas as pd

        if not ((outlook := self._outlooks[code]) and outlook.crossing):
            return {}
        record = outlook.crossing.record(self._input.time_of)
        never = pd.NaT if self._input.points.is_dated else np.nan
        return {"limit": record.pop("limit")} | {
            f"limit_{name}": never if time is None else time for name, time in record.items()
        }

    def _limit_events(self, chosen: EventFilter) -> list[Event]:
        """They are on no row of the input."""

        def place(code: int, _: int) -> Place:
            return Place(self._input.column, self._input.key(code), None, None, code=code)

        events = (
            limit_events(self._outlooks, place, self._input.time_of) if chosen.admits_limits else []
        )
        return list(filter(chosen.has_direction, events))

    def _events(self, chosen: EventFilter) -> "DataFrame":
        """The columns keep their types even if there is no event, or one is on no row."""
        import pandas as pd

        input, points = self._input, self._input.points
        events = reported_events(
            self._result, points, chosen, input.column, input.key, input.times_at
        )
        events = [
            each for each in events + self._limit_events(chosen) if each.place.code in self._codes
        ]
        fields = event_fields(points.labels is not None, in_full=True)
        own = [name for name in fields if name not in ("series", "column", "group")]
        table = pd.DataFrame([event.record(own) for event in events], columns=own)
        types: dict[str, Any] = {name: float for name in own if table[name].isna().all()}
        types |= {"row": "Int64" if table["row"].hasnans else int, "kind": str, "reason": object}
        if points.timeline or not self._question.has_events:
            types["time"] = pd.Index(input.times_at(np.empty(0, int))).dtype
        return self._table(
            [event.place.code for event in events], dict(table.astype(types).items())
        )

    @cached_property
    def _shown(self) -> list[Shown]:
        input, points = self._input, self._input.points
        return [
            Shown(
                input.preparation.title(input.series(code), points.is_dated),
                self._result,
                code,
                input.wall_times,
                offsets=points.offsets,
                labels=points.labels,
                is_zoned=points.is_zoned,
                zone=points.zone,
                outlook=self._outlooks[code],
            )
            for code in self._codes
        ]

    def _keys(self, codes: Any, taken: Sequence[str]) -> dict[Any, Any]:
        """The group columns whose names are free, with a cell for each code."""
        if not self.groups[0]:
            return {}
        import pandas as pd

        keys = pd.DataFrame(self._input.rows.keys).iloc[codes].reset_index(drop=True)
        return {name: cells for name, cells in keys.items() if name not in taken}

    def _table(self, codes: Any, columns: dict[str, Any]) -> "DataFrame":
        """With the series' name first, and its group last."""
        import pandas as pd

        codes = np.asarray(codes, int)
        names = np.array([self._input.series(code) for code in self._codes], object)
        columns = {"series": names[codes - self._codes.start], **columns}
        return pd.DataFrame(columns | self._keys(codes, taken=list(columns)))


def _comparable(key: Any) -> tuple[Any, ...]:
    """As a tuple, with None for whatever is missing."""
    import pandas as pd

    cells = key if isinstance(key, tuple) else (key,)
    return tuple(None if pd.isna(cell) is True else cell for cell in cells)
