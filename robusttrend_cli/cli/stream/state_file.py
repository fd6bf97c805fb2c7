"""The state file: its envelope, its lock, and writing it whole. See docs/state-format.md."""

import fcntl
import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from robusttrend_cli.tables.outputs import Output, replacing
from robusttrend_cli.tables.problems import InputError

FORMAT = "robusttrend-state"
VERSION = 3

_ENVELOPE_BYTES = 1_000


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
    text = json.dumps(state, allow_nan=False, separators=(",", ":"), check_circular=False)
    text += "\n"  # in place: a fleet's state is many megabytes
    body = text.encode()
    envelope = {"format": FORMAT, "version": VERSION, "sha256": hashlib.sha256(body).hexdigest()}
    with replacing(path, is_locked=True) as file:
        output = Output(file, str(path))
        output.write(json.dumps(envelope).encode() + b"\n")
        output.write(body)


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
