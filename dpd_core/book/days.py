"""Unusual days, and what each looks like. No model is fitted, and the days after one count too: this is no forecast."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from dpd_core.arrays import Array
from dpd_core.book.calendars import calendar_keys, unit_of
from dpd_core.data import ReturnsData, as_book
from dpd_core.data.option_help import BOOK_HELP
from dpd_core.data.prints import undoes
from dpd_core.data.units import Units
from dpd_core.data.verdicts import SPLIT_RATIOS, leaves_calm
from dpd_core.helptext import explained

PRINT, SPLIT, MARKET, OWN = "print", "split", "market", "own move"
COLUMNS = ("series", "date", "return", "size", "kind")

# Sizes are in local standard deviations: those of so many returns on either side, but the largest two.
_AROUND, _TRIMMED = 10, 2
_TRIMMED_MEAN = 0.665  # Of absolute values, for a standard normal.
_UNUSUAL = 5.0
_LEFT_OF_A_PRINT = 0.5  # The next return undoes all but this share.
_SPLIT_SLACK = (2.0, 15.0)  # The least and most, in percent, by which the day's own move can hide the ratio.
# The book moved if a third of its series, and at least three, passed this size against their own recent past.
_BOOK_MOVE, _FEWEST_MOVERS, _RECENT = 3.0, 3, 60
_EXPLAINED = 4.0  # That accounts for a move up to so many times as large.
_MEDIAN_SIZE = 0.6745


def _least_scale(sizes: Array) -> float:
    """Among stale prices any tick would otherwise be unusual."""
    return 0.5 * float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0


def _local_scale(sizes: Array) -> Array:
    """Without the day itself and the next, which may only undo it."""
    windows = sliding_window_view(
        np.pad(sizes, (_AROUND, _AROUND + 1), "median", stat_length=4 * _AROUND), 2 * _AROUND + 2
    )
    others = np.sort(np.delete(windows, [_AROUND, _AROUND + 1], axis=1), axis=1)[:, :-_TRIMMED]
    return np.maximum(others.mean(axis=1) / _TRIMMED_MEAN, _least_scale(sizes))


def _is_split_sized(value: float, scale: float) -> bool:
    # A rise by half is a takeover bid far more often than a reverse split.
    ratios = SPLIT_RATIOS if value < 0 else SPLIT_RATIOS[SPLIT_RATIOS >= 2]
    return bool(np.abs(abs(value) - 100 * np.log(ratios)).min() < np.clip(4 * scale, *_SPLIT_SLACK))


def _own_days(returns: Array, scale: Array) -> dict[int, str]:
    """One series' unusual days, by position, and their kinds judged by it alone."""
    sizes = np.abs(returns)
    undone = undoes(returns, np.append(returns[1:], 0.0), _LEFT_OF_A_PRINT)
    kinds: dict[int, str] = {}
    rows = np.flatnonzero(sizes > _UNUSUAL * scale)
    for at, is_calm_after in zip(rows.tolist(), leaves_calm(sizes, rows), strict=True):
        if kinds.get(at - 1) != PRINT:
            is_split = is_calm_after and _is_split_sized(returns[at], scale[at])
            kinds[at] = PRINT if undone[at] else SPLIT if is_split else OWN
    return kinds


def _surprises(returns: pd.Series) -> Array:
    """Each return's size against those before it, since a crash is followed by wild days that would excuse it."""
    sizes = returns.abs()
    usual = sizes.rolling(_RECENT, min_periods=_AROUND).median().shift().fillna(sizes.median()).to_numpy()
    return sizes.to_numpy() / np.maximum(usual / _MEDIAN_SIZE, _least_scale(sizes.to_numpy()))


def _book_moves(keys: list[Array], surprises: list[Array]) -> pd.Series:
    """For each date, the surprise that a third of the series reached."""
    dates, sizes = np.concatenate(keys), np.concatenate(surprises)
    order = np.lexsort((-sizes, dates))
    labels, starts, counts = np.unique(dates[order], return_index=True, return_counts=True)
    movers = np.maximum(-(-counts // 3), _FEWEST_MOVERS)
    enough = counts >= movers
    return pd.Series(sizes[order[(starts + movers - 1)[enough]]], labels[enough])


def _on_one_calendar(series: Mapping[str, pd.Series], unit: str) -> dict[str, list[tuple[Any, ...]]]:
    keys = {name: calendar_keys(returns.index, unit) for name, returns in series.items()}
    surprises = {name: _surprises(returns) for name, returns in series.items()}
    moves = _book_moves(list(keys.values()), list(surprises.values()))
    found = {}
    for name, returns in series.items():
        values, surprise, move = returns.to_numpy(), surprises[name], moves.reindex(keys[name]).to_numpy()
        scale = _local_scale(np.abs(values))
        kinds = _own_days(values, scale)
        for at in np.flatnonzero((move > _BOOK_MOVE) & (surprise < _EXPLAINED * move)).tolist():
            if at in kinds or (surprise[at] > _UNUSUAL and kinds.get(at - 1) != PRINT):
                kinds[at] = MARKET
        found[name] = [
            (name, returns.index[at], values[at], abs(values[at]) / scale[at], kinds[at]) for at in sorted(kinds)
        ]
    return found


def find_days(book: Mapping[str, ReturnsData]) -> pd.DataFrame:
    calendars: dict[tuple[str, int], dict[str, pd.Series]] = {}
    for name, data in book.items():
        if len(data.returns) > 2 * _AROUND:
            unit = unit_of(data.returns.index)
            # Undated series are of one table, and so of one calendar, only if they are equally long.
            calendars.setdefault((unit, len(data.returns) * (unit == "undated")), {})[name] = data.returns
    found = {name: rows for (unit, _), own in calendars.items() for name, rows in _on_one_calendar(own, unit).items()}
    rows = [row for name in book for row in found.get(name, [])]
    # A day that the user has settled is under no suspicion.
    rows = [(*row[:-1], OWN) if row[-1] != MARKET and row[1] in book[row[0]].settled else row for row in rows]
    rows = [(*row[:-1], OWN) if row[-1] == SPLIT and book[row[0]].units == Units.OWN else row for row in rows]
    return pd.DataFrame(rows, columns=COLUMNS)


@explained(BOOK_HELP)
def unusual_days(book: Any) -> pd.DataFrame:
    """A row for each return of over five local standard deviations. No model is fitted.

    Returns:
        The columns `series`, `date`, `return` in percent, `size` in those deviations, and `kind`: "print" if the next
        return undoes it, "split" if it is near a split's ratio, "market" if the whole book moved, or else "own move".
    """
    return find_days(as_book(book))
