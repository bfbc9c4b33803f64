"""The body of a file, under its column names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpd_core.data.files.grid import filled, matches
from dpd_core.data.files.numbers import MISSING_CODES, POINT, likeliest_mark, parse_numbers
from dpd_core.data.files.vocabulary import Role, words_of
from dpd_core.data.options import listing, quoted
from dpd_core.errors import DataError

_SAMPLE_ROWS = 2_000


@dataclass(frozen=True, eq=False)
class Column:
    """`name` is the position, as text, where the file gives none. `holds` is what most cells look like."""

    position: int
    name: str
    named: bool
    role: Role | None
    holds: str  # "numbers", "dates", "times", "text" or "nothing"
    cells: pa.Array
    stored_numbers: np.ndarray

    def written(self, most: int | None = None) -> pa.Array:
        """The cells that the file spelt out as text, or an even sample of about `most` of them."""
        rows = np.flatnonzero(~self.stored_numbers)
        return self.cells.take(rows[:: max(len(rows) // most, 1)] if most else rows)

    def numbers(self, rows: np.ndarray, mark: str = POINT) -> np.ndarray:
        """The flagged rows' values, or NaN. `mark` is the decimal mark to take if the column does not show its own."""
        mark = likeliest_mark(self.written(_SAMPLE_ROWS), mark)
        values = parse_numbers(self.cells.filter(rows), mark, self.stored_numbers[rows])
        return np.where(np.isin(values, MISSING_CODES) | np.isinf(values), np.nan, values)

    @cached_property
    def variety(self) -> float:
        """Different cells for each row that has one. An expiry or report date has few."""
        used = int(filled(self.cells).sum())
        return len(pc.unique(self.cells)) / used if used > 1 else 0.0

    @cached_property
    def sample(self) -> np.ndarray:
        """The values of the last rows that have any, to judge what sort of column this is."""
        rows = np.flatnonzero(matches(self.cells, r"\d"))[-_SAMPLE_ROWS:]
        cells = self.cells.take(rows)
        values = parse_numbers(cells, likeliest_mark(cells), self.stored_numbers[rows])
        return values[np.isfinite(values)]


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` gives each row's number in the file, counted from 1."""

    columns: Sequence[Column]
    rows: np.ndarray
    separator: str | None
    # The columns that hold a date's year, month, hour and so on, by that unit.
    parts: Mapping[str, Column] = field(default_factory=dict)
    # The table that this one is a part of, which can still show how numbers are written.
    whole: "Table | None" = None

    def holding(self, *contents: str) -> list[Column]:
        return [column for column in self.columns if column.holds in contents]

    def find(self, wanted: str | int, option: str) -> Column:
        """The column of that name, or else at that position."""
        if isinstance(wanted, str):
            for spelling in (str, str.casefold, words_of):
                for column in self.columns:
                    if spelling(column.name) == spelling(wanted.strip()) != "":
                        return column
        for column in self.columns:
            if str(column.position) == str(wanted):
                return column
        names = listing([column.name for column in self.columns if column.holds != "nothing"])
        raise DataError(f"The file has no column {quoted(wanted)}. Set {option} to one of {names}.")
