"""A table as it was read, with what is needed to point into it and to write it back."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from robusttrend_cli.tables.arrays import Cells
from robusttrend_cli.tables.hints import Format
from robusttrend_cli.tables.problems import Remarks


def column_name(header: str, column: int) -> str:
    return header.strip() or f"column{column + 1}"


@dataclass(frozen=True)
class Sheet:
    table: pa.Table
    """Delimited text gives string columns, each cell as it was typed."""
    format: Format
    headed: bool = True
    """False if the column names are made up."""
    delimiter: str | None = None
    decimal: str | None = None
    """The decimal mark that the table as a whole shows, if it shows one."""
    lines: range | NDArray[np.int64] | None = None
    """The line on which each row starts, from 1."""
    records: Cells | None = None
    """The text of each JSON object."""
    remarks: Remarks = field(default_factory=Remarks)

    def name(self, column: int) -> str:
        return column_name(self.table.field(column).name, column)

    def place(self, row: int) -> str:
        return f"row {row + 1}" if self.lines is None else f"line {self.lines[row]}"
