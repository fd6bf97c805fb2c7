"""Write new times as a column writes its own.

Written times are cut into runs of digits, runs of letters and the rest. Each run is matched with a
field, such as the month, that gives it in every example. What is written is then read back, which
settles any doubt, and shows whether the imitation worked.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta, timezone
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from robusttrend_cli.tables.arrays import Cells, as_text, decoded, from_numpy, texts, try_cast
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.times.counted import counted_numbers
from robusttrend_cli.tables.times.parts import part_text
from robusttrend_cli.tables.times.spelling import parse_offsets, parse_times
from robusttrend_cli.tables.times.styles import EPOCH_STYLES, TimeStyle
from robusttrend_cli.tables.times.timeline import Timeline
from robusttrend_cli.tables.times.words import MONTH_NAMES, WEEKDAY_NAMES

_TRIALS = 200
_TRIAL_ROWS = 40
_RUN = r"\d+|[^\W\d_]+|."
_OFFSET = r"[-+]\d\d:?\d\d(?=\D*$)"
_NUMERIC_STYLES = (*EPOCH_STYLES, TimeStyle.SERIAL, TimeStyle.NUMBER)
_EPOCH = datetime(1970, 1, 1)

_Field = Callable[[datetime], str]

_NUMBERS: dict[str, Callable[[datetime], int]] = {
    "year": lambda t: t.year,
    "month": lambda t: t.month,
    "day": lambda t: t.day,
    "hour": lambda t: t.hour,
    "minute": lambda t: t.minute,
    "second": lambda t: t.second,
    "quarter": lambda t: (t.month + 2) // 3,
    "short year": lambda t: t.year % 100,
    "hour of 12": lambda t: (t.hour - 1) % 12 + 1,
    "ISO year": lambda t: t.isocalendar().year,
    "week": lambda t: t.isocalendar().week,
    "weekday": lambda t: t.isoweekday(),
    "day of year": lambda t: t.timetuple().tm_yday,
    "next year": lambda t: t.year + 1,
    "hours since a start": lambda t: (t.replace(tzinfo=None) - _EPOCH) // timedelta(hours=1),
    **{
        packed: partial(lambda pattern, t: int(t.strftime(pattern)), packed)
        for packed in ("%Y%m", "%Y%m%d", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S", "%H%M", "%H%M%S")
    },
}
"""The likeliest first."""
_WORDS: dict[str, tuple[Callable[[datetime], int], Sequence[str]]] = {
    "month": (lambda t: t.month - 1, MONTH_NAMES),
    "weekday name": (lambda t: t.weekday(), WEEKDAY_NAMES),
    "half of the day": (lambda t: t.hour // 12, ("am", "pm")),
    "a or p": (lambda t: t.hour // 12, ("a", "p")),
    "ordinal": (lambda t: min(t.day % 10, 4) * (t.day // 10 != 1), ("th", "st", "nd", "rd", "th")),
}


def imitated(
    examples: Sequence[Cells], known: Timeline, new: Timeline, hints: Hints
) -> list[Cells] | None:
    """The `new` times in the columns of the `examples`, whose own are `known`; None if it fails."""
    spelling = known.spelling
    if spelling.style is TimeStyle.STORED:
        kind = decoded(examples[0]).type
        stamps = from_numpy(new.stated)
        stamps = stamps.cast(pa.timestamp(stamps.type.unit, getattr(kind, "tz", None)))
        return [stamps.cast(kind, safe=False)]
    if spelling.style in _NUMERIC_STYLES:
        return [_as_numbers(examples[0], new)]
    cells = [part_text(each) for each in examples]
    own = parse_offsets(cells, spelling, hints, known.stated)
    shown = _shown(known.stated, own)
    # The cells keep to the wall clock of the times, or else to the offset that they last had.
    offsets = [None if own is None else own[-1].repeat(len(new.stated))]
    if spelling.zoned and np.array_equal(own, known.offsets):  # type: ignore[arg-type]
        offsets.insert(0, new.offsets)
    trial = np.unique(np.linspace(0, len(new.stated) - 1, _TRIAL_ROWS).astype(int))
    for layout in islice(_layouts(cells, shown, spelling.zoned, hints), _TRIALS):
        for ahead in offsets:
            some = _shown(new.stated[trial], None if ahead is None else ahead[trial])
            if _are_read_as(_written(layout, some), new.at(trial), hints):
                written = _written(layout, _shown(new.stated, ahead))
                if _are_read_as(written, new, hints):
                    return list(map(_typed_like, written, examples))
    return None


def _as_numbers(examples: Cells, new: Timeline) -> Cells:
    numbers, spelling = counted_numbers(new.stated, new.spelling.style), new.spelling
    if numbers.dtype.kind == "f":  # Sums of steps such as 0.1 have rounding errors.
        numbers = np.array([float(f"{each:.15g}") for each in numbers.tolist()])
    if not pa.types.is_string(kind := decoded(examples).type):
        typed = try_cast(from_numpy(numbers), kind)
        return from_numpy(numbers) if typed is None else typed
    last = as_text(examples)[-1].as_py().strip()
    before, decimals, after = re.findall(r"^([^-+\d.,]*).*?(?:[.,](\d+))?(\D*)$", last)[0]
    spell = partial(np.format_float_positional, min_digits=len(decimals), trim="k")
    plain = [
        str(each) if isinstance(each, int) and not decimals else spell(each).removesuffix(".")
        for each in numbers.tolist()
    ]
    return texts([before + each.replace(".", spelling.decimal or ".") + after for each in plain])


def _shown(stated: NDArray[Any], offsets: NDArray[Any] | None) -> list[datetime]:
    """As the wall clock shows them, each with its offset."""
    seconds = np.zeros(len(stated), int) if offsets is None else offsets
    wall = (stated + seconds.astype("timedelta64[s]")).astype("datetime64[us]").tolist()
    zones = {each: timezone(timedelta(seconds=each)) for each in np.unique(seconds).tolist()}
    return [t.replace(tzinfo=zones[each]) for t, each in zip(wall, seconds.tolist(), strict=True)]


def _layouts(
    cells: Sequence[Cells], times: list[datetime], is_zoned: bool, hints: Hints
) -> Iterator[list[list[_Field]]]:
    """For each column, a field for each of its runs. The likeliest come first."""
    if (pattern := hints.time_pattern) and len(cells) == 1:
        yield [[lambda t: t.strftime(pattern.text)]]
    cut = re.compile(f"{_OFFSET}|{_RUN}" if is_zoned else _RUN, re.DOTALL).findall
    rows = [list(map(cut, row)) for row in zip(*(each.to_pylist() for each in cells), strict=True)]
    shapes = [list(map(len, row)) for row in rows]
    longest = max(reversed(shapes), key=sum)  # Others may leave out a fraction of a second.
    alike = [k for k, shape in enumerate(shapes) if shape == longest]
    times = [times[k] for k in alike]
    runs = list(zip(*([run for cell in rows[k] for run in cell] for k in alike), strict=True))
    is_padded = not any(len(run) == 1 and run.isdecimal() for each in runs for run in each)
    choices = [dict(_fields(each, times, is_padded)) for each in runs]
    for fields in _assignments(choices, frozenset()):
        remaining = iter(fields)
        yield [list(islice(remaining, count)) for count in longest]


def _assignments(choices: list[dict[str, _Field]], used: frozenset[str]) -> Iterator[list[_Field]]:
    """No field is used twice. The one with no name is constant text."""
    if not choices:
        yield []
        return
    for name, field in choices[0].items():
        if not name or name not in used:
            yield from ([field, *rest] for rest in _assignments(choices[1:], used | {name}))


def _fields(
    runs: Sequence[str], times: Sequence[datetime], is_padded: bool
) -> Iterator[tuple[str, _Field]]:
    """Each field that gives all these runs, with its name."""
    last, pairs = runs[-1], list(zip(runs, times, strict=True))
    if all(run.isdecimal() for run in runs):
        width = min(map(len, runs))
        if width == 2 and not is_padded and not any(run[0] == "0" for run in runs):
            width = 1
        for name, number in _NUMBERS.items():
            if all(int(run) == number(time) for run, time in pairs):
                own = max(width, 2) if name in ("minute", "second") and len(last) > 1 else width
                yield name, partial(lambda number, width, t: f"{number(t):0{width}}", number, own)
        if all(run[:6].ljust(6, "0") == f"{time.microsecond:06}" for run, time in pairs):
            digits = max(map(len, runs))
            yield "fraction", lambda t: f"{t.microsecond:06}".ljust(digits, "0")[:digits]
    elif re.fullmatch(_OFFSET, last):
        yield "offset", lambda t: t.isoformat()[-6:].replace(":", ":" * (":" in last))
    elif last.isalpha():
        for name, (number, english) in _WORDS.items():
            if words := _vocabulary(runs, list(map(number, times)), english):
                yield name, partial(lambda words, number, t: words[number(t)], words, number)
    if len(set(runs)) == 1 or not last.isdecimal():
        yield "", lambda t: last


def _vocabulary(runs: Sequence[str], numbers: Sequence[int], english: Sequence[str]) -> list[str]:
    """The word for each number: as in the runs, else in English. Empty if they are other words."""
    seen = dict(zip(numbers, runs, strict=True))
    if any(seen[number].lower() != run.lower() for number, run in zip(numbers, runs, strict=True)):
        return []
    is_english = all(english[k].startswith(run.lower()) for k, run in seen.items())
    is_foreign = len(set(seen.values())) == len(seen) > 1 and len(runs[-1]) > 1
    if not (is_english and (len(runs[-1]) > 1 or len(english[0]) == 1)) and not is_foreign:
        return []
    lengths = set(map(len, runs))
    is_whole = len(lengths) > 1 or all(len(english[k]) == len(run) > 3 for k, run in seen.items())
    case = str.upper if runs[-1].isupper() else str.title if runs[-1].istitle() else str.lower
    cut = slice(None if is_whole else len(runs[-1]))
    return [seen.get(k, case(word[cut])) for k, word in enumerate(english)]


def _written(layout: list[list[_Field]], times: Sequence[datetime]) -> list[Cells]:
    return [texts(["".join([field(t) for field in fields]) for t in times]) for fields in layout]


def _are_read_as(columns: Sequence[Cells], times: Timeline, hints: Hints) -> bool:
    if hints.time_pattern and not hints.time_pattern.has_year:
        return True
    try:
        return np.array_equal(parse_times(columns, times.spelling, hints).values, times.stated)
    except InputError:
        return False


def _typed_like(written: Cells, examples: Cells) -> Cells:
    kind = decoded(examples).type
    if pa.types.is_time(kind):
        stamps = texts([f"1970-01-01 {each}" for each in written.to_pylist()])
        return stamps.cast(pa.timestamp("ns")).cast(kind, safe=False)
    typed = try_cast(written, kind)
    return written if typed is None else typed
