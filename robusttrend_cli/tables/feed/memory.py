"""What a feed has settled, so that its later rows and later pieces are read alike."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from robusttrend_cli.tables.dataset import Spellings
from robusttrend_cli.tables.feed.unended import Unended
from robusttrend_cli.tables.formats import Format
from robusttrend_cli.tables.numbers import NumberSpelling
from robusttrend_cli.tables.sheet import Roles, column_name
from robusttrend_cli.tables.text.blocks import Blocks
from robusttrend_cli.tables.text.dialect import Dialect
from robusttrend_cli.tables.text.layout import Layout
from robusttrend_cli.tables.times.styles import TimeSpelling, TimeStyle

Saved = dict[str, Any]

_NUMBER_FIELDS = ("decimal", "unit", "currency", "durations", "censored")
_BLOCK_FIELDS = ("names", "others", "is_timed", "stamp", "other_width")
_TIME_FIELDS = ("style", "zoned", "order", "parts", "decimal", "unit")


@dataclass
class FeedMemory:
    """Each part is empty until a row has shown it."""

    format: Format | None = None
    names: tuple[str, ...] = ()
    layout: Layout | None = None
    """Of delimited text."""
    blocks: Blocks | None = None
    """Of a log that prints several tables in turn."""
    roles: Roles | None = None
    spellings: Spellings = field(default_factory=Spellings)
    held: list[str] = field(default_factory=list)
    """The last lines of a piece, if only a later row can tell what they are."""
    unended: Unended = field(default_factory=Unended)
    """What follows those lines."""

    @property
    def value_names(self) -> list[str]:
        return [column_name(self.names[i], i) for i in self.roles.values] if self.roles else []

    @property
    def group_names(self) -> list[str]:
        return [column_name(self.names[i], i) for i in self.roles.groups] if self.roles else []

    def hold(self, lines: Sequence[str]) -> None:
        self.held = with_ends(lines)

    def snapshot(self) -> Saved:
        """As JSON values. Every field is named here, as state files must outlive these classes."""
        numbers, time = self.spellings.numbers, self.spellings.time
        return {
            "format": self.format and str(self.format),
            "names": self.names,
            "layout": _layout_fields(self.layout) if self.layout and self.names else None,
            "blocks": self.blocks and _fields(self.blocks, _BLOCK_FIELDS),
            "roles": self.roles and _fields(self.roles, ("values", "times", "groups")),
            "numbers": {str(i): _fields(n, _NUMBER_FIELDS) for i, n in numbers.items()},
            "time": time and _fields(time, _TIME_FIELDS),
            "held": self.held,
            "unended": {"text": self.unended.text, "undecoded": self.unended.undecoded.hex()},
        }

    @classmethod
    def restored(cls, saved: Saved) -> "FeedMemory":
        names = tuple(saved["names"])
        numbers = {int(i): NumberSpelling(**fields) for i, fields in saved["numbers"].items()}
        time = saved["time"] and _frozen(saved["time"]) | {
            "style": TimeStyle(saved["time"]["style"])
        }
        return cls(
            saved["format"] and Format[saved["format"].upper()],
            names,
            saved["layout"] and _layout(saved["layout"], names),
            Blocks(**saved["blocks"]) if saved.get("blocks") else None,
            saved["roles"] and Roles(**_frozen(saved["roles"])),
            Spellings(numbers, TimeSpelling(**time) if time else None),
            list(saved["held"]),
            Unended(str(saved["unended"]["text"]), bytes.fromhex(saved["unended"]["undecoded"])),
        )


def with_ends(lines: Sequence[str]) -> list[str]:
    return [line if line[-1] in "\r\n" else f"{line}\n" for line in lines]


def _fields(item: object, names: tuple[str, ...]) -> Saved:
    return {name: getattr(item, name) for name in names}


def _frozen(saved: Saved) -> Saved:
    return {name: tuple(item) if isinstance(item, list) else item for name, item in saved.items()}


def _layout_fields(layout: Layout) -> Saved:
    dialect = _fields(layout.dialect, ("delimiter", "padded"))
    return dialect | _fields(layout, ("headed", "kinds", "decimal"))


def _layout(saved: Saved, names: tuple[str, ...]) -> Layout:
    return Layout(
        dialect=Dialect(saved["delimiter"], saved["padded"]),
        names=names,
        headed=saved["headed"],
        start=0,
        kinds=tuple(saved["kinds"]),
        decimal=saved["decimal"],
    )
