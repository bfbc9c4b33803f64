"""Highs and lows → Parkinson's estimate of each period's variance, (100 ln(High / Low))² / (4 ln 2).

Once the bars are on the rows whose returns they cover, each row is judged by its own prices and those of earlier rows.
"""

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.data.measures.alignment import Alignment, alignment
from dpd_core.data.measures.periods import Periods, earlier_levels, note_rows
from dpd_core.data.options import Reading
from dpd_core.text import count, place

_PARKINSON = 4 * np.log(2)
# In percent. A settlement price or an auction can put the close a little outside the traded range.
_SLACK = 0.5
# A range is believed up to 1%, or up to so many large earlier ranges plus so many of the row's own moves.
_ALWAYS, _EARLIER, _OWN = 1.0, 3.0, 2.0
# In a crash, prices overshoot the open or the close by more.
_OWN_IN_A_CRASH = 7.0
# An open so many large ranges away from both closes shares the misprint of the high or the low.
_FARTHEST_OPEN = 30.0


def parkinson_variance(periods: Periods, reading: Reading) -> pd.Series | None:
    """NaN where a row is missing, flat, impossible or not to be believed."""
    # Without prices, the rows of a longer interval cannot be put on one scale.
    if "high" not in periods.fields or (periods.prices is None and not periods.is_row_for_row):
        return None
    rows = periods.fields.index
    given = np.array([periods.field(name) for name in ("open", "high", "low", "close")])
    opens, first, second, close = 100 * np.log(np.where((given > 0) & np.isfinite(given), given, np.nan))
    traded = np.isfinite(given[1:]).any(axis=0)
    aligned = alignment(first, second, close)
    _warn_of_early_ranges(aligned, rows, reading)
    opens, first, second = map(aligned.realigned, (opens, first, second))
    high, low = np.maximum(first, second), np.minimum(first, second)
    above, below = close > high + _SLACK, close < low - _SLACK
    outside = above | below
    # A close that keeps falling on one side has been adjusted, and the high and low have not. Their ratio still holds.
    rescaled = (above & _is_habit(above)) | (below & _is_habit(below))
    swapped = (first < second) & (~outside & np.isfinite(close) | _is_habit(first < second))
    impossible = (outside & ~rescaled) | ((first < second) & ~swapped)
    moves = periods.moves.reindex(rows).to_numpy()
    spread = np.where(impossible, np.nan, high - low)
    wild = _is_too_wide(spread, (high + low) / 2, opens, np.where(outside, np.nan, close), moves)
    note_rows(reading, "measure_mended", rows[swapped & ~impossible], "Swapped the high and the low back in {}")
    note_rows(
        reading,
        "measure_mended",
        rows[rescaled],
        "Kept the range of {} whose high and low are on another scale than the close",
    )
    note_rows(
        reading,
        "measure_set_aside",
        rows[impossible],
        "Set aside the range of {} whose high and low do not enclose the close",
    )
    note_rows(
        reading,
        "measure_set_aside",
        rows[wild],
        "Set aside the range of {} whose high or low is far from all prices around it",
    )
    high, low = (pd.Series(np.where(impossible | wild, np.nan, side), rows)[traded] for side in (high, low))
    spreads = periods.gathered(high, "max") - periods.gathered(low, "min")
    usable = (spreads > 0) & spreads.index.isin(high.index) & ~_holds_a_split(periods, high)
    return (spreads.where(usable) ** 2 / _PARKINSON).rename("range")


def high_to_low(variances: Array) -> Array:
    """The range, in percent, that has each of these variances."""
    return np.sqrt(_PARKINSON * variances)


def _warn_of_early_ranges(aligned: Alignment, rows: pd.Index, reading: Reading) -> None:
    unclear = rows[~aligned.is_early & ~aligned.is_own]
    note_rows(reading, "measure_set_aside", unclear, "Set aside the range of {} that could cover another return")
    early = rows[aligned.is_early]
    if early.empty:
        return
    reading.warn(
        "range_realigned",
        f"In {count(len(early), 'row')} from {place(early[0])} to {place(early[-1])}, the high and low cover the next "
        "return, as when each close is really its day's open. Those ranges were moved a row later, so that no "
        "forecast sees the future.",
        "Such a close is a day older than its date: use true closes if you can.",
    )


def _is_habit(flags: np.ndarray) -> np.ndarray:
    """Whether four of the 20 rows before are flagged, or at the start all of them."""
    total = np.cumsum(flags) - flags
    return total - np.concatenate([np.zeros(20), total])[: len(total)] >= np.minimum(np.arange(len(total)), 4)


def _is_too_wide(
    spread: np.ndarray, middle: np.ndarray, opens: np.ndarray, close: np.ndarray, moves: np.ndarray
) -> np.ndarray:
    usual, large = earlier_levels(spread)
    gap = opens - (close - moves)
    is_sound = (np.abs(opens - middle) <= spread / 2 + _SLACK) & (np.abs(gap) < np.abs(moves) + _FARTHEST_OPEN * large)
    gap = np.where(is_sound, gap, np.nan)
    own = np.nan_to_num(np.fmax(np.abs(moves), np.fmax(np.abs(gap), np.abs(moves - gap))))
    # How far the open or the close went from the close before, towards the side to which the range reaches.
    side = np.sign(middle - close + moves)
    along = np.where(np.isnan(side), np.abs(moves), np.fmax(side * moves, side * gap))
    crash = np.where(along > 2 * usual, _OWN_IN_A_CRASH * along, 0)
    return spread > np.maximum(np.maximum(_EARLIER * large + _OWN * own, crash), _ALWAYS)


def _holds_a_split(periods: Periods, high: pd.Series) -> np.ndarray:
    """Flags for the periods of several rows across which the highs change their scale against the prices."""
    inside = periods.containing(high.index)
    if periods.prices is None or np.diff(inside).all():
        return np.zeros(len(periods.returns), dtype=bool)
    scale = periods.prices / periods.fields.get("close", pd.Series(dtype=float)).reindex(periods.prices.index)
    several = periods.gathered(pd.Series(1.0, high.index), "sum").to_numpy() > 1
    return several & (np.abs(np.diff(np.log(scale.where(scale > 0)))) > 0.05)
