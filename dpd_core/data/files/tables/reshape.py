"""Layouts in which a row is not yet one period → grids in which it is."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpd_core.data.files.cells.date_text import COMPACT, PERIOD, months_of
from dpd_core.data.files.cells.text import matches
from dpd_core.data.files.grids.grid import Grid
from dpd_core.data.files.tables.looks import Cell, classify
from dpd_core.data.options import Reading
from dpd_core.errors import DataError
from dpd_core.text import count

# So many dates in a row are no figures of a preamble.
_ACROSS = 8
_HOURS = r"^([01]\d|2[0-3]) - (?:[01]\d|2[0-4])$"
_HOUR_NAME = re.compile(
    r"(?:(?:h|he|hr|hour|stunde|heure|hora|ora)[ _]?(?=\d)|(?=\d\d?:00|\d\d - ))(\d\d?)(?![\dB])", re.I
)


def with_a_row_a_period(grid: Grid, reading: Reading) -> tuple[Grid, np.ndarray, np.ndarray]:
    """Also what each cell looks like, and flags for the given rows that are not in the new grid."""
    cells, lost = classify(grid), np.zeros(grid.height, dtype=bool)
    if changed := _period_starts(grid, cells, reading):
        grid, cells = changed, classify(changed)
    filled = (cells != Cell.BLANK).sum(axis=1)
    if unfolded := _unfolded_months(grid, cells, reading) or _unfolded_hours(grid, cells, reading):
        grid, used = unfolded
        return grid, classify(grid), (filled > 0) & ~np.isin(np.arange(len(cells)), used)
    dates = cells == Cell.DATE
    if len(grid.columns) > len(cells):
        dates[:30] |= [matches(pa.array(grid.row(row)), COMPACT) for row in range(len(cells[:30]))]
    if dates.sum(axis=1).max(initial=0) > max(dates.sum(axis=0).max(initial=0), _ACROSS):
        reading.note(
            "layout", f"The dates run across {count(len(grid.columns), 'column')}, so rows were read as columns."
        )
        kept = np.flatnonzero(filled > _ACROSS)
        return grid.transposed(kept), cells[kept].T, (filled > 0) & (filled <= _ACROSS)
    return grid, cells, lost


def _period_starts(grid: Grid, cells: np.ndarray, reading: Reading) -> Grid | None:
    """Of periods written as from–to."""
    columns, changed = list(grid.columns), 0
    for k in np.flatnonzero(np.isin(cells, (Cell.TEXT, Cell.TIME)).sum(axis=0) > 0.3 * len(cells))[:20]:
        tried = columns[k][len(cells) // 2 :][:20]
        if not matches(tried, r"\d.* ?(?:[-–—/~]|to|bis) ?.*\d").any():  # The full patterns take long to compile.
            continue
        for pattern, start in ((PERIOD, r"\1"), (_HOURS, r"\1:00")):
            if matches(tried, pattern).mean() > 0.5:
                changed += int(matches(columns[k], pattern).sum())
                columns[k] = pc.replace_substring_regex(columns[k], pattern, start)
    if changed:
        reading.note("dates_converted", f"Dated {count(changed, 'period')} written as from–to by the start.")
    return replace(grid, columns=columns) if changed else None


def _unfolded_months(grid: Grid, cells: np.ndarray, reading: Reading) -> tuple[Grid, list[int]] | None:
    """A calendar: the months across, and down the side the years, or the days of the year that a title gives."""
    if not 12 < len(grid.columns) < 20 or grid.height > 5_000 or (cells == Cell.DATE).sum() > _ACROSS:
        return None
    found, months, year = [], {}, None
    for row in range(grid.height):
        texts = grid.row(row)
        label = next((text for text in texts if text), "")
        if (cells[row] == Cell.TEXT).sum() >= 11 and (named := _months_across(texts)):
            months = named
        if months and re.fullmatch(r"\d\d?|\d{4}", label) and (cells[row] > Cell.BLANK).sum() > 1:
            if len(label) < 4 and year is None:
                raise DataError("The file has days down and months across, but no year. Put the year in its title.")
            date = f"{label}-{{:02}}" if len(label) == 4 else f"{year}-{{:02}}-{label:0>2}"
            found += [(date.format(month), row, k) for k, month in months.items() if cells[row, k] == Cell.NUMBER]
        elif stated := re.search(r"(?<!\d)(?:19|20)\d\d(?!\d)", " ".join(texts)):
            year = stated[0]
    if not found:
        return None
    reading.note(
        "layout", f"Unfolded a calendar with the months across into {count(len(found), 'row')}, without other columns."
    )
    return _one_a_row(grid, sorted(found))


def _unfolded_hours(grid: Grid, cells: np.ndarray, reading: Reading) -> tuple[Grid, list[int]] | None:
    """The days down the side and the hours across, as power prices come."""
    if not 24 < len(grid.columns) < 50 or not (days := np.flatnonzero(cells[:, 0] == Cell.DATE)).size or not days[0]:
        return None
    hours = {k: int(named[1]) for k, name in enumerate(grid.row(days[0] - 1)) if (named := _HOUR_NAME.match(name))}
    if len(hours) != 24 or len(set(hours.values())) != 24:
        return None
    dates = grid.columns[0].to_pylist()
    reading.note("layout", "Unfolded a table with the hours across into a row an hour, without other columns.")
    return _one_a_row(grid, [(f"{dates[row]} {hour}:00", row, k) for row in days.tolist() for k, hour in hours.items()])


def _one_a_row(grid: Grid, found: list[tuple[str, int, int]]) -> tuple[Grid, list[int]]:
    """From each cell's date, row and column. Also the rows that were used."""
    dates, rows, places = zip(*found, strict=True)
    values = pa.concat_arrays(grid.columns).take(np.array(places) * grid.height + rows)
    stored = np.zeros((len(found) + 1, 2), dtype=bool)
    stored[1:, 1] = grid.stored_numbers is not None and grid.stored_numbers[rows, places]
    return Grid([pa.array(["date", *dates]), pa.concat_arrays([pa.array(["value"]), values])], stored), list(rows)


def _months_across(texts: list[str]) -> dict[int, int]:
    """Each month by its column, if the row names all twelve."""
    named = months_of(texts)
    months = {k: named[text] for k, text in enumerate(texts) if text in named}
    return months if sorted(months.values()) == list(range(1, 13)) else {}
