"""Units whose prefix changes along a column: 954 b/s, 1.2 kb/s, 3 Mb/s."""

from collections import Counter
from functools import lru_cache

_MULTIPLES = {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "P": 1e15}
_FRACTIONS = {"c": 1e-2, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12}
_BINARY = {f"{letter}i": 1024.0**power for power, letter in enumerate("KMGTP", start=1)}
_PREFIXES = _MULTIPLES | _FRACTIONS | _BINARY
_BARE_FACTORS = _MULTIPLES | _BINARY | {"B": 1e9, "bn": 1e9, "Mil": 1e6, "Bil": 1e9}
_SECONDS = {"sec": 1, "min": 60, "h": 3_600, "hr": 3_600, "hour": 3_600, "d": 86_400, "day": 86_400}


@lru_cache(maxsize=256)
def readings(unit: str) -> dict[str, float]:
    """The units that this one may be a multiple of, each with its factor; itself first."""
    found = {unit: 1.0}
    for prefix, factor in _PREFIXES.items():
        if unit.startswith(prefix) and unit != prefix:
            found[unit.removeprefix(prefix)] = factor
    if unit in _BARE_FACTORS:
        found[""] = _BARE_FACTORS[unit]
    if seconds := _SECONDS.get(unit.removesuffix("s")):
        found["s"] = seconds
    return found


def settle_unit(counts: Counter[str]) -> str:
    """The unit in which most cells can be given: as typed if it never changes, else the base."""
    reach: Counter[str] = Counter()
    for unit, count in counts.most_common():
        reach.update(dict.fromkeys(readings(unit), count))
    return max(reach, key=lambda base: (reach[base], -len(base) * (len(counts) > 1)), default="")


def conversion(unit: str, target: str) -> float | None:
    """How many of `target` make one `unit`; None if they measure different things."""
    source, goal = readings(unit), readings(target)
    return next((source[base] / goal[base] for base in goal if base in source), None)
