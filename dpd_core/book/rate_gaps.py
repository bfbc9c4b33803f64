"""An exchange rate is a series with gaps and ends. Its missing days are filled as a stale holding's are."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.book.gaps import Gap, fill

_LONGEST_HOLIDAY = 3  # Weekdays without a rate.


class Filling(NamedTuple):
    """For each date, what to add to the log of the last known rate, and how that was found."""

    shifts: Array
    is_bridged: np.ndarray
    is_estimated: np.ndarray


def last_known(rate: pd.Series, dates: pd.DatetimeIndex) -> Array:
    """Before its start, the first."""
    return rate.to_numpy()[(rate.index.searchsorted(dates, "right") - 1).clip(0)]


def _days(dates: pd.Index) -> np.ndarray:
    return dates.to_numpy().astype("datetime64[D]")


def is_missing(rate: pd.Series, dates: pd.DatetimeIndex) -> np.ndarray:
    """Whether each date has no newer rate than the one before, for longer than a holiday explains."""
    quoted = _days(rate.index)
    days = _days(dates)
    seen = rate.index.searchsorted(dates, "right")
    # The ends of the prices stand in for the rates before the first and after the last.
    before = np.r_[days[0] - 1, quoted][seen]
    after = np.r_[quoted, days[-1] + 1][seen]
    is_sparse = len(quoted) > 1 and np.median(np.busday_count(quoted[:-1], quoted[1:])) > 1
    is_in_a_gap = np.busday_count(before + 1, after) > (0 if is_sparse else _LONGEST_HOLIDAY)
    is_new = np.diff(seen, prepend=seen[0]) > 0
    is_new[0] = seen[0] > 0 and np.busday_count(before[0], days[0]) <= (0 if is_sparse else _LONGEST_HOLIDAY)
    return is_in_a_gap & ~is_new & (np.busday_count(before + 1, days + 1) > 0)


def known_moves(rate: pd.Series, dates: pd.DatetimeIndex) -> Array:
    """In logs, between the dates, or NaN where it lacks either."""
    is_lacking = is_missing(rate, dates)
    return np.where(is_lacking[1:] | is_lacking[:-1], np.nan, np.diff(np.log(last_known(rate, dates))))


def _runs(flags: np.ndarray) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(np.r_[0, flags, 0])).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def filling(
    rate: pd.Series, is_lacking: np.ndarray, official: pd.Series | None, peers: Array, dates: pd.DatetimeIndex
) -> Filling:
    """`official` bridges what it can. `peers` has other series' log returns between the dates, or NaN."""
    levels = np.log(last_known(rate, dates))
    filled = levels.copy()
    is_bridged = np.zeros(len(dates), bool)
    if official is not None:
        # The official rate, at its distance from this one on the day of this one's last.
        days = pd.DatetimeIndex(last_known(rate.index.to_series(), dates))
        is_bridged = is_lacking & ~is_missing(official, dates) & (days >= official.index[0])
        filled += is_bridged * np.log(last_known(official, dates) / last_known(official, days))
    is_estimated = is_lacking & ~is_bridged
    if is_estimated.any() and (~is_estimated).sum() > 1:
        filled = _estimated(filled, is_estimated, peers, dates)
    return Filling(filled - levels, is_bridged, is_estimated)


def _estimated(levels: Array, is_estimated: np.ndarray, peers: Array, dates: pd.DatetimeIndex) -> Array:
    known = np.flatnonzero(~is_estimated)
    moves = np.zeros(len(levels) - 1)
    is_real = np.zeros(len(moves), bool)
    # A move over a gap counts at the size that it would have had in one period. Whole, it would be a crash.
    moves[known[1:] - 1] = np.diff(levels[known]) / np.sqrt(np.diff(known))
    is_real[known[1:] - 1] = True
    table = 100 * np.column_stack([moves, np.nan_to_num(peers)])
    flags = np.column_stack([is_real, np.isfinite(peers)])
    for first, stop in _runs(~is_real):
        expected, surprises = fill(table, flags, Gap(0, first, stop))
        # Gaps that follow each other replay the same surprises, which would add up if they kept their signs.
        signs = np.random.default_rng(dates[first].toordinal()).choice((-1, 1), stop - first)
        moves[first:stop] = (expected + signs * surprises) / 100
    path = np.r_[0, moves.cumsum()]
    return path - path[known[-1]] + levels[known[-1]]
