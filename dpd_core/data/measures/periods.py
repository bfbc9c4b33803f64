"""What a measure is made from: the source's rows, and the periods that they fall into."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dpd_core.data.options import Reading
from dpd_core.findings import Code
from dpd_core.text import count, place

_RECENT = 20


@dataclass(frozen=True, eq=False)
class Periods:
    """All run oldest first, under the source's labels.

    `moves` are the percent log returns from row to row, and `returns` those over the periods, each labelled by its
    last row. `fields` has what the source gives of open, high, low, close and realized. `prices` is None for a source
    of returns.
    """

    moves: pd.Series
    returns: pd.Series
    fields: pd.DataFrame
    prices: pd.Series | None

    @cached_property
    def is_row_for_row(self) -> bool:
        return len(self.moves) == len(self.returns)

    def field(self, name: str) -> np.ndarray:
        return self.fields[name].to_numpy(float) if name in self.fields else np.full(len(self.fields), np.nan)

    def containing(self, rows: pd.Index) -> np.ndarray:
        """The position in `returns` of each row's period. It is out of bounds for a row that is in none."""
        if self.prices is not None:
            return np.asarray(self.prices.index.searchsorted(rows)) - 1
        return np.where(rows.isin(self.moves.index), self.returns.index.searchsorted(rows), -1)

    def gathered(self, values: pd.Series, how: str) -> pd.Series:
        """The rows' values by period, as their "sum", "max" or "min". One that is missing spoils its period."""
        periods = self.containing(values.index)
        whole = np.full(len(self.returns), np.nan)
        inside = (periods >= 0) & (periods < len(whole))
        if inside.any():
            starts = np.flatnonzero(np.diff(periods[inside], prepend=-1))
            join = {"sum": np.add, "max": np.maximum, "min": np.minimum}[how]
            whole[periods[inside][starts]] = join.reduceat(values.to_numpy()[inside], starts)
        return pd.Series(whole, self.returns.index)


def earlier_levels(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row, the usual size of the values before it, and a large one. NaN where there are none.

    The large one follows a crisis within two rows, and no single wrong value moves it.
    """
    known = values > 0
    padded = np.concatenate([np.full(_RECENT, np.nan), values[known]])
    windows = np.lib.stride_tricks.sliding_window_view(padded, _RECENT)
    before: NDArray[np.intp] = np.cumsum(known) - known
    rows = np.arange(len(windows))
    ranked, last = np.sort(windows), np.clip(rows - 1, 0, _RECENT - 1)
    large = np.fmax(ranked[rows, np.ceil(0.78 * last).astype(int)], np.sort(windows[:, -3:])[:, 1])
    return ranked[rows, last // 2][before], large[before]


def note_rows(reading: Reading, code: Code, rows: pd.Index, text: str) -> None:
    """`text` has a {} for their number."""
    if len(rows):
        reading.note(code, f"{text.format(count(len(rows), 'row'))}, the first at {place(rows[0])}.")
