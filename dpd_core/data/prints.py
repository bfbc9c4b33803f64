"""Wrong closes that the next one undid. Each pair is judged by its two days and those before."""

import numpy as np
from numpy.typing import NDArray

from dpd_core.arrays import Array
from dpd_core.data.measures.periods import earlier_levels
from dpd_core.data.verdicts import WILD

_LEAST_DAYS = 10  # Of moves before it, to know what is usual.
_LARGE = 1.25  # The large move of `earlier_levels`, in standard deviations.
_LEFT = 0.25  # What the two days' own moves may leave of the error.
_PARKINSON = 4 * np.log(2)


def undoes(move: Array | float, following: Array) -> NDArray[np.bool_]:
    return np.abs(move + following) < _LEFT * np.minimum(np.abs(move), np.abs(following))


def undone_prints(returns: Array, measures: Array | None = None) -> NDArray[np.intp]:
    """The first row of each pair: a wild move out of calm, and one back to about where the price had been."""
    sizes = np.abs(returns)
    moves = np.minimum(sizes[:-1], sizes[1:])
    # A crash seldom comes alone, so the day before can set the scale by itself.
    sd = np.fmax(earlier_levels(sizes)[1] / _LARGE, np.append(0.0, sizes[:-1]) / 2)
    is_known = np.cumsum(sizes > 0) > _LEAST_DAYS
    least = np.full(len(moves), WILD)
    if measures is not None:
        # Where prices traded along the way on both days, the move is likelier to be real.
        spreads = np.sqrt(_PARKINSON * np.minimum(measures[:-1], measures[1:]))
        least[spreads > moves / 2] *= 2
    return np.flatnonzero(undoes(returns[:-1], returns[1:]) & is_known[:-1] & (sizes[:-1] > least * sd[:-1]))
