"""How much trading time each return covers, by its dates, and how much the next was expected to.

The pace is the spacing of the rows: a day, a week, five minutes. It changes once several steps in a row agree on
another, so each row's length and pace rest on the dates up to it.
"""

import threading
from dataclasses import dataclass

import numpy as np
import pandas as pd
from cachetools import LRUCache, cached
from numpy.typing import NDArray

from dpd_core.arrays import Array

DAY = 86_400
_ALIKE = 1.5  # Steps within this factor are one spacing, as months are.
_HOLIDAYS = 4  # So are steps of one trading day up to this many.
# Steps in a row that show a new pace. Thin trading leaves out bars, so those within a day must agree for longer.
_STEPS_OF_DAYS, _STEPS_OF_BARS = 3, 12
# Only the first steps tell the first pace, the trading week and the hours, so that later ones change nothing.
_FIRST_STEPS, _FIRST_DAYS = 21, 260


def local_seconds(index: pd.Index) -> Array:
    """On the series' own clock. Empty if it has no dates."""
    if not isinstance(index, pd.DatetimeIndex):
        return np.empty(0)
    local = index if index.tz is None else index.tz_localize(None)
    return local.to_numpy().astype("datetime64[ms]").astype(np.int64) / 1000


def _are_alike(one: Array | float, other: Array | float) -> NDArray[np.bool_]:
    short = np.minimum(one, other)
    long = np.maximum(one, other)
    return (long <= _ALIKE * short) | ((short >= 1) & (long <= _HOLIDAYS))


def _trading_days(days: NDArray[np.int64]) -> Array:
    """From each date to the next, and at least one."""
    steps = np.diff(days)
    dates = days.astype("datetime64[D]")
    daily = dates[1:][steps == 1][:_FIRST_DAYS]
    # One date in five or six is on a weekend where the week begins on Sunday, and two in seven where it never ends.
    never_closes = np.sum(~np.is_busday(daily)) > len(daily) / 4
    return np.maximum(steps if never_closes else np.busday_count(dates[:-1], dates[1:]), 1).astype(float)


def _session(steps: Array, days: NDArray[np.int64]) -> float:
    """The seconds in a day's trading, from the steps within days."""
    day = np.unique(days, return_inverse=True)[1]
    spans = np.bincount(day, steps)[:_FIRST_STEPS]
    bars = np.bincount(day)[:_FIRST_STEPS]
    return float(np.median(spans * (bars + 1) / bars))


def _spans(seconds: Array) -> tuple[Array, NDArray[np.bool_]]:
    """Each step in trading days, and whether it is a night between two days of bars, which says nothing of the pace."""
    steps = np.diff(seconds)
    days = np.floor(seconds / DAY).astype(np.int64)
    spans = _trading_days(days)
    within_day = (np.diff(days) == 0) & (steps > 0) & (steps < 0.8 * DAY)
    if within_day.any():
        spans[within_day] = np.minimum(steps[within_day] / _session(steps[within_day], days[1:][within_day]), 0.5)
    return spans, ~within_day & np.append(False, within_day[:-1])


def _agreed(spans: Array, steps: int) -> Array:
    """At each step, the spacing of the last so many, or NaN if they have no one spacing."""
    recent = pd.Series(spans).rolling(steps)
    return np.where(_are_alike(recent.min().to_numpy(), recent.max().to_numpy()), recent.median(), np.nan)


def _changes(spans: Array, pace: float) -> dict[int, float]:
    """The step at which each new pace became clear → that pace."""
    if _are_alike(spans, pace).all():
        return {}
    agreed = np.where(spans < 1, _agreed(spans, _STEPS_OF_BARS), _agreed(spans, _STEPS_OF_DAYS))
    changes = {}
    for step in np.flatnonzero(np.isfinite(agreed) & (agreed != np.append(np.nan, agreed[:-1]))).tolist():
        if not _are_alike(agreed[step], pace):
            pace = float(agreed[step])
            changes[step] = pace
    return changes


@dataclass(frozen=True, eq=False)
class Lengths:
    """In trading days. Without dates, every return is one."""

    paces: Array  # As known before each return, and before the period after the last.
    periods: Array  # Each return's length, in its pace. Nights, weekends and holidays add nothing.
    latest: int = 0  # The first of the rows that have the last pace.

    @classmethod
    @cached(LRUCache(4), lambda _, index: (len(index), local_seconds(index).tobytes()), threading.Lock())
    def of(cls, index: pd.Index) -> "Lengths":
        """The latest few are kept, since a book's series mostly share their dates."""
        seconds = local_seconds(index)
        if len(seconds) < 2:
            return cls(np.ones(len(index) + 1), np.ones(len(index)))
        spans, is_night = _spans(seconds)
        rows = np.flatnonzero(~is_night) + 1
        evidence = spans[~is_night]
        paces = np.full(len(index) + 1, np.quantile(evidence[:_FIRST_STEPS], 0.5, method="lower"))
        latest = 0
        for step, pace in _changes(evidence, paces[0]).items():
            paces[rows[step] + 1 :] = pace
            latest = rows[step + 1 - (_STEPS_OF_BARS if pace < 1 else _STEPS_OF_DAYS)] - 1
        before = paces[1:-1]
        # Between bars, a break for lunch cannot be told from missing rows.
        is_usual = _are_alike(spans, before) | ((before < 1) & (spans <= _HOLIDAYS))
        return cls(paces, np.append(1.0, np.where(is_usual, 1.0, spans / before)), int(latest))

    def paces_in(self, unit: float) -> Array:
        return np.where(_are_alike(self.paces, unit), 1.0, self.paces / unit)
