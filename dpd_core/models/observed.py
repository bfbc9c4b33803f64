"""A history as the kernels see it: per unit of trading time, and without the rows that are no observation."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dpd_core.arrays import Array
from dpd_core.data import History
from dpd_core.data.history import PartPeriod
from dpd_core.data.verdicts import REAL
from dpd_core.models.clock import Clock
from dpd_core.models.model import Observation
from dpd_core.models.regressors import check_signs
from dpd_core.models.spec import Spec

# A smaller part of a period shows the few holdings that were open, and says little of the portfolio.
_TELLING_PART = 0.5


class Unmended(NamedTuple):
    """A print as it stood on its own day, before the row `undone` undid it."""

    value: float
    measure: float
    season: float
    undone: int


def mended(history: History, spec: Spec) -> History:
    """Without the measures of days that are settled as bad data, and with its prints taken out if `spec` says so."""
    is_bad = history.returns.index.isin([day for day, verdict in history.settled.items() if verdict != REAL])
    returns = history.returns
    if spec.mend_prints:
        is_bad[list(history.mending.undone_by)] = True
        returns = pd.Series(history.mending.returns, returns.index, name=returns.name)
    return history.with_measures(lambda values: values.mask(is_bad), returns=returns)


def _waited(own: Array, is_seen: NDArray[np.bool_]) -> Array:
    """For each return and the next, the time that the rows without an observation before it have passed on."""
    passed = np.append(0.0, np.cumsum(own * ~is_seen))
    return passed - np.maximum.accumulate(passed * np.append(True, is_seen))


def _with(values: np.ndarray, row: int, value: float) -> np.ndarray:
    changed = values.copy()
    changed[row] = value
    return changed


def _measures(history: History) -> Array:
    return np.zeros(len(history)) if history.measure is None else np.nan_to_num(history.measure.to_numpy(float))


def _regressor_columns(history: History, spec: Spec) -> dict[str, Array]:
    if history.regressors is None or not spec.regressors:
        return {}
    table = history.regressors[list(spec.regressors)]
    check_signs(table, spec.recursion)
    return {f"regressor {number}": column for number, column in enumerate(table.to_numpy(float).T)}


@dataclass(frozen=True, eq=False)
class Observed:
    """`columns` and `is_seen` have a value for each return. The other arrays also have one for the period after."""

    columns: dict[str, Array]  # Under the kernels' names, and without their seasons.
    is_seen: NDArray[np.bool_]
    seasons: Array  # What each period's variance is multiplied by.
    expected: Array  # That factor as it was known before the period, when a halt or a gap was not.
    paces: Array  # The part of it that is the period's length.
    waited: Array
    unmended: dict[int, Unmended]  # By row.
    part_period: PartPeriod | None = None

    @classmethod
    def of(cls, history: History, spec: Spec, clock: Clock) -> "Observed":
        sound = mended(history, spec)
        is_seen = ~sound.is_stale if spec.trading_time else np.ones(len(history), dtype=bool)
        expected = clock.expected(history, spec)
        own = expected[:-1] * clock.periods(history)
        waited = _waited(own, is_seen)
        spanned = own + waited[:-1]
        # The range of a return that spans a gap may be of its last day alone.
        is_usual = spanned == expected[:-1]
        part = clock.part_period(history)
        if part is not None and part.passed < _TELLING_PART:
            is_seen &= ~history.is_part
        columns = {"returns": sound.returns.to_numpy(float) * is_seen / np.sqrt(spanned)}
        if spec.use_range:
            columns["measure"] = _measures(sound) * (is_usual & is_seen) / spanned
        columns |= _regressor_columns(history, spec)
        values = history.returns.to_numpy(float) / np.sqrt(spanned)
        measures = _measures(history) * is_usual / spanned
        prints = history.mending.undone_by if spec.mend_prints else {}
        unmended = {row: Unmended(values[row], measures[row], spanned[row], undone) for row, undone in prints.items()}
        seasons = np.append(np.where(is_seen, spanned, expected[:-1]), expected[-1])
        return cls(columns, is_seen, seasons, expected, clock.paces(history), waited, unmended, part)

    def __len__(self) -> int:
        return len(self.is_seen)

    @cached_property
    def is_whole(self) -> bool:
        return bool(self.is_seen.all())

    @cached_property
    def is_even(self) -> bool:
        return bool((self.seasons == 1).all())

    @cached_property
    def lengthened(self) -> Array:
        """Each period's length, over what was expected of it."""
        return self.seasons / self.expected

    @cached_property
    def places(self) -> NDArray[np.intp]:
        """For each return and the next, the number of observations before it."""
        return np.append(0, np.cumsum(self.is_seen))

    @cached_property
    def compact(self) -> "Observed":
        """The observations alone."""
        if self.is_whole:
            return self
        rows = np.append(self.is_seen, True)
        return Observed(
            {name: values[self.is_seen] for name, values in self.columns.items()},
            self.is_seen[self.is_seen],
            self.seasons[rows],
            self.expected[rows],
            self.paces[rows],
            self.waited[rows],
            {},
        )

    def standing(self, stop: int) -> dict[int, Unmended]:
        """The prints among so many returns that only a later one undid."""
        return {row: day for row, day in self.unmended.items() if row < stop <= day.undone}

    def until(self, stop: int) -> "Observed":
        """As it was known after so many returns."""
        if stop >= len(self):
            return self
        known = Observed(
            {name: values[:stop] for name, values in self.columns.items()},
            self.is_seen[:stop],
            np.append(self.seasons[:stop], self.expected[stop]),
            self.expected[: stop + 1],
            self.paces[: stop + 1],
            self.waited[: stop + 1],
            {row: day for row, day in self.unmended.items() if day.undone < stop},
            self.part_period,
        )
        for row, day in self.standing(stop).items():
            known = known._with_print(row, day)
        return known

    def _with_print(self, row: int, day: Unmended) -> "Observed":
        as_read = {"returns": day.value, "measure": day.measure}
        return replace(
            self,
            columns={name: _with(values, row, as_read.get(name, values[row])) for name, values in self.columns.items()},
            is_seen=_with(self.is_seen, row, True),
            seasons=_with(self.seasons, row, day.season),
            waited=_with(self.waited, row + 1, 0.0),
        )

    def followed_by(self, seen: Observation, season: float, expected: float, pace: float) -> "Observed":
        """With one more observation, which had that `season`. The other two are of the period after it."""
        added = {"returns": seen.value, "measure": seen.measure}
        added |= {f"regressor {number}": value for number, value in enumerate(seen.regressors)}
        return replace(
            self,
            columns={name: np.append(values, added[name]) for name, values in self.columns.items()},
            is_seen=np.append(self.is_seen, True),
            seasons=np.append(self.seasons[:-1], [season, expected]),
            expected=np.append(self.expected, expected),
            paces=np.append(self.paces, pace),
            waited=np.append(self.waited, 0.0),
        )
