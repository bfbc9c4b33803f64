"""Variance factors that are known in advance: for a marked event, a pause in trading, the time of day, the weekday."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.data import History

_DAY = 86_400
_LEAST_SLOT = 300  # Seconds. Shorter bars share a slot.
_LEAST_DAYS = 5  # For a slot, on average.
_LOCAL_DAYS = 41
_CAP = 40  # On a square, in squared mean sizes of its slot: 5 normal standard deviations.
_LEAST_FACTOR = 0.01  # A slot of stale prices must not make its first real move a crash.


def _seconds(index: pd.DatetimeIndex) -> Array:
    return index.tz_localize(None).as_unit("s").asi8


def _slots(seconds: Array, step: float) -> list[Array]:
    """The pause comes first, so that the opening bar is found even where summer time moves it on the clock."""
    follows_pause = np.diff(seconds, prepend=seconds[0]) > 1.5 * step
    time_of_day = (seconds % _DAY // max(step, _LEAST_SLOT)) * (step < 0.8 * _DAY)
    return [slots.astype(int) for slots in (follows_pause, time_of_day, seconds // _DAY % 7)]


def _shrunk_factors(squares: Array, slots: Array, days: Array) -> dict[int, float]:
    """Each slot's mean square, shrunk in logs by the share of the slots' spread that chance would not give."""
    names, slot = np.unique(slots, return_inverse=True)
    squares = np.minimum(squares, _CAP * (np.bincount(slot, np.sqrt(squares)) / np.bincount(slot))[slot] ** 2)
    # The bars of one day move together, so a day counts once in each slot.
    cells, cell = np.unique(days * len(names) + slot, return_inverse=True)
    if len(names) < 2 or len(cells) < _LEAST_DAYS * len(names) or not squares.any():
        return {}
    values = np.bincount(cell, squares / squares.mean()) / np.bincount(cell)
    owner = cells.astype(int) % len(names)
    counts = np.bincount(owner)
    means = np.maximum(np.bincount(owner, values) / counts, _LEAST_FACTOR)
    noise, logs = np.sum((values / means[owner] - 1) ** 2) / (len(values) - len(names)) + 1e-9, np.log(means)
    excess = counts @ (logs - np.average(logs, weights=counts)) ** 2 - (len(names) - 1) * noise
    spread = max(excess, 0) / (len(values) - counts @ counts / len(values))
    factors = np.exp(logs * spread / (spread + noise / counts))
    return dict(zip(names.tolist(), factors.tolist(), strict=True)) if spread else {}


def _looked_up(factors: dict[int, float], slots: Array) -> Array:
    names, slot = np.unique(slots, return_inverse=True)
    return np.array([factors.get(name, 1.0) for name in names.tolist()])[slot]


def _event_factor(squares: Array, marks: Array, days: Array) -> float:
    """Of the periods after a mark against the others. A regressor that is not all zeros and ones marks nothing."""
    if not np.isin(marks, (0, 1)).all():
        return 1.0
    factors = _shrunk_factors(squares, marks.astype(int), days)
    return factors[1] / factors[0] if factors else 1.0


def rows_before(regressors: pd.DataFrame | None, periods: int) -> Array:
    """The regressors as known before each of so many periods, and before the one after them."""
    rows = np.empty((periods, 0)) if regressors is None else regressors.to_numpy(float)
    return np.vstack([np.zeros(rows.shape[1]), rows])


@dataclass(frozen=True, eq=False)
class Calendar:
    """The factors multiply. Those of the dates average one over the returns that they were learned from."""

    step: float  # The usual seconds between periods.
    cycles: list[dict[int, float]]
    mean: float
    # One for each regressor. An announcement is over in a day, where the recursion would spread it over weeks.
    events: Array

    @classmethod
    def of(cls, training: History) -> "Calendar | None":
        """None for periods longer than a day, and where the slots differ by no more than chance."""
        returns = training.returns
        if len(returns) < _LEAST_DAYS:
            return None
        seconds = _seconds(returns.index)
        step, days = float(np.median(np.diff(seconds))), seconds // _DAY - seconds[0] // _DAY
        if not 0 < step < 1.5 * _DAY:
            return None
        span = round(_LOCAL_DAYS * len(days) / len(np.unique(days)))
        local = returns.abs().rolling(span, center=True, min_periods=1).mean()
        squares, events = (returns / local).fillna(0).to_numpy() ** 2, []
        for marks in rows_before(training.regressors, len(returns))[:-1].T:
            events.append(_event_factor(squares, marks, days))
            squares = squares / np.where(marks, events[-1], 1)
        factors, cycles = np.ones(len(days)), []
        for slots in _slots(seconds, step):
            cycles.append(_shrunk_factors(squares / factors, slots, days))
            factors = factors * _looked_up(cycles[-1], slots)
        is_flat = not any(cycles) and set(events) <= {1}
        return None if is_flat else cls(step, cycles, float(factors.mean()), np.array(events))

    def over(self, index: pd.DatetimeIndex) -> Array:
        slots = _slots(_seconds(index), self.step)
        return np.prod([*map(_looked_up, self.cycles, slots)], axis=0) / self.mean

    def after(self, rows: Array) -> Array:
        """The factor for the period after each row of regressors. A mark between 0 and 1 is the chance of its event."""
        return np.prod(1 + (self.events - 1) * rows.clip(0, 1), axis=1)
