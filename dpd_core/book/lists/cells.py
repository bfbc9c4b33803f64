"""A sheet of a list → its cells, with a holding in each row."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpd_core.arrays import Array
from dpd_core.book.lists import words as said
from dpd_core.data.files.cells.date_text import DATE
from dpd_core.data.files.cells.numbers import COMMA, MARKS, POINT, parse_numbers, votes
from dpd_core.data.files.cells.text import matches
from dpd_core.data.files.grids.grid import Grid
from dpd_core.data.options import Reading
from dpd_core.errors import DataError

MOST_ROWS = 50_000
_MOST_TURNED = 30  # More rows under a row of symbols are a table of prices.


@dataclass(frozen=True, eq=False)
class Cells:
    """Each cell's text, and its number or NaN."""

    texts: np.ndarray
    numbers: Array
    is_turned: bool = False

    @cached_property
    def is_date(self) -> np.ndarray:
        """With its day and a mark, since "Gilt 2030" or "999USD92" would pass for one too."""
        texts = pa.array(self.texts.ravel(), pa.string())
        return (matches(texts, DATE) & matches(texts, r"\d.*[-/., 年].*\d")).reshape(self.texts.shape)

    @cached_property
    def used_rows(self) -> list[int]:
        return np.flatnonzero((self.texts != "").any(axis=1)).tolist()

    def has_numbers(self, row: int) -> bool:
        return bool(np.isfinite(self.numbers[row]).any())

    def words_in(self, row: int) -> list[str]:
        return [text for text in self.texts[row][np.isnan(self.numbers[row])] if re.search(r"[^\W\d_]", text)]


def _row_of_symbols(cells: Cells) -> int | None:
    """One that stands above rows of numbers, which have at most a heading or a date before them."""
    numbered = [row for row in cells.used_rows if cells.has_numbers(row)]
    above = [row for row in cells.used_rows if numbered and row < numbered[0]]
    if not above or len(numbered) > _MOST_TURNED:
        return None
    is_label = np.isnan(cells.numbers[numbered]) & ~cells.is_date[numbered]
    labels = [text for text in cells.texts[numbered][is_label] if text]
    if not all(said.fields(text) or (len(numbered) == len(labels) == 1 and not text.isupper()) for text in labels):
        return None
    across = cells.texts[above[-1]][np.isfinite(cells.numbers[numbered[0]])]
    symbols = [text for text in across if said.is_a_symbol(text) and not said.fields(text)]
    return above[-1] if len(symbols) > max(1, len(across) / 2) else None


def cells_of(grid: Grid, reading: Reading) -> Cells:
    if grid.height > MOST_ROWS:
        raise DataError(f"The file has over {MOST_ROWS:,} rows. Export only the present positions.")
    stored = np.zeros((grid.height, len(grid.columns)), bool) if grid.stored_numbers is None else grid.stored_numbers
    columns = [pc.replace_substring_regex(column, r"^([\d,.]+)p$", r"\1 GBp") for column in grid.columns]
    # A column may have too few rows to show its decimal mark, so they all vote on one.
    tally: Counter[str] = Counter()
    for column, is_stored in zip(columns, stored.T, strict=True):
        tally.update(votes(column.filter(~is_stored)))
    usual = COMMA if reading.value_of("separator") == "semicolon" else POINT
    mark = reading.chosen("decimal", MARKS) or max(MARKS, key=lambda one: (tally[one], one == usual))
    numbers = np.column_stack([parse_numbers(one, mark, stored[:, at]) for at, one in enumerate(columns)])
    texts = np.column_stack([np.array(column.to_pylist(), object) for column in columns])
    cells = Cells(texts, np.where(np.isfinite(numbers), numbers, np.nan))
    first = _row_of_symbols(cells)
    return cells if first is None else Cells(texts[first:].T, cells.numbers[first:].T, is_turned=True)
