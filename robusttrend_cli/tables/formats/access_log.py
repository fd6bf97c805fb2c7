"""The access logs of web servers, in the common and the combined format.

10.0.0.7 - ann [03/Mar/2025:14:05:00 +0100] "GET /cart HTTP/1.1" 200 512 "-" "curl/8.5"
"""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from robusttrend_cli.tables.arrays import (
    Cells,
    matches,
    present,
    text,
    texts,
    whole,
)
from robusttrend_cli.tables.formats import Format
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.limits import MIB, check_line_lengths
from robusttrend_cli.tables.problems import Fault, InputError, Remarks, Severity, quote
from robusttrend_cli.tables.sheet import Roles, Sheet, listed_names, place_in
from robusttrend_cli.tables.text.dialect import split_lines
from robusttrend_cli.tables.text.rows import NonData
from robusttrend_cli.tables.times.words import MONTH_NUMBERS

NAMES = (
    *("client", "ident", "user", "time", "method", "path", "protocol"),
    *("status", "bytes", "referer", "agent", "extra"),
)
"""`extra` is whatever a server writes after the standard fields."""

_STAMP = r"\[\d\d/[A-Za-z]{3}/\d{4}:\d\d:\d\d:\d\d(?:\.\d+)? [-+]\d{4}\]"
_QUOTED = r'(?:[^"\\]|\\.)*'
_LINE = (
    rf'^(?P<client>(?:[^ "]+[,:]\d* )*[^ "]+) (?P<ident>[^ ]+) (?P<user>[^\[]+) (?P<time>{_STAMP}) '
    rf'"(?P<request>{_QUOTED})" (?P<status>\d{{3}}|-) (?P<bytes>\d+|-)'
    rf'(?: "(?P<referer>{_QUOTED})" "(?P<agent>{_QUOTED})")?'
    rf'(?: (?P<extra>(?:[^"]|"{_QUOTED}")*))?$'
)
"""A virtual host, or the proxies that a request came through, may stand before the client."""
_REQUEST = r"^(?:(?P<method>[A-Z_-]+) )?(?P<path>.*?)(?: (?P<protocol>HTTP/[\d.]+))?$"
_FIRST_LINES = 10
"""One of so many must be a request. A log may begin with the rest of a line, or with a message."""
_AFTER_TIME = '] "'
_MOST_LINES = 1 << 16
"""At a time, as one array holds only 2 GiB of text."""


def is_access_log(lines: Sequence[str], hints: Hints) -> bool:
    """Flags that speak of delimiters, headers or numbered columns have it read as plain text."""
    first = lines[hints.skip_rows : hints.skip_rows + _FIRST_LINES]
    if not any(map(is_request, first)) or hints.delimiter or hints.header is not None:
        return False
    asked = listed_names([*hints.columns, *hints.times, *hints.groups], NAMES)
    return not any(re.fullmatch(r"(column)?\d+", name) for name in asked)


def is_request(line: str) -> bool:
    """Arrow's patterns take a time in step with the line, whatever it holds."""
    return _AFTER_TIME in line and bool(matches(texts([line.strip()]), _LINE)[0])


def read(data: bytes, hints: Hints) -> Sheet | None:
    head = data[:MIB].decode(errors="ignore")
    if _AFTER_TIME not in head or not is_access_log(split_lines(head), hints):
        return None
    check_line_lengths(data)
    return sheet_of_lines(split_lines(data.decode())[hints.skip_rows :], hints.skip_rows + 1)


def sheet_of_lines(lines: Sequence[str], first_line: int) -> Sheet:
    """Every line is kept as a row, or counted, or is a fault."""
    starts = range(0, max(len(lines), 1), _MOST_LINES)
    pieces = pa.chunked_array([texts(lines[start : start + _MOST_LINES]) for start in starts])
    found = pc.extract_regex(pc.utf8_trim(pieces, " \t\r\n\x00"), _LINE)
    is_row, remarks, faults = present(found), Remarks(), []
    for left_out, index in enumerate(np.flatnonzero(~is_row).tolist()):
        if fault := _fault(lines[index], index - left_out, first_line + index):
            faults.append(fault)
        if not fault or fault.severity is Severity.NOTICE:
            remarks.left_out[NonData.OTHER if fault else NonData.BLANK] += 1
    roles = Roles(values=(NAMES.index("bytes"),), times=(NAMES.index("time"),))
    numbers = np.flatnonzero(is_row) + first_line
    table = _columns(found.drop_null())
    return Sheet(table, Format.ACCESS_LOG, numbers, roles=roles, faults=faults, remarks=remarks)


def _fault(line: str, row: int, number: int) -> Fault | None:
    """A line with a time was a request. Any other is a message, or the rest of a line."""
    if not line.strip(" \t\r\n\x00\x1a"):
        return None
    if line[-1] not in "\r\n":
        cause, severity = "the input ends in the middle of this line", Severity.CUT_SHORT
    else:
        cause = f"{quote(line)} is not a request in the common or the combined format"
        severity = Severity.BAD_LINE if re.search(_STAMP, line) else Severity.NOTICE
    return Fault(row, InputError(cause, place_in(Format.ACCESS_LOG, number)), severity)


def _columns(found: Cells) -> pa.Table:
    """A request that is not of the usual form is all in `path`. No bytes are written as ``-``."""
    cells = dict(zip((each.name for each in found.type), found.flatten(), strict=True))
    request = pc.extract_regex(cells["request"], _REQUEST)
    cells |= dict(zip(("method", "path", "protocol"), request.flatten(), strict=True))
    cells["bytes"] = pc.if_else(pc.equal(cells["bytes"], text("-")), text("0"), cells["bytes"])
    cells["time"] = _in_iso(cells["time"])
    return pa.Table.from_arrays([cells[name] for name in NAMES], list(NAMES))


def _in_iso(stamps: Cells) -> Cells:
    """Which is quicker to read, for us and for whoever gets the output."""

    def respelled(stamp: str) -> str:
        date, _, rest = stamp.strip("[]").partition(":")
        (day, month, year), (clock, offset) = date.split("/"), rest.split()
        number = MONTH_NUMBERS.get(month.lower())
        return f"{year}-{number:02}-{day}T{clock}{offset[:3]}:{offset[3:]}" if number else stamp

    coded = whole(stamps).dictionary_encode()
    distinct = texts(list(map(respelled, coded.dictionary.to_pylist())))
    return distinct.take(coded.indices)
