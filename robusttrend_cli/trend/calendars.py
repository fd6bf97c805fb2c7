"""Which days are holidays. Importing this costs nothing: it needs no NumPy."""

from dataclasses import dataclass, field
from datetime import date
from difflib import get_close_matches
from functools import cache, cached_property
from itertools import count
from typing import Any

_EPOCH = date(1970, 1, 1).toordinal()
_MOVING_DAYS = 7
"""A date with no name is the same holiday as one that was this near a year before."""


@dataclass(frozen=True)
class Calendar:
    """That of a country or a region, by its code; or the user's own dates."""

    label: str
    """The code, or where the dates came from."""
    dates: tuple[tuple[int, str], ...] | None = field(default=None, hash=False)
    """Each as its days since 1970, and its name, which may be empty."""

    def __str__(self) -> str:
        return self.label

    @classmethod
    def of_code(cls, code: str) -> "Calendar":
        """``US`` or ``DE-BY``. An unknown one raises a ValueError that gives the nearest."""
        codes = _codes()
        if (wanted := code.strip().upper().replace("_", "-")) in codes:
            return cls(codes[wanted])
        country = wanted.partition("-")[0]
        among = (
            [each for each in codes if each.startswith(f"{country}-")]
            if country in codes
            else codes
        )
        nearest = dict.fromkeys(codes[each] for each in get_close_matches(wanted, among, 5, 0.4))
        hint = f"the nearest are {', '.join(nearest)}" if nearest else "codes are like US or DE-BY"
        raise ValueError(f"holidays {code!r} is no country, region or file; {hint}")

    def between(self, first: int, stop: int) -> list[tuple[int, str]]:
        """The holidays among these days since 1970."""
        if self.dates is not None:
            dates = self._named_dates
        else:
            years = (
                date.fromordinal(min(max(_EPOCH + day, 1), date.max.toordinal())).year
                for day in (first, stop)
            )
            dates = _of_region(self.label, *years)
        return [(day, name) for day, name in dates if first <= day < stop]

    @cached_property
    def _named_dates(self) -> tuple[tuple[int, str], ...]:
        """Each day of a run has its own name, and a run with no name is called after its date."""
        listed, named = set(self.dates or ()), list[tuple[int, str]]()
        unnamed: dict[int, str] = {}
        for start, name in sorted(each for each in listed if (each[0] - 1, each[1]) not in listed):
            stem = name or unnamed.setdefault(start, _name_by_date(start, unnamed))
            length = next(k for k in count(1) if (start + k, name) not in listed)
            named += [(start + k, f"{stem}, day {k + 1}" if k else stem) for k in range(length)]
        return tuple(sorted(named))


def _name_by_date(day: int, earlier: dict[int, str]) -> str:
    """That of the nearest of the `earlier` ones to a year before it, or else ``28 November``."""
    for moved in sorted(range(-_MOVING_DAYS, _MOVING_DAYS + 1), key=abs):
        if name := earlier.get(day - 365 + moved):
            return name
    own = date.fromordinal(_EPOCH + day)
    return f"{own.day} {own:%B}"


def _package() -> Any:
    try:
        import holidays
    except ImportError:
        raise ValueError(
            "holidays with a code needs: pip install 'robusttrend[holidays]'"
        ) from None
    return holidays


@cache
def _codes() -> dict[str, str]:
    """Each code as the package spells it, by its upper case."""
    supported = _package().list_supported_countries()
    regions = (f"{country}-{each}" for country, parts in supported.items() for each in parts)
    return {code.upper(): code for code in (*supported, *regions)}


def _of_region(code: str, first_year: int, last_year: int) -> tuple[tuple[int, str], ...]:
    """Names are in English in any locale. A day off in place of a holiday has its own."""
    country, _, region = code.partition("-")
    years = range(first_year, last_year + 1)
    found = _package().country_holidays(country, region or None, years, language="en_US")
    names = {day: found.get_list(day)[0] for day in found}
    return tuple((day.toordinal() - _EPOCH, name) for day, name in sorted(names.items()))
