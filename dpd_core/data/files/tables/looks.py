"""What each cell of a grid looks like."""

from enum import IntEnum

import numpy as np
import pyarrow as pa

from dpd_core.data.files.cells.date_text import DATE, TIME
from dpd_core.data.files.cells.numbers import MISSING, NUMBER
from dpd_core.data.files.cells.text import filled, matches
from dpd_core.data.files.grids.grid import Grid
from dpd_core.text import quoted


class Cell(IntEnum):
    BLANK = 0
    MISSING = 1
    NUMBER = 2
    DATE = 3
    TIME = 4
    TEXT = 5


def classify(grid: Grid) -> np.ndarray:
    patterns = ((Cell.NUMBER, NUMBER), (Cell.DATE, DATE), (Cell.TIME, TIME), (Cell.MISSING, MISSING))
    # All columns at once: compiling a pattern costs more than matching a short column.
    texts = pa.concat_arrays(grid.columns) if grid.columns else pa.array([], pa.string())
    kinds = np.zeros(len(texts), dtype=np.int8)
    open_cells = np.flatnonzero(filled(texts))
    for kind, pattern in patterns:
        found = matches(texts.take(open_cells), pattern)
        kinds[open_cells[found]] = kind
        open_cells = open_cells[~found]
    kinds[open_cells] = Cell.TEXT
    return kinds.reshape(len(grid.columns), grid.height).T


def is_key(grid: Grid, cells: np.ndarray, position: int) -> bool:
    """Whether a numeric column numbers or dates the rows, so that a row without it holds no data."""
    numbers = grid.columns[position].filter(cells[:, position] == Cell.NUMBER)
    whole = numbers.filter(matches(numbers, r"^\d+(?:\.0)?$")).cast(pa.float64()).to_numpy()
    signs = np.sign(np.diff(whole))
    return len(whole) > 0.9 * len(numbers) and bool(abs(signs.sum()) > 0.8 * np.count_nonzero(signs))


def describe(grid: Grid, row: int) -> str:
    return f"row {row + 1} ({quoted(' '.join(grid.row(row)))})"
