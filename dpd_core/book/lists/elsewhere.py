"""What a statement says of the whole account outside its tables of holdings."""

from typing import NamedTuple

import numpy as np

from dpd_core.book.lists import words as said
from dpd_core.book.lists.cells import Cells
from dpd_core.book.lists.entry import Entry


class Whole(NamedTuple):
    value: float
    row: int
    cash: dict[float, int]  # Each figure that may be cash which the tables lack, and its row.


def _figure_of(cells: Cells, row: int, column: int) -> tuple[float, int] | None:
    """That of a label: beside it, or alone under it."""
    beside = cells.numbers[row, column + 1 : column + 3]
    under = np.isfinite(cells.numbers[row + 1 : row + 3, column])
    if np.isfinite(beside).any():
        return float(beside[np.isfinite(beside)][0]), row
    return (float(cells.numbers[row + 1, column]), row + 1) if under[:1].any() and under.sum() == 1 else None


def whole_elsewhere(cells: Cells, entries: list[Entry]) -> Whole | None:
    """If just one figure is called the value of it all."""
    taken = {entry.table.heading for entry in entries} | {entry.row for entry in entries if not np.isnan(entry.size)}
    values: dict[float, int] = {}
    cash: dict[float, int] = {}
    for row in (row for row in cells.used_rows if row not in taken):
        labels = np.flatnonzero([said.says(said.WHOLE_VALUE, text) for text in cells.texts[row]])
        values |= dict(filter(None, (_figure_of(cells, row, int(column)) for column in labels)))
        if any(map(said.is_cash, cells.words_in(row))):
            cash |= {float(number): row for number in cells.numbers[row] if abs(number) > 0}
    return Whole(*values.popitem(), cash) if len(values) == 1 else None
