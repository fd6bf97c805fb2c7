"""The first lines of delimited text: whether they hold data yet, and where it starts."""

from collections.abc import Sequence
from itertools import zip_longest

from robusttrend_cli.tables.cells import DATA_KINDS, kind_of
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.problems import InputError, NoRows, listing
from robusttrend_cli.tables.sheet import folded, listed_names
from robusttrend_cli.tables.text.header import could_name_years
from robusttrend_cli.tables.text.layout import Layout, head_of, settle_layout
from robusttrend_cli.tables.text.rows import Shape, bare, is_blank, is_comment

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
    asked = {
        folded(name) for name in listed_names(hints.columns, layout.names) if not name.isdigit()
    }
    lacks_names = not asked <= set(map(folded, layout.names))
    lone = len(rows) == 1 and not layout.headed
    return lacks_names or (lone and could_name_years(rows[0], hints))


def has_rows(lines: Sequence[str], hints: Hints, may_grow: bool) -> bool:
    """Whether anything follows the header. With no data to go by, a title may pass for that.

    If the lines `may_grow`, the real header may be still to come.
    """
    if (layout := _layout_if_any(lines, hints)) is None:
        return False
    rows = _first_rows(lines, layout, hints)
    wide = sum(len(bare(cells)) > 1 for cells in rows)
    could_be_header = wide <= _MOST_HEADER_ROWS and (wide > 0 or may_grow)
    under_title = len(bare(layout.names)) == 1 and could_be_header
    return shows_data(lines, hints) or (bool(rows) and not under_title)


def first_layout(lines: Sequence[str], hints: Hints) -> Layout:
    """A delimiter at the end of each line makes no column, but one bare line cannot show that."""
    layout = settle_layout(head_of(lines, hints), hints)
    rows = _first_rows(lines, layout, hints)
    if not layout.headed and len(rows) < 2:
        return layout
    columns = zip_longest(*rows, layout.names if layout.headed else (), fillvalue="")
    width = 1 + max((i for i, cells in enumerate(columns) if not is_blank(cells)), default=0)
    return layout._replace(names=layout.names[:width], kinds=layout.kinds[:width])


def later_layout(lines: Sequence[str], known: Layout, hints: Hints) -> Layout:
    """Of a later piece, which may or may not repeat the header."""
    own = _layout_if_any(lines, hints)
    if own and own.headed and _is_header(own.names, known):
        return known._replace(dialect=own.dialect, start=own.start, preamble=own.preamble)
    if known.headed and not shows_data(lines, hints):
        headers = (row.at for row in known.dialect.rows(lines) if _is_header(row.cells, known))
        if (at := next(headers, None)) is not None:
            return known._replace(start=at + 1)
    if own and _has_other_header(lines, own, known, hints):
        raise InputError(
            f"{other_columns(own.names, known.names)}, or --no-header if that line is data"
        )
    return known._replace(start=0 if known.headed else hints.skip_rows)


def other_columns(found: Sequence[str], known: Sequence[str]) -> str:
    return (
        f"the columns are {listing(found)}, but the state's are {listing(known)}; "
        "give another --state"
    )


def _layout_if_any(lines: Sequence[str], hints: Hints) -> Layout | None:
    try:
        return settle_layout(head_of(lines, hints), hints)
    except NoRows:
        return None


def _first_rows(lines: Sequence[str], layout: Layout, hints: Hints) -> list[list[str]]:
    """Those below the header, but for blank lines and comments."""
    rows = layout.dialect.rows(head_of(lines, hints), layout.start, len(layout.names))
    shape = layout.shape(hints)
    return [row.cells for row in rows if _says_anything(row.cells, shape)]


def _says_anything(cells: Sequence[str], shape: Shape) -> bool:
    return not is_blank(cells) and (not is_comment(cells, shape.hints) or shape.is_row(cells))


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
    split = map(own.dialect.split, lines[hints.skip_rows : own.start])
    above = [cells for cells in split if not (is_blank(cells) or is_comment(cells, hints))]
    is_row = any(known.shape(hints).fits(own.names))
    could_name = len(own.names) > 1 or (known.headed and len(known.names) == 1)
    return own.headed and bool(above) and could_name and not is_row


def _is_header(cells: Sequence[str], known: Layout) -> bool:
    return bare(cells) == bare(known.names)
