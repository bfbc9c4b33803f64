"""Find the table in a grid: where its rows start and end among titles, blank rows and footers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from dpd_core.data.account import Part
from dpd_core.data.files.cells.text import matches
from dpd_core.data.files.cells.vocabulary import role_of
from dpd_core.data.files.grids.grid import Grid
from dpd_core.data.files.tables.alignment import align
from dpd_core.data.files.tables.header import Header, name_columns
from dpd_core.data.files.tables.looks import Cell, classify, describe, is_key
from dpd_core.data.files.tables.reshape import with_a_row_a_period
from dpd_core.data.files.tables.side_tables import without_side_tables
from dpd_core.data.files.tables.table import Column, Table
from dpd_core.data.files.tables.thousands import with_whole_numbers
from dpd_core.data.options import NONE, Reading
from dpd_core.errors import DataError
from dpd_core.phrases import keyword, naming
from dpd_core.text import count, quoted

# This many data rows together are the table, and not figures in a preamble.
_RUN = 8


_HOLDS = {Cell.NUMBER: "numbers", Cell.DATE: "dates", Cell.TIME: "times", Cell.TEXT: "text"}


@dataclass(frozen=True, eq=False)
class _Rows:
    """Flags for each row of the grid."""

    blank: np.ndarray
    data: np.ndarray
    heading: np.ndarray


def find_table(grid: Grid, reading: Reading) -> Table:
    given = grid
    grid, cells, outside = with_a_row_a_period(given, reading)
    grid, cells, beside = without_side_tables(grid, cells, reading)
    holds = _contents(cells[(cells == Cell.NUMBER).any(axis=1)])
    numeric = np.flatnonzero(holds == Cell.NUMBER)
    if len(numeric) == 0:
        if (cells != Cell.BLANK).any(axis=1).sum() < 4:
            raise DataError("The file has too few rows of data to give returns. Export a longer period.")
        raise DataError(
            "The file has no column of numbers. It needs prices or returns, one a row; "
            "if it has them, check the separator."
        )
    rows = _flag_rows(grid, cells, holds)
    start = _first_data_row(grid, cells, rows)
    header, start = _choose_header(grid, cells, rows, start, numeric, reading)
    body = _body_rows(grid, rows, header, start, reading)
    whole = with_whole_numbers(grid, cells, header.row, body, reading)
    if whole is not grid:
        grid = whole
        cells = classify(whole)
    header = align(grid, cells, header, body)
    body = _without_cut_line(grid, body, reading)
    above = [row for row in np.flatnonzero(~rows.blank[:start])[:30] if row != header.row]
    titles = [*map(given.row, np.flatnonzero(outside)[:5]), *map(grid.row, above)]
    left_out = [Part("rows", run, False, "titles or remarks around the table") for _, run in _runs(outside)]
    return replace(
        _to_table(grid, cells, header, body),
        title=" ".join(cell for row in titles for cell in dict.fromkeys(row))[:2000],
        left_out=[*left_out, *beside, *_rows_left_out(rows, header, body, is_turned=grid.height != given.height)],
        preview=given.preview(),
    )


def _runs(flags: np.ndarray) -> Iterator[tuple[int, str]]:
    """Where each run of flagged rows begins, and its name, counted from 1."""
    for first, stop in np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2):
        yield first, f"{first + 1}" + f" to {stop}" * int(stop > first + 1)


def _rows_left_out(rows: _Rows, header: Header, body: np.ndarray, *, is_turned: bool) -> Iterator[Part]:
    skipped = ~rows.blank
    skipped[body] = skipped[body[0] if header.row is None else header.row] = False
    for first, name in _runs(skipped):
        if is_turned:
            yield Part("column", name, False, "labels or remarks beside the data")
        elif first < body[0]:
            yield Part("rows", name, False, "titles or labels above the data")
        elif first > body[-1]:
            yield Part("rows", name, False, "below the table; save any other table by itself")
        else:
            yield Part("rows", name, False, "no data of this table")


def plain_table(grid: Grid) -> Table:
    """For a grid that is known to have its names in the first row and data in all others."""
    names = grid.row(0)
    return _to_table(grid, classify(grid), Header(0, names, list(map(role_of, names))), np.arange(1, grid.height))


def _to_table(grid: Grid, cells: np.ndarray, header: Header, body: np.ndarray) -> Table:
    holds = _contents(cells[body])
    stored = np.zeros(cells.shape, dtype=bool) if grid.stored_numbers is None else grid.stored_numbers
    columns = [
        Column(
            position=k,
            name=header.names[k] or (f"unnamed {k}" if str(k) in header.names else str(k)),
            named=bool(header.names[k]),
            role=header.roles[k],
            holds=_HOLDS.get(Cell(holds[k]), "nothing"),
            cells=column.take(body),
            stored_numbers=stored[body, k],
            subject=header.subjects.get(header.names[k], ""),
        )
        for k, column in enumerate(grid.columns)
    ]
    return Table(columns, body + 1, grid.separator)


def _contents(cells: np.ndarray) -> np.ndarray:
    """The commonest kind of cell in each column. Numbers count double, as words can stand for missing."""
    kinds = np.array([Cell.BLANK, *_HOLDS])
    counts = np.array([(cells == kind).sum(axis=0) * (2 if kind == Cell.NUMBER else 1) for kind in kinds])
    counts[0] = 0
    counts[1] *= counts[1] > 2  # a lone figure is no column
    return kinds[counts.argmax(axis=0)]


def _flag_rows(grid: Grid, cells: np.ndarray, holds: np.ndarray) -> _Rows:
    blank = (cells == Cell.BLANK).all(axis=1)
    number, date = cells == Cell.NUMBER, cells == Cell.DATE
    words = (cells == Cell.TEXT) | (date & (holds == Cell.NUMBER))
    main = (holds == Cell.NUMBER) & (number.sum(axis=0) >= 0.2 * number.sum(axis=0).max())
    dated = (holds == Cell.DATE) & (date.sum(axis=0) >= 0.2 * number.sum(axis=0).max())
    first = int(main.argmax())
    if dated.any():
        data = (date | number)[:, dated].any(axis=1)
    elif main.sum() > 1 and is_key(grid, cells, first):
        data = (date | number)[:, first]
    else:
        # Words in a column that is otherwise empty label a total.
        sparse = (cells[:, :first] != Cell.BLANK).sum(axis=0) <= 5
        labelled = (words[:, :first] & sparse).any(axis=1) & (np.arange(len(cells)) >= max(len(cells) - 10, 10))
        missing = (cells == Cell.MISSING)[:, main].all(axis=1)
        data = (number[:, main].any(axis=1) | missing) & ~words[:, first] & ~labelled
    heading = words[:, main].sum(axis=1) >= max(main.sum() / 2, 1)
    return _Rows(blank, data, heading & ~data)


def _first_data_row(grid: Grid, cells: np.ndarray, rows: _Rows) -> int:
    used = np.flatnonzero(~rows.blank)
    edges = np.flatnonzero(np.diff(rows.data[used], prepend=False, append=False))
    if len(edges) == 0:
        raise DataError("The file has no rows of data. Check the separator, or export it again.")
    lengths = edges[1::2] - edges[::2]
    run = int(used[edges[::2][np.argmax(lengths >= min(_RUN, lengths.max()))]])
    # A remark among the first rows does not make a title of the rows above it.
    headings = np.flatnonzero(rows.heading[:run])
    named = [row for row in headings[-20:] if any(map(role_of, grid.row(row)))]
    top = int(named[-1] if named else headings[-1] if len(headings) else -1) + 1
    full = rows.data[top:run] & (cells[top:run] == cells[run]).all(axis=1)
    start = top + int(full.argmax()) if full.any() else run
    # pandas names columns 0, 1, 2 when they have no names.
    first = [cell for cell in grid.row(start) if cell]
    if start == used[0] < used[-1] and first == [str(k) for k in range(len(first))]:
        following = int(used[1])
        return following if any("." in cell for cell in grid.row(following)) else start
    return start


def _choose_header(
    grid: Grid, cells: np.ndarray, rows: _Rows, start: int, numeric: np.ndarray, reading: Reading
) -> tuple[Header, int]:
    above = [int(row) for row in np.flatnonzero(~rows.blank[:start])]
    levels = [row for row in above[-30:] if (cells[row] > Cell.MISSING).any()]
    # Between spaces, a remark has as many cells as words.
    if grid.separator == "spaces" and grid.row_widths is not None:
        levels = [row for row in levels if grid.row_widths[row] == grid.row_widths[start]] or levels
    header = name_columns(grid, levels, numeric)
    choices = [*(str(row + 1) for row in above[-30:] or [start]), NONE]
    wanted = str(reading.options.get("header_row", "")).strip().lower()
    if wanted == NONE:
        header = name_columns(grid, [], numeric)
    elif wanted:
        if not (wanted.isdecimal() and 1 <= int(wanted) < grid.height):
            raise DataError(
                keyword("header_row") + f" must be 'none' or a row from 1 to {grid.height - 1}, not {quoted(wanted)}."
            )
        if (row := int(wanted) - 1) != header.row:
            header, start = name_columns(grid, [row], numeric, insist=True), max(start, row + 1)
    if header.row is None:
        reading.record("header_row", NONE, choices, "No row above the numbers names the columns.")
    else:
        reading.record("header_row", str(header.row + 1), choices, "This row names the columns of numbers.")
    if titles := int((~rows.blank[:start]).sum()) - (header.row is not None):
        reading.note("rows_skipped", f"Skipped {count(titles, 'row')} of titles or labels above the data.")
    return header, start


def _body_rows(grid: Grid, rows: _Rows, header: Header, start: int, reading: Reading) -> np.ndarray:
    end = _start_of_next_table(grid, rows, header, start)
    body = start + np.flatnonzero(rows.data[start:end])
    if len(body) == 0:
        raise DataError(naming("There are no rows of data below the header row. Check {header_row}."))
    inside = slice(start, body[-1])
    if blanks := int(rows.blank[inside].sum()):
        reading.note("rows_skipped", f"Skipped {count(blanks, 'blank row')} among the data.")
    strays = start + np.flatnonzero(~rows.blank[inside] & ~rows.data[inside])
    below = body[-1] + 1 + np.flatnonzero(~rows.blank[body[-1] + 1 :])
    _refuse_lost_rows(grid, np.concatenate([strays, below[below < end]]), rows, len(body))
    for skipped, place in ((strays, "without data among the data"), (below, "below the table")):
        if len(skipped):
            lost = skipped is strays and len(_with_numbers(grid, strays[~rows.heading[strays]])) > 0
            cause = f"Skipped {count(len(skipped), 'row')} {place}, from {describe(grid, skipped[0])}."
            if lost:
                reading.warn("rows_lost", cause, "If they are data, lay them out like the other rows.")
            else:
                reading.note("rows_skipped", cause)
    return body


def _with_numbers(grid: Grid, rows: np.ndarray) -> np.ndarray:
    return rows[np.any([matches(column.take(rows), r"^\W{0,3}\d") for column in grid.columns], axis=0)]


def _refuse_lost_rows(grid: Grid, skipped: np.ndarray, rows: _Rows, kept: int) -> None:
    """Many skipped rows that hold numbers are data that was not understood, not remarks."""
    skipped = skipped[~rows.heading[skipped]]
    if len(skipped) > max(10, 0.02 * kept):
        lost = _with_numbers(grid, skipped)
        if len(lost) > max(10, 0.02 * kept):
            raise DataError(
                f"{len(lost):,} rows hold numbers but no date or do not fit the table, the first being "
                f"{describe(grid, lost[0])}. Write every row alike, with dates as YYYY-MM-DD."
            )


def _start_of_next_table(grid: Grid, rows: _Rows, header: Header, start: int) -> int:
    """A new heading starts another table, unless it only repeats the header above further rows."""
    data = start + np.flatnonzero(rows.data[start:])
    headings = start + np.flatnonzero(rows.heading[start:])
    names = None if header.row is None else grid.row(header.row)
    for following in np.unique(np.searchsorted(data, headings))[:1000]:
        if following in (0, len(data)):
            continue
        between = range(data[following - 1] + 1, data[following])
        if any(grid.row(row) == names for row in between[-5:]):
            if len(between) > 1 and grid.row(data[following])[0] == grid.row(data[0])[0]:
                return int(between[0])
        elif len(between) > 1 or any(map(role_of, grid.row(between[0]))):
            return int(between[0])
    return grid.height


def _without_cut_line(grid: Grid, body: np.ndarray, reading: Reading) -> np.ndarray:
    """A download that broke off ends in a short line, whose last number may have lost digits."""
    if grid.row_widths is None or len(body) < 3 or grid.row_widths[body[-1]] >= grid.row_widths[body[:-1]].min():
        return body
    reading.note("rows_skipped", f"Dropped 1 row that is cut short, {describe(grid, body[-1])}.")
    return body[:-1]
