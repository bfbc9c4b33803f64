"""The sheets of a workbook, or the tables of an R or JSON file. Any other file has one, named ""."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import TypeAlias

import pandas as pd

from dpd_core.data.files.cells.text import matches
from dpd_core.data.files.cells.vocabulary import closing_field
from dpd_core.data.files.grids.delimited import resplit_single_column
from dpd_core.data.files.grids.frames import frame_grid
from dpd_core.data.files.grids.grid import Grid
from dpd_core.data.options import Reading
from dpd_core.errors import DataError
from dpd_core.text import quoted

# Each is made when first asked for. The likeliest come first.
Sheets: TypeAlias = Mapping[str, Callable[[], Grid]]
# A cover sheet has a few figures; a series has at least this many rows of them.
SERIES_ROWS = 40


def sheets_of(tables: Mapping[str, pd.DataFrame]) -> Sheets:
    longest = max(map(len, tables.values()))
    names = sorted(tables, key=lambda name: len(tables[name]) < longest / 2)
    return {name if len(names) > 1 else "": cache(partial(frame_grid, tables[name])) for name in names}


def choose_sheet(sheets: Sheets, reading: Reading) -> str:
    names = list(sheets)
    if names == [""]:
        return ""
    chosen, close = reading.chosen("sheet", names), closing_field(names)
    tried = [chosen] if chosen else sorted(names, key=lambda name: name != close)
    tests = (lambda grid: holds_a_table(grid) and not _is_a_list(grid), holds_a_table)
    name = next((name for is_fit in tests for name in tried if is_fit(sheets[name]())), None)
    name = name or max(tried, key=lambda name: _length(sheets[name]()), default="")
    if not name or not _length(sheets[name]()):
        raise DataError(
            f"{f'The sheet {quoted(chosen)}' if chosen else 'The workbook'} holds no numbers. Choose another, or, "
            "if its cells are formulas, open and save it so that their results are stored."
        )
    if len(names) > 1:
        why = "holds the closes" if name == close else "is the first sheet that holds a table of numbers"
        reading.record("sheet", name, names, f"It {why}.")
    return name


def sheet_grid(sheets: Sheets, name: str, reading: Reading) -> Grid:
    return resplit_single_column(sheets[name](), reading)


def holds_a_table(grid: Grid) -> bool:
    return max(_length(grid), len(grid.columns) * (_length(grid) > 1)) >= SERIES_ROWS


def _is_a_list(grid: Grid) -> bool:
    """As a legend is, in which each row begins with a name of its own."""
    names = grid.columns[0].filter(~matches(grid.columns[0], r"\d\d"))
    return len(names.unique()) > 0.8 * grid.height > len(grid.columns)


def _length(grid: Grid) -> int:
    return max((int(matches(column, r"^\D{0,12}\d").sum()) for column in grid.columns[:50]), default=0)
