"""What a column's values say of it, alone and against its neighbours."""

from collections.abc import Sequence
from enum import Enum, auto

import numpy as np
import pyarrow as pa

from dpd_core.data.files.cells.numbers import COMMA, POINT, parse_numbers, without_missing_codes
from dpd_core.data.files.cells.text import matches
from dpd_core.data.files.roles.vendors import is_database_price
from dpd_core.data.files.tables.table import Column

# A sample has about so many cells, in a few runs of rows, so that a large table is judged as fast as a small one.
_CELLS, _FEWEST_ROWS, _MOST_ROWS, _RUNS = 40_000, 120, 2_000, 4


class Shape(Enum):
    UNSEEN = auto()  # too few values in the sample
    COUNTER = auto()  # row numbers, decimal years, fiscal years and quarters
    STEPS = auto()  # constants, flags, dividends
    COUNT = auto()  # erratic whole numbers, as volumes are
    NOISY = auto()  # erratic and positive: a turnover, or the price of power
    SIGNED = auto()  # returns and changes
    LEVEL = auto()  # each value near the last: prices, yields


BOOKKEEPING = (Shape.COUNTER, Shape.STEPS, Shape.COUNT)


def shape_of(values: np.ndarray) -> Shape:
    values = values[np.isfinite(values)]
    if len(values) < 3:
        return Shape.UNSEEN
    steps, is_whole = np.diff(values), not np.any(values % 1)
    if is_whole and len(values) > 20 and _counts_by_one(steps):
        return Shape.COUNTER
    if not steps.any() or (len(values) > 50 and np.mean(steps != 0) < 0.05) or np.mean(values == 0) > 0.8:
        return Shape.STEPS
    usual = _middle(steps)
    is_even = usual != 0 and np.mean(np.abs(steps - usual) <= 0.01 * abs(usual)) > 0.9
    if is_even or (is_whole and len(values) > 20 and (steps * usual > 0).all()):
        return Shape.COUNTER
    if np.mean(values < 0) > 0.1:
        return Shape.LEVEL if drifts(values) else Shape.SIGNED
    if _middle(np.abs(steps) / np.maximum(np.abs(values[1:]), 1e-12)) > (0.1 if is_whole else 0.15):
        return Shape.COUNT if is_whole else Shape.NOISY
    return Shape.LEVEL


def _counts_by_one(steps: np.ndarray) -> bool:
    """Whether most changes are by one, and all of those the same way. A price's ticks go both ways."""
    fewer, more = sorted(np.count_nonzero(steps == one) for one in (1, -1))
    return bool(fewer == 0 and more > 0.5 * np.count_nonzero(steps))


def is_held(values: np.ndarray) -> bool:
    """Whether most rows repeat the one before, as a code or a figure from the yearly accounts does."""
    steps = np.diff(values[np.isfinite(values)])
    return bool(2 * np.count_nonzero(steps) < len(steps))


def drifts(values: np.ndarray) -> bool:
    """Whether each value stays nearer to the last one than to the usual one."""
    return 0 < _middle(np.abs(np.diff(values))) < 0.7 * _middle(np.abs(values - _middle(values)))


def _middle(values: np.ndarray) -> float:
    """As good as the median here, and many times faster on short columns."""
    return float(np.sort(values)[len(values) // 2])


def typical(gaps: np.ndarray) -> float:
    """The mean size, capped so that a split or a slip does not decide. NaN if there are too few."""
    sizes = np.sort(np.abs(gaps[np.isfinite(gaps)]))
    return float(np.minimum(sizes, sizes[int(0.95 * len(sizes))]).mean()) if len(sizes) > 9 else np.nan


class Sample:
    """The columns' values in some of one series' rows, in the order of time, the last rows among them."""

    def __init__(self, columns: Sequence[Column], rows: np.ndarray) -> None:
        size = int(np.clip(_CELLS // max(len(columns), 1), _FEWEST_ROWS, _MOST_ROWS))
        if len(rows) > size:
            starts = np.linspace(0, len(rows) - size // _RUNS, _RUNS).astype(int)
            rows = rows[(starts[:, None] + np.arange(size // _RUNS)).ravel()]
        self._values = dict(zip(columns, _parsed(columns, rows), strict=True))
        self._shapes: dict[Column, Shape] = {}

    def __contains__(self, column: Column) -> bool:
        return column in self._values

    def __len__(self) -> int:
        return len(self._values)

    def values(self, column: Column) -> np.ndarray:
        if column not in self._values:  # Words, which the user may still ask for.
            return np.empty(0)
        return np.abs(self._values[column]) if is_database_price(column) else self._values[column]

    def logs(self, column: Column) -> np.ndarray:
        values = self.values(column)
        return np.log(np.where(values > 0, values, np.nan))

    def shape(self, column: Column) -> Shape:
        if column not in self._shapes:
            self._shapes[column] = shape_of(self.values(column))
        return self._shapes[column]

    def moves_with(self, column: Column, other: Column, within: float) -> bool:
        """Whether the two differ in their returns by less than that share of a usual one."""
        logs = self.logs(other)
        return typical(np.diff(self.logs(column) - logs)) < within * typical(np.diff(logs))


def _parsed(columns: Sequence[Column], rows: np.ndarray) -> np.ndarray:
    """All columns at once, each under the decimal mark that reads more of it, or else more of the table."""
    if not columns:
        return np.empty((0, len(rows)))
    taken, shape = pa.array(rows), (len(columns), len(rows))
    cells = pa.concat_arrays([column.cells.take(taken) for column in columns])
    values = parse_numbers(cells, POINT).reshape(shape)
    if matches(cells, r",|\..*\.").any():
        stored = np.concatenate([column.stored_numbers[rows] for column in columns])
        other = parse_numbers(cells, COMMA, stored).reshape(shape)
        gain = np.isfinite(other).sum(axis=1) - np.isfinite(values).sum(axis=1)
        values = np.where((np.where(gain == 0, gain.sum(), gain) > 0)[:, None], other, values)
    return without_missing_codes(values)
