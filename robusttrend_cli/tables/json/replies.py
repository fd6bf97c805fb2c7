"""What any server may say beside its rows, or in place of them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from robusttrend_cli.tables.cells import kind_of
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.json.answers import is_answer
from robusttrend_cli.tables.json.lists import has_asked_cell
from robusttrend_cli.tables.json.values import DECODER, flatten
from robusttrend_cli.tables.problems import InputError, quote
from robusttrend_cli.tables.times.words import words_of

_LONGEST_ERROR_BYTES = 4_096
_ERROR_WORDS = {"error", "errors", "message", "detail", "msg"}
_STATUS_WORDS = {"code", "status", "id", "timestamp"}
_PAGING_WORDS = {"page", "pages", "limit", "offset", "next", "cursor", "token", "step", "took"}
_COUNT_WORDS = {"count", "total"}
_PARTIAL_KEYS = ("isPartial", "partial", "timed_out", "truncated")


def server_error(data: bytes, hints: Hints) -> InputError | None:
    """If this is all an error's body, such as ``404 page not found`` or ``{"error": "…"}``."""
    if len(data) > _LONGEST_ERROR_BYTES:
        return None
    text = data.decode(errors="replace").strip()
    if text.startswith(("{", "[")):
        message = _json_error(text, hints)
    else:  # Where a document is expected, any one line of text is an error.
        message = text if hints.known_columns and "\n" not in text else _status_line(text)
    return InputError(f"this is a server's error, not data: {quote(message)}") if message else None


def pop_warnings(item: Any) -> Iterator[str]:
    """They are taken out of the document, lest they pass for its rows."""
    if not isinstance(item, dict):
        return
    if isinstance(said := item.get("warnings"), list) and all(type(each) is str for each in said):
        server = "Prometheus" if is_answer(item) else "the server"
        yield from (f"{server} warns: {each}" for each in item.pop("warnings"))
    for key in _PARTIAL_KEYS:
        if item.get(key) is True:
            yield f"the server gave only a part of the data ({key} is true)"


def has_empty_list(item: Any) -> bool:
    if isinstance(item, dict):
        return any(map(has_empty_list, item.values()))
    return isinstance(item, list) and (not item or has_empty_list(item[0]))


def could_be_row(item: dict[str, Any], hints: Hints) -> bool:
    """Whether it has a value, or a null for one, beside what tells of the request itself."""

    def is_value(name: str, cell: Any) -> bool:
        words = set(words_of(name))
        if words & (_STATUS_WORDS | _PAGING_WORDS) or (words & _COUNT_WORDS and cell == b"0"):
            return False
        if isinstance(cell, str):
            return kind_of(cell, hints) == "number"
        return isinstance(cell, bytes) or (cell is None and name != "data")

    return has_asked_cell(item, hints) or any(is_value(*pair) for pair in flatten(item))


def _json_error(text: str, hints: Hints) -> str | None:
    with suppress(ValueError, RecursionError):
        item = DECODER.decode(text)
        if not isinstance(item, dict) or is_answer(item) or could_be_row(item, hints):
            return None
        cells = dict(flatten(item))
        said = [cells.pop(name) for name in list(cells) if _ERROR_WORDS & {*words_of(name)}]
        if any(said) and not any(isinstance(cell, list) for cell in cells.values()):
            return next((each for each in said if each and isinstance(each, str)), text)
    return None


def _status_line(text: str) -> str | None:
    """One line with the words of an HTTP error: alone, or with its number."""
    if not re.fullmatch(r"[\w /.:-]+", text):
        return None
    from http import HTTPStatus

    for status in (each for each in HTTPStatus if each >= HTTPStatus.BAD_REQUEST):
        phrase = status.phrase.lower()
        if text.lower() == phrase or (phrase in text.lower() and str(status.value) in text):
            return text
    return None
