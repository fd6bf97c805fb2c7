"""The state file: its envelope, its lock, and writing it whole. See docs/state-format.md."""

import fcntl
import hashlib
import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

from robusttrend_cli.tables.outputs import Output, replacing
from robusttrend_cli.tables.problems import InputError

FORMAT = "robusttrend-state"
VERSION = 3

_ENVELOPE_BYTES = 1_000
_LARGEST_PART = "series", "groups"
"""The keys that lead to the groups. A fleet's are many megabytes, and are written one by one."""
_as_json = json.JSONEncoder(allow_nan=False, separators=(",", ":"), check_circular=False).encode


def state_error(path: Path, cause: str) -> InputError:
    return InputError(f"{path}: {cause}")


@contextmanager
def blaming_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise state_error(
            path, f"the state is damaged ({error}); restore it, or delete it to start afresh"
        ) from None


def lock_file(path: Path) -> Path:
    return Path(f"{os.path.realpath(path)}.lock")


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """On a file beside it, since saving replaces the state. The lock ends with the process."""
    if path.exists() and not path.is_file():
        raise state_error(path, "--state must be a regular file")
    with lock_file(path).open("ab") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise state_error(path, "the state is locked by another run, still going") from None
        yield


def read_state(path: Path) -> tuple[dict[str, Any], int] | None:
    """With its version; None if there is no such file yet."""
    if not path.exists():
        return None
    with path.open("rb", buffering=0) as file:
        envelope = _envelope(path, file.readline(_ENVELOPE_BYTES))
        body = file.read()
    with blaming_damage(path):
        if envelope["version"] > VERSION:
            raise state_error(path, "the state was made by a later robusttrend; upgrade to use it")
        if envelope["sha256"] != hashlib.sha256(body).hexdigest():
            raise ValueError("its checksum is wrong")
        return dict(json.loads(body)), envelope["version"]


def write_state(path: Path, state: dict[str, Any]) -> None:
    """The envelope comes first, and is written again once the checksum is known."""
    checksum = hashlib.sha256()
    with replacing(path, is_locked=True) as file:
        output = Output(file, str(path))
        output.write(_envelope_line(checksum.hexdigest()))
        for text in chain(_json_pieces(state, _LARGEST_PART), "\n"):
            checksum.update(piece := text.encode())
            output.write(piece)
        file.seek(0)
        output.write(_envelope_line(checksum.hexdigest()))


def _json_pieces(value: Any, split_at: Sequence[str]) -> Iterator[str]:
    """Its JSON text, with a piece for each item of the list that those keys lead to."""
    if not value:
        yield _as_json(value)
    elif split_at:
        for position, (key, item) in enumerate(value.items()):
            yield ("," if position else "{") + _as_json(key) + ":"
            yield from _json_pieces(item, split_at[1:]) if key == split_at[0] else [_as_json(item)]
        yield "}"
    else:
        for position, item in enumerate(value):
            yield ("," if position else "[") + _as_json(item)
        yield "]"


def _envelope_line(checksum: str) -> bytes:
    return json.dumps({"format": FORMAT, "version": VERSION, "sha256": checksum}).encode() + b"\n"


def _envelope(path: Path, line: bytes) -> dict[str, Any]:
    try:
        envelope = json.loads(line)
    except (ValueError, RecursionError):
        envelope = None
    if not isinstance(envelope, dict) or envelope.get("format") != FORMAT:
        what = "not a state file, or a damaged one" if line else "empty, which a state never is"
        raise state_error(
            path, f"this is {what}; give another --state, or delete it to start afresh"
        )
    return envelope
