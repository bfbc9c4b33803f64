"""What a period's variance is multiplied by for its place in time: the calendar's factor, and its length."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.data import History, future_index
from dpd_core.data.history import PartPeriod
from dpd_core.models.calendar import Calendar, rows_before
from dpd_core.models.spec import Spec


def _even_part(history: History) -> History:
    """The rows that a calendar can be learned from: each is one period of the latest pace, and none is in a halt."""
    is_halted = history.is_halted
    is_even = (history.lengths.periods == 1) & ~is_halted & ~np.append(False, is_halted[:-1]) & ~history.is_part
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

    def part_period(self, history: History) -> PartPeriod | None:
        return None if self.unit is None else history.part_period

    def _whole(self, index: pd.Index, paces: Array) -> Array:
        """The calendar knows only the pace that it was learned at."""
        if self.calendar is None or not isinstance(index, pd.DatetimeIndex):
            return paces.copy()
        return np.where(paces == 1, self.calendar.over(index), paces)

    def by_dates(self, index: pd.Index, paces: Array, part: PartPeriod | None) -> Array:
        """What is expected of these periods. The one after a part of a period is the rest of it."""
        factors = self._whole(index, paces)
        if part is not None and part.day in index:
            row = index.get_loc(part.day)
            factors[row] *= part.passed
            factors[row + 1 : row + 2] = (
                part.left * self._whole(index.delete(row), np.delete(paces, row))[row : row + 1]
            )
        return factors

    def expected(self, history: History, spec: Spec) -> Array:
        """The factor of each return and of the period after the last, as it was known before them."""
        paces = self.paces(history)
        part = self.part_period(history)
        if self.calendar is None and part is None:
            return paces
        index = history.returns.index
        factors = self.by_dates(index.append(future_index(index, 1)), paces, part)
        if self.calendar is None:
            return factors
        regressors = None if history.regressors is None else history.regressors[list(spec.regressors)]
        return factors * self.calendar.after(rows_before(regressors, len(index)))
