"""What a column holds, judged from a sample of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from robusttrend_cli.tables.arrays import Cells, decoded, whole
from robusttrend_cli.tables.cells import Kind, is_censored, spread, usual_kind, without_missing
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.numbers import NumberSpelling, parse_numbers
from robusttrend_cli.tables.sheet import Sheet
from robusttrend_cli.tables.times.words import words_of

_SAMPLE_CELLS = 40
_FIRST_ROWS = 500
_TYPE_KINDS: dict[str, Kind] = {
    "int": "number",
    "uint": "number",
    "halffloat": "number",
    "float": "number",
    "double": "number",
    "decimal": "number",
    "duration": "number",
    "timestamp": "date",
    "date": "date",
    "time": "clock",
}


@dataclass(frozen=True)
class Profile:
    """Nothing is looked at until it is asked for."""

    sheet: Sheet
    index: int
    hints: Hints

    @property
    def name(self) -> str:
        """Empty for a column that has none, or only the one that pandas gives its index."""
        name = self.sheet.table.field(self.index).name.strip()
        unnamed = not self.sheet.headed or name.startswith(("Unnamed: ", "__index_level_"))
        return "" if unnamed else name

    @property
    def leads(self) -> bool:
        """Whether it comes first, or is a pandas index, which Parquet puts last."""
        return self.index == 0 or self.sheet.table.field(self.index).name == "__index_level_0__"

    @cached_property
    def words(self) -> list[str]:
        return words_of(self.name)

    @cached_property
    def kind(self) -> Kind:
        if not pa.types.is_string(self._sample.type):
            return _TYPE_KINDS.get(words_of(str(self._sample.type))[0], "text")
        sample = self._sample.drop_null().to_pylist()
        if sample and all(map(is_censored, sample)):  # The names of bins, such as <10 and <20.
            return "text"
        kind = usual_kind(sample, self.hints)
        if kind == "missing":
            filled = without_missing(decoded(self._cells), self.hints.na_values).drop_null()
            kind = usual_kind(filled[:_SAMPLE_CELLS].to_pylist(), self.hints)
        return kind

    @cached_property
    def varies(self) -> bool:
        return len(self._sample.drop_null().unique()) > 1

    @cached_property
    def first_cells(self) -> Cells:
        return decoded(self._cells[:_FIRST_ROWS])

    @cached_property
    def first_numbers(self) -> NDArray[np.float64]:
        spelling = NumberSpelling(self.sheet.decimal)
        numbers = parse_numbers(self.first_cells, spelling, self.hints).values
        return numbers[np.isfinite(numbers)]

    @property
    def _cells(self) -> Cells:
        return self.sheet.table.column(self.index)

    @cached_property
    def _sample(self) -> Cells:
        """Slices, since `take` would first copy the whole column into one piece."""
        rows = spread(range(len(self._cells)), _SAMPLE_CELLS)
        pieces = [piece for row in rows for piece in self._cells[row : row + 1].chunks]
        return decoded(whole(pa.chunked_array(pieces, self._cells.type)))
