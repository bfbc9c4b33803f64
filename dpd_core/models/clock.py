"""What a period's variance is multiplied by for its place in time: the calendar's factor, and its length."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.data import History, future_index
from dpd_core.models.calendar import Calendar, rows_before
from dpd_core.models.spec import Spec


def _even_part(history: History) -> History:
    """The rows that a calendar can be learned from: each is one period of the latest pace, and none is in a halt."""
    is_halted = history.is_halted
    is_even = (history.lengths.periods == 1) & ~is_halted & ~np.append(False, is_halted[:-1])
    is_even[: history.lengths.latest] = False
    return History(
        history.returns[is_even], regressors=None if history.regressors is None else history.regressors[is_even]
    )


@dataclass(frozen=True, eq=False)
class Clock:
    """As the training data fix it."""

    calendar: Calendar | None
    unit: float | None  # Their latest pace, in trading days. None if every row counts as one period.

    @classmethod
    def of(cls, training: History, spec: Spec) -> "Clock":
        unit = float(training.lengths.paces[-1]) if spec.trading_time else None
        if not spec.calendar:
            return cls(None, unit)
        return cls(Calendar.of(_even_part(training) if spec.trading_time else training), unit)

    def paces(self, history: History) -> Array:
        """The length that was expected of each return, and of the period after the last."""
        if self.unit is None or not isinstance(history.returns.index, pd.DatetimeIndex):
            return np.ones(len(history) + 1)
        return history.lengths.paces_in(self.unit)

    def periods(self, history: History) -> Array:
        """The length that each return had, over that."""
        return np.ones(len(history)) if self.unit is None else history.lengths.periods

    def by_dates(self, index: pd.Index, paces: Array | float) -> Array:
        """What is expected of these periods. The calendar knows only the pace that it was learned at."""
        if self.calendar is None or not isinstance(index, pd.DatetimeIndex):
            return paces * np.ones(len(index))
        return np.where(paces == 1, self.calendar.over(index), paces)

    def expected(self, history: History, spec: Spec) -> Array:
        """The factor of each return and of the period after the last, as it was known before them."""
        paces = self.paces(history)
        if self.calendar is None:
            return paces
        index = history.returns.index
        regressors = None if history.regressors is None else history.regressors[list(spec.regressors)]
        by_events = self.calendar.after(rows_before(regressors, len(index)))
        return self.by_dates(index.append(future_index(index, 1)), paces) * by_events
