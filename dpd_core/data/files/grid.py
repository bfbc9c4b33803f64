"""Raw cells as text, the form that every file kind is brought to first."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dpd_core.data import limits
from dpd_core.errors import DataError

PREVIEW_ROWS = 20
PREVIEW_COLUMNS = 40
# For RE2 patterns. \pL would be exact, but takes milliseconds to compile at each use.
LETTERS = r"A-Za-z\x{c0}-\x{1fff}\x{3040}-\x{d7af}"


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

    def transposed(self) -> "Grid":
        refuse_oversize(len(self.columns), self.height)
        cells = pa.concat_arrays(self.columns)
        starts = np.arange(len(self.columns)) * self.height
        stored = None if self.stored_numbers is None else self.stored_numbers.T
        return Grid([cells.take(starts + row) for row in range(self.height)], stored)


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


def trimmed(cells: pa.Array) -> pa.Array:
    """Cells without padding, invisible marks, or the wrappers that keep spreadsheets from retyping them."""
    if not pc.all(pc.string_is_ascii(cells)).as_py():
        cells = pc.replace_substring_regex(pc.replace_substring_regex(cells, r"\p{Cf}", ""), r"\p{Zs}", " ")
        for wide in set("".join(cells.filter(matches(cells, r"[！-～٠-٩۰-۹]")).to_pylist())):
            if "！" <= wide <= "～":
                cells = pc.replace_substring(cells, wide, chr(ord(wide) - 0xFEE0))
            elif wide.isdecimal() and not wide.isascii():
                cells = pc.replace_substring(cells, wide, str(int(wide)))
    cells = pc.utf8_trim_whitespace(cells)
    if matches(cells, "^['\"=]").any():
        cells = pc.replace_substring_regex(cells, r"""^(?:=?"(.*)"|'(.*?)'?)$""", r"\1\2")
        cells = pc.utf8_trim_whitespace(cells)
    return cells


def matches(cells: pa.Array, pattern: str) -> np.ndarray:
    """Flags for the cells in which an RE2 pattern is found."""
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


def filled(cells: pa.Array) -> np.ndarray:
    return pc.binary_length(cells).to_numpy() > 0


def distinct(cells: pa.Array) -> tuple[list[str], np.ndarray]:
    """The different texts in order of appearance, and each cell's position among them."""
    encoded = cells.dictionary_encode()
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
