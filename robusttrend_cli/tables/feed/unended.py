"""The last row of a piece, when its writer may not have finished it."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from robusttrend_cli.tables.cells import DATA_KINDS
from robusttrend_cli.tables.feed.opening import shows_data
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.json.values import DECODER
from robusttrend_cli.tables.text.dialect import split_lines
from robusttrend_cli.tables.text.layout import Layout

_DELIMITERS = ",;\t|"
_DOCUMENT = re.compile(r'(?i):\s*\[\s*[\[{]|"(?:resultType|datapoints|timestamps)"')


@dataclass(frozen=True)
class Unended:
    """A line with no end, or the lines of a quoted cell or a JSON object that is still open."""

    text: str = ""
    undecoded: bytes = b""
    """The first bytes of a character that follows the text."""

    def __bool__(self) -> bool:
        return bool(self.text.strip() or self.undecoded)

    @property
    def could_be_document(self) -> bool:
        """Whether it is JSON that has begun a list of rows, or names a metric API's keys."""
        return self._is_object and bool(_DOCUMENT.search(self.text))

    def as_it_stands(self) -> list[str]:
        """Bytes that never became a character are read like any other stray ones."""
        return split_lines(self.text + self.undecoded.decode("cp1252", "replace"))

    def is_in(self, text: str) -> bool:
        """Whether the text has it again, or a fuller form of it. An object may start anywhere."""
        own, text = (re.sub(r"\r\n?", "\n", each) for each in (self.text, text))
        return own in text if self._is_object else f"\n{own}" in f"\n{text}"

    def looks_whole(self, layout: Layout | None, above: Sequence[str]) -> bool:
        """Whether it could be a row. Until a row has shown the layout, the line above stands in."""
        lines = split_lines(self.text)
        if not self or self.undecoded or self._is_object:
            return False
        if layout is None:
            header = above[-1] if above else ""
            is_full = all(self.text.count(mark) >= header.count(mark) for mark in _DELIMITERS)
            is_closed = self.text.count('"') % 2 == 0 and self.text[-1] not in _DELIMITERS
            return is_full and is_closed and shows_data(lines, Hints())
        cells = next(layout.dialect.rows(lines)).cells
        last = max((i for i, kind in enumerate(layout.kinds) if kind != "missing"), default=0)
        return any(cells[last:]) and not layout.dialect.leaves_quote_open(lines)

    def goes_on_in(self, text: str, layout: Layout | None, hints: Hints) -> bool:
        """Whether the first line of the text is the rest of it, and neither a row nor a title."""
        if not text:
            return False
        line = split_lines(text)[0]
        if self._is_object:
            with suppress(ValueError, RecursionError):
                return bool(DECODER.raw_decode(self.text + line))
            return not line.lstrip().startswith(("{", "["))
        if layout is None or len(layout.kinds) == 1:
            return False
        shape, dialect = layout.shape(hints), layout.dialect
        could_be_title = layout.kinds[-1] not in DATA_KINDS and self.looks_whole(layout, ())
        cells = next(dialect.rows(split_lines(self.text + line))).cells
        if could_be_title or shape.is_clean_data(dialect.split(line)) or shape.misfit(cells):
            return False
        return shape.is_clean_data(cells) if line[-1] in "\r\n" else not shape.clashes(cells[:-1])

    @property
    def _is_object(self) -> bool:
        return self.text.lstrip("[ \t").startswith("{")
