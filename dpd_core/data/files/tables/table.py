"""The body of a file, under its column names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dpd_core.data.account import Part
from dpd_core.data.files.cells.numbers import MARKS, POINT, parse_numbers, votes, without_missing_codes
from dpd_core.data.files.cells.text import filled, matches
from dpd_core.data.files.cells.vocabulary import Role, words_of
from dpd_core.errors import DataError
from dpd_core.phrases import Message, keyword
from dpd_core.text import listing, quoted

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
    subject: str = ""  # What another row of the header calls the asset, where `name` joins that to a price's name.

    @cached_property
    def written(self) -> pa.Array:
        """The cells that the file spelt out as text, and that have a mark beside a digit."""
        cells = self.cells.filter(~self.stored_numbers)
        return cells.filter(matches(cells, r"\d[.,]|[.,]\d"))

    @cached_property
    def votes(self) -> dict[str, int]:
        """For each decimal mark, how many cells of an even sample only it explains."""
        return votes(self.written[:: max(len(self.written) // _SAMPLE_ROWS, 1)])

    def numbers(self, rows: np.ndarray, mark: str = POINT) -> np.ndarray:
        """The values at those positions, or NaN. `mark` is the decimal mark to take if the column shows none."""
        own = max(MARKS, key=lambda one: (self.votes[one], one == mark))
        values = parse_numbers(self.cells.take(rows), own, self.stored_numbers[rows])
        return without_missing_codes(values)

    @cached_property
    def is_in_percent(self) -> bool:
        """Whether most numbers carry the sign."""
        return bool(matches(self.cells, "%").sum() > 0.5 * matches(self.cells, r"\d").sum())

    @cached_property
    def variety(self) -> float:
        """Different cells for each row from its first to its last. An expiry or report date has few."""
        used = np.flatnonzero(filled(self.cells))
        return len(pc.unique(self.cells)) / (np.ptp(used) + 1.0) if len(used) > 1 else 0.0

    @cached_property
    def sample(self) -> np.ndarray:
        """The values of the last rows that have any, to judge what sort of column this is."""
        rows = np.flatnonzero(matches(self.cells, r"\d"))[-_SAMPLE_ROWS:]
        values = self.numbers(rows)
        return values[np.isfinite(values)]


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` gives each row's number in the file, counted from 1."""

    columns: Sequence[Column]
    rows: np.ndarray
    separator: str | None
    # The columns that hold a date's year, month, hour and so on, by that unit.
    parts: Mapping[str, Column] = field(default_factory=dict)
    title: str = ""  # All that stands above the names.
    left_out: Sequence[Part] = ()
    preview: pd.DataFrame | None = None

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
        raise DataError(
            Message(f"The file has no column {quoted(wanted)}.", "Set " + keyword(option) + f" to one of {names}.")
        )
