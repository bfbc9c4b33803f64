"""Whether a row's high and low cover its own return or the next, as they do when its close is really the day's open.

The middle of a range lies half a move from the close: back along the row's own return, or on along the next one. That
is how a stretch of the file was laid out, and nothing about the market, so the rows on either side are evidence.
"""

from itertools import accumulate
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dpd_core.arrays import Array

# A row's evidence averages +0.55 where the range is early, -0.45 where it is not, and 0 where it is noise.
_DOUBT = 0.2
# What a change of layout must outweigh: about 35 early rows at either end of a file, and twice that inside it.
_CHANGE = 12.0
_CLEAR = 3.0
_OFFSET_ROWS = 21


class Alignment(NamedTuple):
    """Flags for the rows. Near a change of layout a row is neither."""

    is_own: NDArray[np.bool_]
    is_early: NDArray[np.bool_]

    def realigned(self, values: Array) -> Array:
        """For each row, the value from the bar that covers its return, or NaN."""
        moved = np.where(self.is_early[:-1] & self.is_early[1:], values[:-1], np.nan)
        return np.where(self.is_own, values, np.append(np.nan, moved))


def _evidence(high: Array, low: Array, close: Array) -> Array:
    """For each row, that its range is early."""
    spread = np.abs(high - low)
    quarter = np.where(spread > 0, spread / 4, np.nan)
    offset = pd.Series((high + low) / 2 - close)
    # A close that was adjusted alone keeps its distance from the range.
    offset -= offset.rolling(_OFFSET_ROWS, center=True, min_periods=1).median()
    moves = np.diff(close, prepend=np.nan, append=np.nan)
    side, own, following = (np.clip(size / quarter, -1, 1) for size in (offset.to_numpy(), moves[:-1], moves[1:]))
    return np.nan_to_num(side * (own + following) - _DOUBT)


def _running(evidence: Array) -> Array:
    """What the rows before each say, if a change of layout can cut them off at a price."""
    totals = accumulate(evidence.tolist(), lambda total, one: min(max(total + one, -_CHANGE), _CHANGE), initial=0.0)
    return np.array(list(totals)[:-1])


def _stretches(high: Array, low: Array, close: Array) -> Alignment:
    """The likeliest division of the rows (Viterbi's)."""
    evidence = _evidence(high, low, close)
    totals = np.append(0.0, evidence.cumsum())
    inside = (totals - np.minimum.accumulate(totals)).max() - _CHANGE
    if max(totals.max(), totals[-1] - totals.min(), inside) < _CHANGE:
        return Alignment(np.ones(len(close), dtype=bool), np.zeros(len(close), dtype=bool))
    margin = _running(evidence) + evidence + _running(evidence[::-1])[::-1]
    return Alignment(margin < -_CLEAR, margin > _CLEAR)


def alignment(high: Array, low: Array, close: Array) -> Alignment:
    """From log prices. A range that is still early after its move is from a later day yet, and belongs to neither."""
    found = _stretches(high, low, close)
    if not found.is_early.any():
        return found
    moved = _stretches(found.realigned(high), found.realigned(low), close)
    return Alignment(found.is_own, found.is_early & ~moved.is_early)
