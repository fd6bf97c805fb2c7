"""Sizes far above real use, past which input is refused rather than left to exhaust memory."""

from robusttrend_cli.tables.problems import InputError

MIB = 1 << 20

MAX_LINE_BYTES = 4 * MIB
MAX_COLUMNS = 20_000
MAX_UNPACKED_BYTES = 2048 * MIB
MAX_EXPANSION = 200
"""How many times its packed size a file may unpack to, once it is past `FREE_UNPACKED_BYTES`."""
FREE_UNPACKED_BYTES = 256 * MIB


def unpacked_limit(packed_size: int) -> int:
    return min(MAX_UNPACKED_BYTES, max(FREE_UNPACKED_BYTES, MAX_EXPANSION * packed_size))


def check_columns(count: int) -> None:
    if count > MAX_COLUMNS:
        raise InputError(
            f"{count:,} columns are past the limit of {MAX_COLUMNS:,}; "
            "a series runs down a column, one row for each time"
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
