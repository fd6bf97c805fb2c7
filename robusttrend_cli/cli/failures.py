"""The one error handler: every failure becomes a line on standard error and an exit status."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from pathlib import Path
from types import FrameType

import typer

from robusttrend_cli.cli.terminal import Display, say
from robusttrend_cli.tables.problems import InputError


class ExitStatus(IntEnum):
    DONE = 0
    BAD_INPUT = 1
    USAGE = 2
    NOT_CONVERGED = 3
    EVENT_MATCHED = 4
    INTERRUPTED = 130
    CLOSED_PIPE = 141


class UsageError(Exception):
    """The flags are wrong, or do not go together."""


@contextmanager
def handling_failures() -> Iterator[None]:
    """With ROBUSTTREND_TRACEBACK set, an error is left to Python."""
    try:
        yield
    except typer.Exit:
        raise
    except (KeyboardInterrupt, typer.Abort):
        sys.exit(ExitStatus.INTERRUPTED)
    except BrokenPipeError:
        _drop_unwritten_output()
        sys.exit(ExitStatus.CLOSED_PIPE)
    except Exception as error:
        if os.environ.get("ROBUSTTREND_TRACEBACK"):
            raise
        say("error", explain(error))
        _drop_unwritten_output()
        sys.exit(ExitStatus.USAGE if _is_usage(error) else ExitStatus.BAD_INPUT)


def explain(error: BaseException, in_full: bool = False) -> str:
    if isinstance(error, InputError):
        return error.message(in_full)
    if isinstance(error, UsageError):
        return str(error)
    if hasattr(error, "format_message"):
        message = error.format_message().rstrip(".")
        return message if message.endswith("?") else f"{message}; see --help"
    if isinstance(error, MemoryError):
        return "there is not enough memory for this input"
    if isinstance(error, OSError):
        cause = error.strerror or str(error)
        return f"{error.filename}: {cause}" if error.filename else cause
    return f"unexpected {type(error).__name__}: {error} (ROBUSTTREND_TRACEBACK=1 shows where)"


@contextmanager
def naming(source: Path | None, display: Display) -> Iterator[None]:
    """Put the name of the input before any error about it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source_name(source)}: {error.message(display.verbose)}") from None


def require_extra(module: str, extra: str, flag: str) -> None:
    from importlib.util import find_spec

    if find_spec(module) is None:
        raise UsageError(f"{flag} needs {module}: pip install 'robusttrend[{extra}]'")


def source_name(source: Path | None) -> str:
    return "standard input" if source is None else str(source)


def exit_on_signal(number: int, frame: FrameType | None) -> None:
    """Unwind, so that no half-written file is left, and exit as a shell would report it."""
    sys.exit(128 + number)


def _is_usage(error: Exception) -> bool:
    return isinstance(error, UsageError) or getattr(error, "exit_code", None) == ExitStatus.USAGE


def _drop_unwritten_output() -> None:
    """If standard output takes no more, Python must not try again, and complain, at exit."""
    try:
        sys.stdout.flush()
    except (OSError, ValueError, AttributeError):
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
