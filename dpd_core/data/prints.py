"""Wrong closes that the next one undid. Each pair is judged by its two days and those before."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dpd_core.arrays import Array
from dpd_core.data.measures.periods import earlier_levels
from dpd_core.data.measures.range import high_to_low

_FAR = 6.0  # Standard deviations. Fewer than make a day wild, since the way back is evidence too.
_LEFT = 0.25  # What the two days' own moves may leave of the error.
_TRADED = 0.4  # Of the move. Ranges so wide on both days say that prices went that way, and double `_FAR`.
_DECAY = 0.9
_LEAST_DAYS = 10
_PASSES = 5
_CLIP = 5  # Large earlier moves.


def undoes(move: Array | float, following: Array, left: float = _LEFT) -> NDArray[np.bool_]:
    return np.abs(move + following) < left * np.minimum(np.abs(move), np.abs(following))


def _earlier_sd(sizes: Array) -> Array:
    """NaN until enough moves are known. An earlier print is clipped, or it would hide the next."""
    clipped = np.where(sizes > 0, np.fmin(sizes, _CLIP * earlier_levels(sizes)[1]), np.nan)
    variances = pd.Series(clipped**2).ewm(alpha=1 - _DECAY, ignore_na=True, min_periods=_LEAST_DAYS).mean()
    # A crash seldom comes alone, so the day before counts unclipped.
    return np.append(np.nan, np.maximum(np.sqrt(variances.to_numpy()), sizes / 3)[:-1])


def _plain_prints(returns: Array, measures: Array | None) -> NDArray[np.intp]:
    sizes = np.abs(returns[:-1])
    least = _FAR * _earlier_sd(sizes)
    if measures is not None:
        spreads = high_to_low(np.minimum(measures[:-1], measures[1:]))
        least = np.where(spreads > _TRADED * sizes, 2 * least, least)
    return np.flatnonzero(undoes(returns[:-1], returns[1:]) & (sizes > least))


def undone_prints(returns: Array, measures: Array | None = None) -> NDArray[np.intp]:
    """The first row of each pair: a far move out of calm, and one back to about where the price had been."""
    left = returns.copy()
    is_print = np.zeros(len(returns), dtype=bool)
    for _ in range(_PASSES):
        rows = _plain_prints(left, measures)
        if not len(rows):
            break
        is_print[rows] = True
        # A print ends the calm, and so hides any that comes soon after it.
        left[np.r_[rows, rows + 1]] = 0.0
    return np.flatnonzero(is_print)
