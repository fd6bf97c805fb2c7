"""What a workbook's XML says of its cells that calamine does not pass on."""

import io
import re
import zipfile
from collections.abc import Container
from contextlib import suppress

_RECALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_FORMULA = re.compile(
    rb'<c r="([A-Z]+)(\d+)"[^>]*><f\b(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v>([^<]*)</v>)?'
)
_MERGED_ROWS = re.compile(rb'number-rows-spanned="(?!1")')


def formula_doubt(data: bytes, sheet: str, rows: Container[int]) -> str | None:
    """The warning that a column of formulas in these rows of an ``.xlsx`` was never calculated.

    Libraries that write workbooks store 0 or nothing for a result, and ask for a recalculation.
    """
    if not _RECALCULATED.search(_member(data, "xl/workbook.xml")):
        return None
    firsts, calculated = dict[bytes, bytes](), set[bytes]()
    for column, row, result in map(re.Match.groups, _FORMULA.finditer(_sheet_xml(data, sheet))):
        if result not in (None, b"", b"0"):
            calculated.add(column)
        elif int(row) in rows:
            firsts.setdefault(column, column + row)
    first = next(
        (cell.decode() for column, cell in firsts.items() if column not in calculated), None
    )
    return first and (
        f"formulas such as that in {first} were never calculated, and read as 0 or as missing; "
        "open the workbook in a spreadsheet program, recalculate it and save it"
    )


def has_merged_rows(data: bytes) -> bool:
    """Of an OpenDocument workbook."""
    return bool(_MERGED_ROWS.search(_member(data, "content.xml")))


def _sheet_xml(data: bytes, name: str) -> bytes:
    from xml.etree.ElementTree import ParseError, fromstring

    with suppress(ParseError, LookupError):
        sheets = fromstring(_member(data, "xl/workbook.xml")).iterfind(".//{*}sheet")
        links = fromstring(_member(data, "xl/_rels/workbook.xml.rels"))
        own = {sheet.get("name"): sheet.attrib for sheet in sheets}[name]
        link = {key.rpartition("}")[2]: value for key, value in own.items()}["id"]
        target = {each.get("Id"): each.attrib["Target"] for each in links}[link]
        return _member(data, target[1:] if target.startswith("/") else f"xl/{target}")
    return b""


def _member(data: bytes, name: str) -> bytes:
    """Empty if the workbook has no such part, or is no archive."""
    if not data.startswith(b"PK"):
        return b""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return archive.read(name) if name in archive.namelist() else b""
