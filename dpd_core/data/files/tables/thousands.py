"""Put numbers together again that their own unquoted commas cut into several cells, as in 1,107.98."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpd_core.data.files.cells.text import matches
from dpd_core.data.files.grids.grid import Grid
from dpd_core.data.files.tables.looks import Cell, describe
from dpd_core.data.options import Reading
from dpd_core.errors import DataError
from dpd_core.text import count


class _Pieces(NamedTuple):
    """What each cell of the data could be of a longer number, by row and column."""

    digits: np.ndarray  # Before the point.
    may_lead: np.ndarray
    may_follow: np.ndarray  # After a cell that may lead, or after another that may follow.
    has_zero_groups: bool  # As the 098.5 of 1,098.5, which a spreadsheet saves again as 98.5.

    @property
    def is_group(self) -> np.ndarray:
        return self.may_follow & (self.digits == 3)


def with_whole_numbers(
    grid: Grid, cells: np.ndarray, header_row: int | None, body: np.ndarray, reading: Reading
) -> Grid:
    """The same grid unless numbers were cut. Rows that join up in only one way show how to join the others."""
    if grid.separator != "comma" or grid.row_widths is None:
        return grid
    widths = _widths(cells[body])
    width = int(widths.min() if header_row is None else _widths(cells[[header_row]])[0])
    if not (cells[body, width : width + 1] == Cell.NUMBER).any():
        return grid
    pieces = _pieces(grid, body)
    # Without names to count, a row that ends in blanks may only lack its last values.
    lengths = grid.row_widths[body] if header_row is None else widths
    were_cut = pieces.has_zero_groups or _are_longer_by_their_pieces(pieces, lengths, width)
    if not were_cut and (header_row is None or not _has_steady_thousands(grid, body, pieces, widths > width)):
        return grid
    joined_widths = widths - pieces.may_follow.sum(axis=1)
    if header_row is None:
        width = int(np.bincount(joined_widths).argmax())
    is_sure = joined_widths == width
    follows = np.zeros_like(pieces.may_follow)
    if were_cut and is_sure.mean() > 0.1 and _commas_are_not_decimal(grid, body, pieces):
        follows = _like_the_sure_rows(pieces, is_sure, width)
    too_wide = widths - follows.sum(axis=1) > width
    if too_wide.any():
        row = too_wide.argmax()
        raise DataError(
            f"There are {widths[row]} cells in {describe(grid, body[row])}, not {width}. "
            "If the numbers have commas inside them, put them in quotes, or export with tabs. "
            "Otherwise name every column."
        )
    if not follows.any():
        return grid
    cut = count(int(follows.any(axis=1).sum()), "row")
    reading.note("values_converted", f"Joined numbers that unquoted thousands commas had cut apart, in {cut}.")
    return _joined(grid, body, follows, width)


def _widths(cells: np.ndarray) -> np.ndarray:
    """Of each row, without the blanks that pad it."""
    return cells.shape[1] - (cells != Cell.BLANK)[:, ::-1].argmax(axis=1)


def _pieces(grid: Grid, body: np.ndarray) -> _Pieces:
    texts = pa.concat_arrays([column.take(body) for column in grid.columns])

    def by_row(values: np.ndarray) -> np.ndarray:
        return values.reshape(-1, len(body)).T

    digits = by_row(pc.binary_length(pc.replace_substring_regex(texts, r"\..*|\D", "")).to_numpy())
    is_open = by_row(matches(texts, r"^[^\w.]{0,2}\d{1,3}$"))
    begins_with_zero = by_row(matches(texts, r"^\W*0"))
    may_lead = is_open & ~begins_with_zero
    could_end = by_row(matches(texts, r"^\d{1,3}(?:\.\d+)?\W?$")) & np.roll(is_open, 1, axis=1)
    groups = _chained(could_end & (digits == 3), may_lead)
    has_zero_groups = bool((groups & begins_with_zero).any())
    return _Pieces(digits, may_lead, groups if has_zero_groups else _chained(could_end, may_lead), has_zero_groups)


def _chained(flags: np.ndarray, may_lead: np.ndarray) -> np.ndarray:
    """Those flags that run on from a cell that may lead."""
    kept = np.zeros_like(flags)
    for k in range(1, flags.shape[1]):
        kept[:, k] = flags[:, k] & (may_lead[:, k - 1] | kept[:, k - 1])
    return kept


def _are_longer_by_their_pieces(pieces: _Pieces, lengths: np.ndarray, width: int) -> bool:
    """As against rows that are longer by a last column without a name."""
    shortest = lengths[lengths >= width].min()
    if not pieces.is_group[lengths > shortest].any():
        return False
    joints = pieces.may_follow.sum(axis=1)
    return bool(joints[lengths > shortest].mean() > joints[lengths == shortest].mean() + 0.9)


def _has_steady_thousands(grid: Grid, body: np.ndarray, pieces: _Pieces, is_long: np.ndarray) -> bool:
    """A column that stays 1 before one of groups may be prices from 1,100 to 1,999, or it may be a code."""
    before_groups = np.flatnonzero(pieces.is_group[is_long].mean(axis=0) > 0.9) - 1
    return is_long.mean() > 0.5 and any(
        len(grid.columns[k].take(body[is_long]).unique()) == 1 for k in before_groups.tolist()
    )


def _commas_are_not_decimal(grid: Grid, body: np.ndarray, pieces: _Pieces) -> bool:
    has_millions = (pieces.is_group[:, 1:] & pieces.is_group[:, :-1]).any()
    return has_millions or any(matches(column.take(body), r"^\W*\d+\.\d+\W?$").any() for column in grid.columns)


def _like_the_sure_rows(pieces: _Pieces, is_sure: np.ndarray, width: int) -> np.ndarray:
    """Flags for the cells that go on with a number. Each gets about the digits that it has in the last sure row."""
    rows = np.arange(len(is_sure))
    last_sure = np.maximum.accumulate(np.where(is_sure, rows, is_sure.argmax()))
    joined_digits = np.zeros_like(pieces.digits)
    fields = (~pieces.may_follow).cumsum(axis=1) - 1
    np.add.at(joined_digits, (rows[:, None], fields), np.where(pieces.may_follow, 3, pieces.digits))
    follows = np.zeros_like(pieces.may_follow)
    field = np.zeros_like(rows)
    digits = pieces.digits[:, 0]
    for k in range(1, follows.shape[1]):
        may_grow = follows[:, k - 1] | pieces.may_lead[:, k - 1]
        is_short = joined_digits[last_sure, field] - digits > 1
        follows[:, k] = may_grow & pieces.may_follow[:, k] & (is_short | (field == width - 1))
        field += ~follows[:, k]
        digits = np.where(follows[:, k], digits + 3, pieces.digits[:, k])
    return follows


def _joined(grid: Grid, body: np.ndarray, follows: np.ndarray, width: int) -> Grid:
    assert grid.row_widths is not None
    goes_on = np.zeros((grid.height, len(grid.columns)), dtype=bool)
    goes_on[body] = follows
    row_by_row = np.arange(goes_on.size).reshape(-1, grid.height).T.ravel()
    texts = pa.concat_arrays(grid.columns).take(row_by_row)
    groups = pc.replace_substring_regex(pc.binary_join_element_wise("00", texts, ""), r"^0*(\d{3})", r"\1")
    texts = pc.if_else(goes_on.ravel(), groups, texts)
    starts = np.append(np.flatnonzero(~goes_on), goes_on.size).astype(np.int32)
    numbers = pc.binary_join(pa.ListArray.from_arrays(starts, texts), "")
    sizes = (~goes_on).sum(axis=1)
    firsts = sizes.cumsum() - sizes
    columns = [numbers.take(pa.array(firsts + k, mask=k >= sizes)).fill_null("") for k in range(width)]
    widths = np.minimum(grid.row_widths - goes_on.sum(axis=1), width)
    return Grid(columns, row_widths=widths, separator=grid.separator)
