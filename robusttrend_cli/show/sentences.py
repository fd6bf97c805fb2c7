"""The findings of one series in words, for the terminal and for the page."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from robusttrend_cli.findings.facts import Rate, largest
from robusttrend_cli.findings.gaps import Gap
from robusttrend_cli.findings.stretches import Stretch
from robusttrend_cli.show.outlook import (
    crossing_in_brief,
    crossing_sentence,
    forecast_sentence,
    holiday_cells,
)
from robusttrend_cli.show.series import Shown
from robusttrend_cli.show.wording import (
    Amounts,
    TimeNames,
    counted,
    length_of_time,
    percent,
    season_name,
    spacing,
)

Cells = list[str]
Limits = Mapping[str, int]
"""How many to list of ``shifts``, ``segments`` and so on; all, of a kind that it does not name."""
MOST_IN_FULL = 4
"""More series than this get a line each."""
_MOST_SEASONS, _MOST_ASKED = 3, 10
"""Of many series, so many kinds of season are named, and so many are tried for a clock change."""


class Section(NamedTuple):
    heading: str
    sentences: Sequence[str]
    rows: Sequence[Cells] = ()
    """Of a table. A row of one cell is a remark among the others."""


class Sentences:
    """The series must have a trend."""

    def __init__(self, shown: Shown) -> None:
        self.shown, self.findings, self.result = shown, shown.findings, shown.result
        self.crossing = shown.outlook.crossing if shown.outlook else None

    @cached_property
    def amounts(self) -> Amounts:
        return Amounts.of(self.shown)

    @cached_property
    def times(self) -> TimeNames:
        return TimeNames.of(self.shown)

    def sections(self, most: Limits) -> list[Section]:
        """All that there is to say, apart from the `extent`."""
        findings, cycle = self.findings, self.cycle()
        trend = [f"it {self.change()}", self.growth(), self.noise()]
        shifts = findings.largest_shifts(most.get("shifts"))
        worst = findings.worst_outliers(most.get("outliers"))
        gaps = largest(np.array([gap.steps for gap in findings.gaps]), most.get("gaps"))
        anomalies = self.shown.rows_with("anomaly")
        latest = anomalies[-most.get("anomalies", 0) :]
        holidays = findings.holidays or []
        main_holidays = holidays[: most.get("holidays")]
        if_no_holiday = "" if findings.holidays is None else "None stands out."
        sections = [
            Section("Trend", full(trend)),
            Section("Outlook", full([self.limit(), self.forecast()])),
            Section("Seasons", full([*self.seasons(), cycle, self.clock_change()])),
            Section(
                "Holidays",
                _count_of(len(holidays), len(main_holidays), "largest", if_no_holiday),
                [holiday_cells(each, self.amounts) for each in main_holidays],
            ),
            Section(
                "Gaps",
                _count_of(len(findings.gaps), len(gaps), "longest", ""),
                [self.gap(findings.gaps[k]) for k in sorted(gaps)],
            ),
            Section(
                "Shifts",
                _count_of(len(findings.shifts), len(shifts), "largest"),
                list(map(self.shift, shifts)),
            ),
            Section("Segments", [], list(self._stretches(most.get("segments")))),
            Section(
                "Outliers",
                _count_of(len(findings.outliers), len(worst), "worst"),
                list(map(self.outlier, worst)),
            ),
            Section(
                "Anomalies",
                [*_count_of(len(anomalies), len(latest), "latest", ""), *map(self.anomaly, latest)],
            ),
        ]
        return [each for each in sections if each.sentences or each.rows]

    def extent(self) -> str:
        shown, report = self.shown, self.shown.report
        rows = counted(report.rows, "row" if shown.labels is None else "label")
        rows += f" ({report.missing:,} missing)" * (report.missing > 0)
        if shown.times is None or report.rows < 2:
            return rows
        every = spacing(shown.times[shown.rows]) if shown.labels is None else ""
        first, last = map(self.times.at, shown.rows[[0, -1]])
        return ", ".join(filter(None, [rows, every, f"{first} to {last}"]))

    def change(self) -> str:
        """From end to end, with any higher peak or lower trough on the way."""
        course, first, last, is_rough, low, peak, since = self.findings.change
        level, trend = self.amounts.level, self.shown.column("trend")
        if course == "steady":
            return f"stayed near {level(first)}"
        if course == "swung":
            least, most = self.amounts.apart(*self.findings.range)
            return f"swung between {least} and {most}, with no clear change overall"
        if course == "returned":
            told = f"began and ended near {level((first + last) / 2)}"
        else:
            start, end = (self.amounts.roughly if is_rough else self.amounts.apart)(first, last)
            told = f"{course} from {start} to {end}"
            told += f" ({share})" if (share := self.percent(first, last)) else ""
            told += "" if since is None else f", but only since {self._at(since)}"
        extremes = [
            f"a {name} of {level(trend[position])} ({self._at(position)})"
            for name, position in (("peak", peak), ("low", low))
            if position is not None
        ]
        return f"{told}, with {' and '.join(extremes)}" if extremes else told

    def in_brief(self) -> Cells:
        """The first and the last level, and the change."""
        course, first, last, *_ = self.findings.change
        if course not in ("rose", "fell"):
            change = "swings" if course == "swung" else "none"
            return [self.amounts.level(first), self.amounts.level(last), change]
        change = self.percent(first, last) or self.amounts.size(last - first, sign="+")
        return [*self.amounts.apart(first, last), change]

    def growth(self) -> str | None:
        if (growth := self.findings.growth) is None:
            return None
        return f"the latest growth is {self.growth_rate()}, since {self._at(growth.since)}"

    def growth_rate(self) -> str:
        if (growth := self.findings.growth) is None:
            return ""
        share = percent(growth.share)
        return f"{share} {_per(growth.rate)}" if share else self._rate(growth.rate)

    def forecast(self) -> str | None:
        outlook = self.shown.outlook
        return forecast_sentence(outlook, self.amounts, self.times) if outlook else None

    def limit(self) -> str | None:
        return crossing_sentence(self.crossing, self.amounts, self.times) if self.crossing else None

    def limit_in_brief(self) -> str:
        return crossing_in_brief(self.crossing, self.times) if self.crossing else ""

    @property
    def time_to_limit(self) -> float:
        """In the unit of the typical step: 0 if it is past, and infinite if it is never reached."""
        if self.crossing is None or not (self.crossing.is_past or self.crossing.at):
            return math.inf
        at = None if self.crossing.is_past else self.crossing.at
        return float(at.steps[0]) * self.shown.step if at else 0.0

    def noise(self) -> str:
        usual = self.findings.usual_miss
        if not usual > self.findings.faintest:
            return "half of the values or more lie on the fit"
        told = f"half of the values are within {self.amounts.size(usual, 2)} of the fit"
        return told + "; noise grows with level" * (self.shown.report.scale == "log")

    def seasons(self) -> list[str]:
        size = self.amounts.size
        return [
            f"{season_name(steps, seconds)}, {size(height)} from trough to peak"
            for steps, seconds, height in self.findings.seasons
        ]

    def cycle(self) -> str | None:
        """Of a cycle that was left in the trend or the noise, as no dates explain it."""
        if (rows := self.result.cycles[self.shown.code]) is None:
            return None
        return f"a cycle repeats every {rows:g} rows; --period {rows:g} takes it out"

    def clock_change(self) -> str | None:
        if (change := self.findings.clock_change) is None:
            return None
        remedy = "if it keeps local time, give"
        if not self.shown.is_zoned:
            remedy = "if the times are in UTC, end them with a Z and give"
        return (
            f"the daily pattern moved an hour {'later' if change.hours > 0 else 'earlier'} on "
            f"{change.day}, as when clocks change; {remedy} its zone, as in "
            "--timezone Europe/Berlin"
        )

    def percent(self, before: float, after: float) -> str:
        return percent(self.findings.share(before, after))

    def shift(self, row: int) -> Cells:
        """When, the levels, the size, the reach of its 95% interval, and the share."""
        before, after = self.result.before[row], self.result.after[row]
        size = self.amounts.size(after - before, sign="+")
        reach = self.result.size_upper[row] - self.result.shift[row]
        doubt = f"+/-{self.amounts.size(reach, 2)}" if reach > self.findings.faintest else ""
        levels = " to ".join(self.amounts.apart(before, after))
        return [self.times.at(row), levels, size, doubt, self.percent(before, after)]

    def shift_in_brief(self, row: int) -> str:
        _, levels, size, _, share = self.shift(row)
        return f"from {levels} ({share or size})"

    def outlier(self, row: int) -> Cells:
        value, expected = self.amounts.apart(self.result.value[row], self.findings.expected(row))
        return [self.times.at(row), value, f"against {expected} expected"]

    def anomaly(self, row: int) -> str:
        return f"{self.times.at(row)}: {self.result.reason[row]}."

    def gap(self, gap: Gap) -> Cells:
        shown = self.shown
        if shown.step_seconds:
            length = length_of_time(gap.steps * shown.step_seconds)
        else:
            length = f"{gap.steps:,.0f} {'rows' if shown.times is None else 'steps'}"
        return [f"{self._at(gap.before)} to {self._at(gap.after)}", f"no values for {length}"]

    def stretch(self, stretch: Stretch) -> Cells:
        when = f"{self._at(stretch.start)} to {self._at(stretch.end)}"
        if stretch.shape == "flat":
            return [when, f"near {self.amounts.level(stretch.first)}", "flat"]
        first, last = self.amounts.apart(stretch.first, stretch.last)
        if stretch.shape == "swinging":
            return [when, f"between {first} and {last}", "swings"]
        rate = self._rate(self.findings.rate(stretch)) + ", with swings" * (stretch.shape == "wavy")
        return [when, f"{first} to {last}", rate]

    def _stretches(self, most: int | None) -> Iterator[Cells]:
        previous = -1
        for k in self.findings.main_stretches(most):
            if skipped := k - previous - 1:
                yield [f"({skipped:,} more that moved less)"]
            yield self.stretch(self.findings.stretches[k])
            previous = k

    def _at(self, position: int) -> str:
        return self.times.at(self.shown.rows[position])

    def _rate(self, rate: Rate) -> str:
        return f"{self.amounts.size(rate.amount, 2, '+')} {_per(rate)}"


def totals(found: Sequence[Sentences]) -> str:
    findings = [each.findings for each in found]
    seasons = Counter(season_name(*size[:2]) for each in findings for size in each.seasons)
    shifts = counted(sum(len(each.shifts) for each in findings), "shift")
    if shifted := sum(len(each.shifts) > 0 for each in findings):
        shifts += f" in {shifted:,} of them"
    outliers = counted(sum(len(each.outliers) for each in findings), "outlier")
    seasonal = [f"{name} in {count:,}" for name, count in seasons.most_common(_MOST_SEASONS)]
    facts = [shifts, outliers, *seasonal]
    if any(each.crossing for each in found):
        heading = sum(each.time_to_limit < math.inf for each in found)
        facts.append(f"{heading or 'none'} at the limit or heading for it")
    return f"{len(found):,} series: {'; '.join(facts)}"


def clock_hints(found: Sequence[Sentences]) -> list[str]:
    """One at most, for many series."""
    return [hint for each in found[:_MOST_ASKED] if (hint := each.clock_change())][:1]


def _per(rate: Rate) -> str:
    article = "per" if rate.per[0].isdigit() else "an" if rate.per == "hour" else "a"
    return f"{article} {rate.per}"


def full(phrases: Sequence[str | None]) -> list[str]:
    return [f"{each[0].upper()}{each[1:]}." for each in phrases if each]


def _count_of(total: int, listed: int, which: str, if_none: str = "None.") -> list[str]:
    if listed < total:
        return [f"{total:,} in all. The {which}:"]
    return [if_none] if if_none and not total else []
