"""Set aside other tables that stand beside the series, past a blank column."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpd_core.data.account import Part
from dpd_core.data.files.cells.dates import parse_dates
from dpd_core.data.files.cells.vocabulary import words_of
from dpd_core.data.files.grids.grid import Grid
from dpd_core.data.files.grids.sheets import SERIES_ROWS
from dpd_core.data.files.tables.looks import Cell
from dpd_core.data.options import Reading
from dpd_core.errors import AmbiguousData
from dpd_core.text import listing


class _Panel(NamedTuple):
    """Columns between blank ones. `rows` run from their first number to their last."""

    positions: np.ndarray
    rows: range
    lists_things: bool  # Each row has a name, and no date.


def without_side_tables(grid: Grid, cells: np.ndarray, reading: Reading) -> tuple[Grid, np.ndarray, list[Part]]:
    """Their cells are blanked, so that the other columns keep their positions. One with the chosen column stays."""
    used = np.flatnonzero(cells.any(axis=0))
    runs = np.split(used, np.flatnonzero(np.diff(used) > 1) + 1)
    if len(runs) < 2:
        return grid, cells, []
    panels = [_panel(grid, cells, run) for run in runs if (cells[:, run] == Cell.NUMBER).any()]
    main = max(panels, key=lambda panel: (not panel.lists_things, len(panel.rows)), default=None)
    if main is None or main.lists_things or len(main.rows) < SERIES_ROWS:
        return grid, cells, []
    left_out: dict[int, str] = {}
    erased = np.zeros(cells.shape, dtype=bool)
    for panel in panels:
        if not _is_another_table(panel, main.rows):
            continue
        names = _names(grid, cells, panel)
        if not _is_chosen(names, reading):
            left_out |= names
            # The file's title and footer may stand in these columns too.
            rows = np.count_nonzero(cells[:, main.positions], axis=1) > 0
            rows[max(panel.rows.start - 1, 0) : panel.rows.stop] = True
            erased[np.ix_(rows, panel.positions)] = True
    if not left_out:
        return grid, cells, []
    reading.note(
        "layout",
        f"Left out another table beside the series, with columns {listing(list(left_out.values()), 4)}.",
        "To read it, save it by itself.",
    )
    columns = [pc.if_else(erased[:, k], "", column) for k, column in enumerate(grid.columns)]
    parts = [Part("column", name, False, "of another table, beside the series") for name in left_out.values()]
    return replace(grid, columns=columns), np.where(erased, np.int8(Cell.BLANK), cells), parts


def _panel(grid: Grid, cells: np.ndarray, positions: np.ndarray) -> _Panel:
    own = cells[:, positions]
    numbered = np.flatnonzero((own == Cell.NUMBER).any(axis=1))
    most = 0.8 * len(numbered)
    worded = np.isin(own[numbered], (Cell.DATE, Cell.TEXT)).sum(axis=0) > most
    labels = [grid.columns[k].take(numbered) for k in positions[worded]]
    has_names = any(len(pc.unique(column)) > most for column in labels)
    lists_things = has_names and not any(map(_holds_dates, labels))
    return _Panel(positions, range(numbered[0], numbered[-1] + 1), lists_things)


def _holds_dates(labels: pa.Array) -> bool:
    """By reading them, since "2700 call" and "Fund 12" look like dates."""
    try:
        seconds = parse_dates(labels[:50], Reading({})).seconds
    except AmbiguousData:
        return True
    return bool(np.isfinite(seconds).mean() > 0.5)


def _is_another_table(panel: _Panel, main: range) -> bool:
    if panel.rows == main:
        return False
    return panel.lists_things or len(panel.rows) < min(SERIES_ROWS, len(main) / 2)


def _names(grid: Grid, cells: np.ndarray, panel: _Panel) -> dict[int, str]:
    """Each column's last words above the numbers, or else its position."""
    names = {}
    for k in panel.positions.tolist():
        above = np.flatnonzero(cells[: panel.rows.start, k] == Cell.TEXT)
        names[k] = grid.columns[k][above[-1]].as_py() if len(above) else str(k)
    return names


def _is_chosen(names: dict[int, str], reading: Reading) -> bool:
    wanted = words_of(str(reading.options.get("column", "")))
    return any(wanted in (str(k), words_of(name)) for k, name in names.items())
