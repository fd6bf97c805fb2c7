"""The flags that say how to read the input, and which columns to use."""

from dataclasses import replace
from datetime import tzinfo
from typing import Annotated, Literal

from robusttrend_cli.cli.options.flags import (
    COLUMNS,
    READING,
    all_as_typed,
    as_typed,
    option,
    switch,
)
from robusttrend_cli.cli.options.groups import OptionGroup
from robusttrend_cli.tables.hints import WEIGHTS, Hints

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def _reading_options(
    column: Annotated[
        list[str] | None,
        option(
            COLUMNS,
            "The values, by name or position; several as a,b.",
            "--column",
            "-c",
            metavar="NAME",
        ),
    ] = None,
    time: Annotated[
        list[str] | None,
        option(COLUMNS, "The time; repeat it for a time in parts.", "--time", "-t", metavar="NAME"),
    ] = None,
    no_time: Annotated[
        bool, switch(COLUMNS, "Take the rows in order, whatever their time.", "--no-time")
    ] = False,
    group_by: Annotated[
        list[str] | None,
        option(COLUMNS, "One series for each key; repeatable.", "--group-by", "-g", metavar="NAME"),
    ] = None,
    timezone: Annotated[
        str | None,
        option(
            COLUMNS,
            "The zone that seasons and reports keep to, such as Europe/Berlin.",
            metavar="NAME",
        ),
    ] = None,
    wide: Annotated[
        bool, switch(COLUMNS, "Time runs along the row. The output is long.", "--wide")
    ] = False,
    sheet: Annotated[
        str | None, option(READING, "Of a workbook, by name or position.", metavar="NAME")
    ] = None,
    na_value: Annotated[
        list[str] | None,
        option(READING, "A word or number that means missing; repeatable.", metavar="X"),
    ] = None,
    delimiter: Annotated[
        str | None, option(READING, "One character, 'tab' or 'space'.", metavar="CHAR")
    ] = None,
    decimal: Annotated[
        str | None, option(READING, "The decimal mark: '.' or ','.", metavar="MARK")
    ] = None,
    encoding: Annotated[
        str | None, option(READING, "Such as utf-16 or cp1252.", metavar="NAME")
    ] = None,
    time_format: Annotated[
        str | None,
        option(
            READING,
            "A strptime pattern, or dmy, mdy, ymd, s, ms, us, ns, year, serial or number.",
            metavar="FORMAT",
        ),
    ] = None,
    skip_rows: Annotated[
        int, option(READING, "Lines to pass over at the top.", metavar="N", min=0)
    ] = 0,
    header: Annotated[
        bool | None, switch(READING, "Whether the first row holds names.", "--header/--no-header")
    ] = None,
) -> Hints:
    return Hints(
        columns=all_as_typed(column),
        times=all_as_typed(time),
        groups=all_as_typed(group_by),
        no_time=no_time,
        na_values=all_as_typed(na_value),
        delimiter=delimiter and _DELIMITER_NAMES.get(delimiter.lower(), as_typed(delimiter)),
        decimal=decimal,
        encoding=encoding,
        time_format=time_format and as_typed(time_format),
        timezone=None if timezone is None else _zone(timezone),
        skip_rows=skip_rows,
        header=header,
        sheet=sheet and as_typed(sheet),
        wide=wide,
    )


def _zone(name: str) -> tzinfo:
    from robusttrend_cli.tables.times.zones import zone_named

    return zone_named(as_typed(name))


def _weighted_reading_options(
    hints: Annotated[Hints, OptionGroup(_reading_options)],
    weights: Annotated[
        str | None,
        option(COLUMNS, "How far to trust each row, such as a count of samples.", metavar="NAME"),
    ] = None,
) -> Hints:
    return hints if weights is None else replace(hints, auxiliary=((WEIGHTS, as_typed(weights)),))


def _spacing_option(
    spacing: Annotated[
        Literal["auto", "rows"],
        option(COLUMNS, "With rows, uneven gaps between times are ignored. Default: auto."),
    ] = "auto",
) -> bool:
    return spacing == "rows"


ReadingOptions = Annotated[Hints, OptionGroup(_reading_options)]
WeightedReadingOptions = Annotated[Hints, OptionGroup(_weighted_reading_options)]
EvenSpacing = Annotated[bool, OptionGroup(_spacing_option)]
