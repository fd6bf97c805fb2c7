"""The names of months and time zones, and the headers that speak of time."""

import re

_MONTHS = [
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février fevrier febrero febbraio fevereiro februari",
    "march märz maerz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
]
MONTH_NAMES = [names.split()[0] for names in _MONTHS]
MONTH_NUMBERS = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}

WEEKDAY_NAMES = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
WEEKDAYS = (
    "(?:mon|tue|wed|thu|fri|sat|sun|die|mit|don|fre|sam|son|lun|mer|jeu|ven|dim|mié|jue|vie"
    "|sáb|dom)[a-z]*|mardi|martes|mo|di|mi|do|fr|sa|so"
)

ZONE_HOURS = {
    name: hours
    for names, hours in {
        "z ut utc gmt wet": 0,
        "bst west cet mez": 1,
        "cest mesz eet sast": 2,
        "eest msk": 3,
        "hkt sgt awst": 8,
        "jst kst": 9,
        "aest": 10,
        "aedt": 11,
        "nzst": 12,
        "nzdt": 13,
        "brt": -3,
        "edt": -4,
        "est cdt": -5,
        "cst mdt": -6,
        "mst pdt": -7,
        "pst akdt": -8,
        "akst": -9,
        "hst": -10,
    }.items()
    for name in names.split()
}

_PARTS = {
    "year": "year years yr yy yyyy jahr année annee año ano anno",
    "quarter": "quarter qtr quartal trimestre",
    "month": "month mon mo monat mois mes",
    "week": "week wk woche",
    "day": "day dy dd tag jour dia día",
    "yearday": "doy yday dayofyear",
    "hour": "hour hr hh stunde heure hora",
    "minute": "minute mn",
    "second": "second sec ss",
}
PART_NAMES = {name: part for part, names in _PARTS.items() for name in names.split()}
DATE_NAMES = {"date", "datetime", "datum", "fecha", "period", "yyyymmdd"}
TIME_NAMES = DATE_NAMES | {"time", "timestamp", "ts", "epoch", "unixtime", "zeit"}
TIME_WORDS = {"t", *TIME_NAMES, *PART_NAMES}
COUNTER_NAMES = {"t", "x", "i", "n", "id", "idx", "index", "step", "row", "sample", "run", "seq"}


def words_of(name: str) -> list[str]:
    """``MESS_DATUM``, ``Time (s)`` and ``eventTime`` each have two words."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def part_named(name: str) -> str | None:
    """The part of a date that a column of this name holds."""
    return PART_NAMES.get(" ".join(words_of(name)))


def is_period_name(cell: str) -> bool:
    """Whether it names a month or a quarter."""
    word = cell.strip().lower().removesuffix(".")
    return word in MONTH_NUMBERS or word in ("q1", "q2", "q3", "q4")
