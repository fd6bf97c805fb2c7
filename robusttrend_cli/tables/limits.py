"""Sizes far above real use, past which input is refused rather than left to exhaust memory."""

from robusttrend_cli.tables.problems import InputError

MIB = 1 << 20

MAX_LINE_BYTES = 4 * MIB
MAX_COLUMNS = 20_000
MAX_UNPACKED_BYTES = 2048 * MIB
MAX_DOCUMENT_BYTES = 128 * MIB
"""Of a JSON document, which takes some twenty times its size once it is parsed."""
MAX_WORKBOOK_BYTES = 1024 * MIB
"""Unpacked. Excel's longest sheet takes about 40 MiB a column."""
MAX_CELLS = 25_000_000
"""Of a workbook's sheet or a JSON document's rows. Empty ones count, as they take memory too."""


def check_size(what: str, size: int, limit: int, remedy: str) -> None:
    if size > limit:
        raise InputError(f"{what} is larger than the limit of {limit // MIB:,} MiB; {remedy}")


def check_columns(count: int) -> None:
    if count > MAX_COLUMNS:
        raise InputError(
            f"{count:,} columns are past the limit of {MAX_COLUMNS:,}; "
            "a series runs down a column, one row for each time"
        )


def check_cells(rows: int, columns: int) -> None:
    check_columns(columns)
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{rows:,} rows of {columns:,} columns are past the limit of {MAX_CELLS:,} cells; "
            "export the table as CSV"
        )


def check_line_lengths(data: bytes) -> None:
    """Hop from line end to line end, as far as the limit allows each time."""
    start = 0
    while (stop := start + MAX_LINE_BYTES + 1) <= len(data):
        end = data.rfind(b"\n", start, stop)
        if end < 0 and (end := data.rfind(b"\r", start, stop)) < 0:
            raise line_too_long(data.count(b"\n", 0, start) + 1)
        start = end + 1


def line_too_long(line: int) -> InputError:
    return InputError(f"longer than the limit of {MAX_LINE_BYTES // MIB} MiB", f"line {line}")
