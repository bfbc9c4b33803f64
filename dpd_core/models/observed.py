"""A history as the kernels see it: per unit of trading time, and without the rows that are no observation."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dpd_core.arrays import Array
from dpd_core.data import History
from dpd_core.data.verdicts import REAL
from dpd_core.models.clock import Clock
from dpd_core.models.model import Observation
from dpd_core.models.regressors import check_signs
from dpd_core.models.spec import Spec


class Unmended(NamedTuple):
    """A print as it stood on its own day, before the next undid it."""

    value: float
    measure: float
    season: float


def mended(history: History, spec: Spec) -> History:
    """Without the measures of days that are settled as bad data, and with its prints taken out if `spec` says so."""
    is_bad = history.returns.index.isin([day for day, verdict in history.settled.items() if verdict != REAL])
    returns = history.returns
    if spec.mend_prints and len(rows := history.prints):
        is_bad[rows] = True
        returns = returns.copy()
        returns.iloc[rows + 1] += returns.to_numpy()[rows]
        returns.iloc[rows] = 0.0
    return history.with_measures(lambda values: values.mask(is_bad), returns=returns) if is_bad.any() else history


def _waited(own: Array, is_seen: NDArray[np.bool_]) -> Array:
    """For each return and the next, the time that the rows without an observation before it have passed on."""
    passed = np.append(0.0, np.cumsum(own * ~is_seen))
    return passed - np.maximum.accumulate(passed * np.append(True, is_seen))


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
        columns = {"returns": sound.returns.to_numpy(float) / np.sqrt(spanned)}
        if spec.use_range:
            columns["measure"] = _measures(sound) * (is_usual & is_seen) / spanned
        columns |= _regressor_columns(history, spec)
        values = history.returns.to_numpy(float) / np.sqrt(spanned)
        measures = _measures(history) * is_usual / spanned
        prints = history.prints.tolist() if spec.mend_prints else []
        unmended = {row: Unmended(values[row], measures[row], spanned[row]) for row in prints}
        seasons = np.append(np.where(is_seen, spanned, expected[:-1]), expected[-1])
        return cls(columns, is_seen, seasons, expected, clock.paces(history), waited, unmended)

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

    def until(self, stop: int) -> "Observed":
        """As it was known after so many returns."""
        if stop >= len(self):
            return self
        if stop - 1 in self.unmended:
            day = self.unmended[stop - 1]
            regressors = [values[stop - 1] for name, values in self.columns.items() if name.startswith("regressor")]
            earlier = self.until(stop - 1)
            seen = Observation(day.value, day.measure, regressors)
            return earlier.followed_by(seen, day.season, self.expected[stop], self.paces[stop])
        return Observed(
            {name: values[:stop] for name, values in self.columns.items()},
            self.is_seen[:stop],
            np.append(self.seasons[:stop], self.expected[stop]),
            self.expected[: stop + 1],
            self.paces[: stop + 1],
            self.waited[: stop + 1],
            {row: day for row, day in self.unmended.items() if row < stop},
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
