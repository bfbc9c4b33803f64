"""Raw cells as text, the form that every file kind is brought to first."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from dpd_core.data import limits
from dpd_core.errors import DataError

PREVIEW_ROWS = 20
PREVIEW_COLUMNS = 40


@dataclass(frozen=True, eq=False)
class Grid:
    """Columns of equal length, with "" for an empty cell.

    `stored_numbers` flags, by row and column, the cells that the file held as numbers, to which no
    decimal mark applies. `row_widths` counts the cells that each line of a text file had.
    """

    columns: Sequence[pa.Array]
    stored_numbers: np.ndarray | None = None
    row_widths: np.ndarray | None = None
    separator: str | None = None

    @property
    def height(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def row(self, index: int) -> list[str]:
        return [column[int(index)].as_py() for column in self.columns]

    def preview(self) -> pd.DataFrame:
        """The first rows, numbered from 1, under column positions from 0, as the options count them."""
        shown = {
            str(position): [cell[:200] for cell in column[:PREVIEW_ROWS].to_pylist()]
            for position, column in enumerate(self.columns[:PREVIEW_COLUMNS])
        }
        return pd.DataFrame(shown, index=pd.RangeIndex(1, min(self.height, PREVIEW_ROWS) + 1, name="row"))

    def transposed(self, rows: np.ndarray) -> "Grid":
        """Those rows, as columns."""
        refuse_oversize(len(self.columns), len(rows))
        cells = pa.concat_arrays(self.columns)
        starts = np.arange(len(self.columns)) * self.height
        stored = None if self.stored_numbers is None else self.stored_numbers[rows].T
        return Grid([cells.take(starts + row) for row in rows], stored)


def refuse_oversize(rows: int, columns: int) -> None:
    for size, limit, unit in (
        (rows, limits.MAX_ROWS, "rows"),
        (columns, limits.MAX_COLUMNS, "columns"),
        (rows * columns, limits.MAX_CELLS, "cells"),
    ):
        if size > limit:
            raise DataError(
                f"The table spans more than the limit of {limit:,} {unit}. "
                "Save only the dates and the series that you need."
            )
