"""The first lines of delimited text: whether they hold data yet, and where it starts."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice, zip_longest

from robusttrend_cli.tables.cells import DATA_KINDS, kind_of
from robusttrend_cli.tables.columns.roles import folded
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.problems import InputError, listing
from robusttrend_cli.tables.text.dialect import declared_delimiter
from robusttrend_cli.tables.text.header import Columns, could_name_years, is_blank
from robusttrend_cli.tables.text.layout import Layout, is_comment, settle_layout

HEAD_LINES = 1_000

_MOST_HEADER_ROWS = 2


def shows_data(lines: Sequence[str], hints: Hints) -> bool:
    """False while there are only titles, comments and headers."""
    if (layout := _layout_if_any(lines, hints)) is None or _is_lone_title(lines, layout, hints):
        return False
    return any(_is_data(cells, hints) for cells in _first_rows(lines, layout, hints))


def awaits_header(lines: Sequence[str], hints: Hints) -> bool:
    """Whether the few lines that pass for data could yet turn out to be a title or the header."""
    layout = first_layout(lines, hints)
    rows = [cells for cells in _first_rows(lines, layout, hints) if _is_data(cells, hints)]
    if hints.header is False or len(rows) > _MOST_HEADER_ROWS:
        return False
    asked = {folded(name) for name in hints.columns if not name.isdigit()}
    lacks_names = not asked <= set(map(folded, layout.names))
    lone = len(rows) == 1 and not layout.headed
    return lacks_names or (lone and could_name_years(rows[0], hints))


def has_rows(lines: Sequence[str], hints: Hints) -> bool:
    """Whether anything follows the header. With no data to go by, a title may pass for that."""
    if (layout := _layout_if_any(lines, hints)) is None:
        return False
    rows = _first_rows(lines, layout, hints)
    wide = sum(len(_bare(cells)) > 1 for cells in rows)
    under_title = len(_bare(layout.names)) == 1 and 0 < wide <= _MOST_HEADER_ROWS
    return shows_data(lines, hints) or (bool(rows) and not under_title)


def first_layout(lines: Sequence[str], hints: Hints) -> Layout:
    """A delimiter at the end of each line makes no column, but one bare line cannot show that."""
    layout = settle_layout(lines[: hints.skip_rows + HEAD_LINES], hints)
    rows = _first_rows(lines, layout, hints)
    if not layout.headed and len(rows) < 2:
        return layout
    columns = zip_longest(*rows, layout.names if layout.headed else (), fillvalue="")
    width = 1 + max((i for i, cells in enumerate(columns) if not is_blank(cells)), default=0)
    return replace(layout, names=layout.names[:width], kinds=layout.kinds[:width])


def later_layout(lines: Sequence[str], known: Layout, hints: Hints) -> Layout:
    """Of a later piece, which may or may not repeat the header."""
    own = _layout_if_any(lines, hints)
    if own and own.headed and _is_header(own.names, known):
        return replace(known, dialect=own.dialect, start=own.start)
    if known.headed and not shows_data(lines, hints):
        headers = (row.at for row in known.dialect.rows(lines) if _is_header(row.cells, known))
        if (at := next(headers, None)) is not None:
            return replace(known, start=at + 1)
    if own and _has_other_header(lines, own, known, hints):
        raise InputError(
            f"{other_columns(own.names, known.names)}, or --no-header if that line is data"
        )
    return replace(known, start=0 if known.headed else hints.skip_rows)


def other_columns(found: Sequence[str], known: Sequence[str]) -> str:
    return (
        f"the columns are {listing(list(found))}, but the state's are {listing(list(known))}; "
        "give another --state"
    )


def _layout_if_any(lines: Sequence[str], hints: Hints) -> Layout | None:
    head = lines[: hints.skip_rows + HEAD_LINES]
    said = any(_says_anything(line, hints) for line in head[hints.skip_rows :])
    return settle_layout(head, hints) if said else None


def _says_anything(line: str, hints: Hints) -> bool:
    cells = re.split(f"[,;|\t{re.escape(hints.delimiter or '')}]", line.replace('"', ""))
    return not (is_blank(cells) or is_comment(cells, hints) or declared_delimiter(line))


def _first_rows(lines: Sequence[str], layout: Layout, hints: Hints) -> list[list[str]]:
    rows = islice(layout.dialect.rows(lines, layout.start), HEAD_LINES)
    return _without_asides((row.cells for row in rows), hints)


def _without_asides(rows: Iterable[list[str]], hints: Hints) -> list[list[str]]:
    return [cells for cells in rows if not (is_blank(cells) or is_comment(cells, hints))]


def _is_data(cells: Sequence[str], hints: Hints) -> bool:
    kinds = {kind_of(cell, hints) for cell in cells}
    return kinds == {"missing"} or bool(kinds.intersection(DATA_KINDS))


def _is_lone_title(lines: Sequence[str], layout: Layout, hints: Hints) -> bool:
    """``Report for 2024`` is no row of three cells, unless the flags speak of such columns."""
    told = hints.columns or hints.groups or hints.delimiter or hints.header is False
    wordy = layout.dialect.aligned and not layout.headed and "text" in layout.kinds
    rows = _first_rows(lines, layout, hints)
    return wordy and not told and sum(_is_data(cells, hints) for cells in rows) == 1


def _has_other_header(lines: Sequence[str], own: Layout, known: Layout, hints: Hints) -> bool:
    """A line of text is a bad row rather than a header if it has too few cells to be one."""
    above = _without_asides(map(own.dialect.split, lines[hints.skip_rows : own.start]), hints)
    is_row = any(Columns(known.kinds, hints).fits(own.names))
    could_name = len(own.names) > 1 or (known.headed and len(known.names) == 1)
    return own.headed and bool(above) and could_name and not is_row


def _is_header(cells: Sequence[str], known: Layout) -> bool:
    return _bare(cells) == _bare(known.names)


def _bare(names: Sequence[str]) -> list[str]:
    return [name.strip() for name in names if name.strip()]
