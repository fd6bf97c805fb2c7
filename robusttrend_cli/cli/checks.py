"""Refusals that the subcommands share. Those of files come before anything is read or written."""

import sys
from collections.abc import Iterable, Mapping
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from robusttrend_cli.cli.failures import UsageError
from robusttrend_cli.cli.results import output_path
from robusttrend_cli.findings.since import Since
from robusttrend_cli.tables.formats import Destination, Format
from robusttrend_cli.tables.formats.parquet import files_below
from robusttrend_cli.tables.outputs import identity, is_replaced, output_name, own_descriptor
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.trend.options import Length, Options

if TYPE_CHECKING:
    from robusttrend_cli.tables.dataset import Dataset

OUTPUT_ROLE = "the output"
REPORT = {"report": Path("-")}
"""As a side file. It is always on standard output."""


def check_span(options: Options, dated: bool, window: Length | None = None) -> None:
    """And the periods, and the window of a stream."""
    for name, length in options.lengths(window):
        if isinstance(length, timedelta) and not dated:
            raise InputError(
                f"a --{name} that is a duration needs dates or clock times; "
                "give it in rows, or see --time and --time-format"
            )


def check_since(since: Since | None, dataset: "Dataset") -> None:
    has_dates = dataset.timeline is not None and dataset.timeline.has_dates
    if since and (refusal := since.refusal(dataset.dated, has_dates)):
        raise InputError(f"--{refusal}")


def check_run(
    source: Path | None,
    destination: Destination | None,
    side_files: Mapping[str, Path],
    in_place: bool = False,
) -> None:
    """Of a run with one input. With `in_place`, an output that is renamed into place may be it."""
    if destination is None:
        check_files([source], flagged(side_files))
        return
    if destination.format is Format.PARQUET and goes_to_terminal(destination.path):
        raise UsageError("Parquet is not for a terminal; give --output FILE")
    outputs = [(OUTPUT_ROLE, destination.path), *flagged(side_files)]
    is_folder = source is not None and source.is_dir()
    if in_place and not is_folder and destination.path and is_replaced(destination.path):
        check_files([], outputs)
        outputs = outputs[1:]
    check_files([source], outputs)


def check_calendars(options: Options, outputs: Iterable[Path | None]) -> None:
    """A table of holidays is an input too."""
    tables = [Path(each.label) for each in options.holidays if each.dates is not None]
    for path in filter(None, outputs) if tables else ():
        check_files(tables, [(str(path), output_path(path))])


def check_files(inputs: Iterable[Path | None], outputs: Iterable[tuple[str, Path | None]]) -> None:
    """No output may be an input or another output, under any name. None is a standard stream.

    Each output comes with what to call it. Writing to an input would destroy it, or feed a stream
    its own rows without end.
    """
    read = {identity(file or sys.stdin): file for path in inputs for file in _files_of(path)}
    written: dict[object, tuple[str, int | None]] = {}
    for role, path in outputs:
        key, descriptor = identity(path or sys.stdout), own_descriptor(path) if path else 1
        if key is not None and key in read:
            raise UsageError(f"{role} would overwrite the input {read[key] or path or ''}".rstrip())
        if key is None and path is not None:
            continue
        other, its_descriptor = written.setdefault(key, (role, descriptor))
        # Two descriptors that the shell has joined, as 2>&1 does, take turns and lose nothing.
        are_joined = descriptor and its_descriptor and descriptor != its_descriptor
        if other != role and not are_joined:
            remedy = "; give --output FILE" if path is None and other == OUTPUT_ROLE else ""
            raise UsageError(
                f"{other} and {role} would both be written to {output_name(path)}{remedy}"
            )


def flagged(side_files: Mapping[str, Path]) -> list[tuple[str, Path | None]]:
    return [(f"--{flag}", output_path(path)) for flag, path in side_files.items()]


def goes_to_terminal(path: Path | None) -> bool:
    return path is None and sys.stdout is not None and sys.stdout.isatty()


def _files_of(path: Path | None) -> Iterable[Path | None]:
    return files_below(path) if path and path.is_dir() else [path]
