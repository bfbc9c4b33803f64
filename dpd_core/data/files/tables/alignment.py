"""Line up the names of a text file with its cells."""

from itertools import pairwise

import numpy as np

from dpd_core.data.files.cells.text import matches
from dpd_core.data.files.cells.vocabulary import CALENDAR_ROLES, PRICE_ROLES
from dpd_core.data.files.grids.grid import Grid
from dpd_core.data.files.tables.header import Header
from dpd_core.data.files.tables.looks import Cell, describe, is_key
from dpd_core.errors import DataError


def align(grid: Grid, cells: np.ndarray, header: Header, body: np.ndarray) -> Header:
    """Check that the cells of a text file fall under their names."""
    if grid.row_widths is None:
        return header
    widths = grid.row_widths[body]
    expected = int(np.percentile(widths, 5, method="lower") if header.row is None else grid.row_widths[header.row])
    spilt = (cells[body, expected:] == Cell.NUMBER).any(axis=1)
    if header.row is not None and np.mean(widths == expected + 1) > 0.95:
        timed = np.flatnonzero(cells[body[0]] == Cell.TIME)
        if grid.separator == "spaces" and len(timed):
            return header.with_gap(int(timed[0]))
        # R and pandas leave out the name of the row labels. Decimal commas add a cell too.
        halves = [matches(column.take(body), r"^-?\d*$").all() for column in grid.columns[expected - 1 :]]
        labelled = cells[body[0], 0] != Cell.NUMBER or is_key(grid, cells, 0)
        # A price's name does not belong over a last column of whole numbers, when fractions stand under it.
        labelled &= not (
            header.roles[expected - 1] in PRICE_ROLES and halves[:2] == [False, True] and _is_flag(grid, body, expected)
        )
        if labelled and header.roles[0] not in CALENDAR_ROLES and not (grid.separator == "comma" and all(halves)):
            return header.with_gap(0)
    even = header.row is not None and widths[0] > expected and (widths[:-1] == widths[0]).all()
    if even and not _has_split_numbers(grid, body):
        return header  # the last columns have no names
    if grid.separator == "spaces":
        spilt |= (widths != expected) & (widths > 1) & (body != body[-1])
    if grid.separator in ("comma", "spaces") and spilt.any():
        row = body[spilt.argmax()]
        raise DataError(
            f"There are {grid.row_widths[row]} cells in {describe(grid, row)}, not {expected}. "
            "If numbers or names contain the separator, put them in quotes, or export with tabs. "
            "Otherwise name every column, and give each row as many cells."
        )
    return header


def _is_flag(grid: Grid, body: np.ndarray, position: int) -> bool:
    return len(grid.columns[position].take(body).unique()) < min(10, len(body) / 5)


def _has_split_numbers(grid: Grid, body: np.ndarray) -> bool:
    """Whether two neighbouring columns could be the halves of 1,234.5 or of 12,5."""
    columns = [column.take(body[:: max(len(body) // 500, 1)]) for column in grid.columns]
    pointed = grid.separator == "spaces" or any(matches(column, r"^-?\d+\.\d+$").any() for column in columns)
    halves = [(r"^\W{0,2}\d{1,3}$", r"^\d{3}(?:[.,]\d+)?\W?$"), *[(r"^\W{0,2}[\d.]+$", r"^\d+\W?$")] * (not pointed)]
    splits = sum(
        matches(left, first) & matches(right, second) for left, right in pairwise(columns) for first, second in halves
    )
    # Under spaces, so could the words of a name or of a date.
    worded = grid.separator == "spaces" and any(matches(column, "^[A-Za-z]").mean() > 0.5 for column in columns)
    return bool(np.mean(splits > 0) > 0.9) or worded
