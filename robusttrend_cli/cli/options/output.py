"""The flags of the output and its new columns."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from robusttrend_cli.cli.options.flags import (
    OUTPUT,
    as_typed,
    file_option,
    listed_words,
    option,
    switch,
)
from robusttrend_cli.cli.options.groups import OptionGroup
from robusttrend_cli.cli.results import EXTRAS, NewColumns, output_path
from robusttrend_cli.tables.formats import WRITABLE, Destination, format_named, format_suffix

_FOREIGN_SUFFIXES = (".zip", ".feather", ".png", ".svg")
_Writable = StrEnum("_Writable", sorted(WRITABLE))  # type: ignore[misc]


def _output_options(
    output: Annotated[
        Path | None,
        file_option(
            OUTPUT, "Its extension picks the format. Default: standard output.", "--output", "-o"
        ),
    ] = None,
    to: Annotated[_Writable | None, option(OUTPUT, "The format, whatever the extension.")] = None,
    spreadsheet: Annotated[
        bool,
        switch(OUTPUT, "Make every CSV safe and easy to open in Excel.", "--spreadsheet"),
    ] = False,
) -> Destination:
    path = output_path(output)
    suffix, named = format_suffix(path), format_named(path)
    if to is None and (suffix in _FOREIGN_SUFFIXES or (named and not named.value.writer)):
        raise ValueError(f"--output cannot be {suffix}: name it .csv, .parquet or .jsonl")
    return Destination(path, WRITABLE[to] if to else None, spreadsheet)


def _new_column_options(
    extra: Annotated[
        list[str] | None,
        option(OUTPUT, f"Add columns, as a,b: {', '.join(EXTRAS)}.", metavar="NAMES"),
    ] = None,
    prefix: Annotated[
        str, option(OUTPUT, "Put this before the new columns' names.", metavar="TEXT")
    ] = "",
    digits: Annotated[
        int | None,
        option(OUTPUT, "Round the new columns to N decimals.", metavar="N", min=0, max=20),
    ] = None,
) -> NewColumns:
    return NewColumns(listed_words(extra), as_typed(prefix), digits)


OutputOptions = Annotated[Destination, OptionGroup(_output_options)]
NewColumnOptions = Annotated[NewColumns, OptionGroup(_new_column_options)]
