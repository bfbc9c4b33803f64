"""Returns with all that travels with them, through slices, windows and caches."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dpd_core.arrays import Array
from dpd_core.data.lengths import DAY, Lengths, local_seconds
from dpd_core.data.measures import Measured
from dpd_core.data.prints import undone_prints
from dpd_core.data.units import Units
from dpd_core.data.verdicts import Settleable
from dpd_core.data.window import Edge, outline, rows_between
from dpd_core.findings import Finding, as_findings
from dpd_core.progress import Progress

_HALT_DAYS = 5


@dataclass(frozen=True, eq=False)
class HoldingsForecast:
    """What a portfolio's holdings say of each of its returns and the period after the last, from earlier days alone."""

    variance: Array  # With wild days taken for bad data.
    jumps: Array  # What the holdings' jumps multiply that by.
    autocorrelation: Array  # At lag one, from holdings that follow others.
    concentration: Array  # From 0 to 1, where the portfolio is one holding.
    by_factors: Array  # The variance under a few factors and a diagonal, with its jumps.
    optimism: float  # How many times over the returns before any test window understate that.

    def first(self, periods: int) -> "HoldingsForecast":
        return replace(self, **{name: values[:periods] for name, values in vars(self).items() if np.ndim(values)})


class Mending(NamedTuple):
    returns: Array  # Without the prints.
    undone_by: dict[int, int]  # The row of each print → that of the return that undid it.


class PartPeriod(NamedTuple):
    """A last row that is only the start of a period. The numbers are shares of the whole period's variance."""

    day: pd.Timestamp
    passed: float
    left: float


class Holdings(Protocol):
    """What a portfolio's history knows of its parts. `book/by_holding.py` has the method."""

    @property
    def digest(self) -> str: ...

    @property
    def part_period(self) -> PartPeriod | None: ...

    def mending(self, history: "History") -> Mending:
        """Of the prints in the holdings' own prices."""

    def forecast(self, history: "History", gamma: float, test_size: int, progress: Progress) -> HoldingsForecast:
        """No estimate sees the test window."""

    def as_known(self, history: "History", test_size: int) -> "History":
        """The history with no return that was filled in from what the test window holds."""


@dataclass(frozen=True, eq=False, repr=False)
class History(Measured, Settleable):
    """What the engine works on. Every part has the returns' index, and row t is known at the close of t.

    Attributes:
        returns: Percent log returns, oldest first.
        ranges: Parkinson's variance from the period's high and low, in percent squared. NaN where it is unusable.
        regressors: A column for each series that enters the variance, or None.
        warnings: What reading found that bears on a fit.
        from_prices: True if the source held prices, so that the units are beyond doubt.
        realized: Realized variance, in percent squared. It is the `measure` where there is one, and else `ranges` is.
        units: "percent", or "own units" for a series that was read as differences.
        settled: The verdicts that `settle` was given, by date.
        planned: The regressors as they were given, later rows included, if they are known in advance. Else None.
        holdings: Internal: a portfolio's parts, or None.
    """

    returns: pd.Series
    ranges: pd.Series | None = None
    regressors: pd.DataFrame | None = None
    warnings: tuple[Finding, ...] = ()
    from_prices: bool = False
    units: Units = field(default=Units.PERCENT, kw_only=True)
    planned: pd.DataFrame | None = field(default=None, kw_only=True)
    holdings: Holdings | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "warnings", as_findings(self.warnings))

    @classmethod
    def of(cls, data: "History | pd.Series") -> "History":
        """Internal: `as_history` takes what a user gives.

        Args:
            data: Returns that are already checked.
        """
        return data if isinstance(data, History) else cls(data)

    def __repr__(self) -> str:
        return f"History: {outline(self.returns, self.warnings)}"

    def __len__(self) -> int:
        return len(self.returns)

    def __getitem__(self, rows: slice) -> "History":
        """By position, as with a list."""
        return self.with_measures(
            lambda values: values.iloc[rows],
            returns=self.returns.iloc[rows],
            regressors=None if self.regressors is None else self.regressors.iloc[rows],
        )

    def window(self, start: Edge = None, end: Edge = None) -> "History":
        """The part between two dates, or between two positions as in a slice.

        Args:
            start: A date, where "2020" or "2020-03" stands for all of it, or a position. Default: the first return.
            end: A date, which is included, or a position, which is not. Default: through the last return.
        """
        return self[rows_between(self.returns.index, start, end)]

    @cached_property
    def lengths(self) -> Lengths:
        """Internal: the trading time that each return covers, by the dates."""
        return Lengths.of(self.returns.index)

    @cached_property
    def prints(self) -> NDArray[np.intp]:
        """Internal: the rows of the wrong closes that the next one undid, where neither day has a verdict."""
        return self._prints_among(self.returns.to_numpy(float))

    def _prints_among(self, returns: Array) -> NDArray[np.intp]:
        rows = undone_prints(returns, None if self.measure is None else self.measure.to_numpy(float))
        is_settled = self.returns.index.isin(list(self.settled))
        return rows[~is_settled[rows] & ~is_settled[rows + 1]]

    @cached_property
    def mending(self) -> Mending:
        """Internal: of the prints in any holdings, and then of those that the returns themselves show."""
        inherited = self.holdings.mending(self) if self.holdings else Mending(self.returns.to_numpy(float), {})
        returns = inherited.returns.copy()
        rows = self._prints_among(returns) if self.holdings else self.prints
        returns[rows + 1] += returns[rows]
        returns[rows] = 0.0
        return Mending(returns, {row: row + 1 for row in rows.tolist()} | inherited.undone_by)

    @property
    def part_period(self) -> PartPeriod | None:
        """Internal: a portfolio's last period, if it has only begun and is among these returns."""
        part = self.holdings.part_period if self.holdings else None
        return part if part is not None and part.day in self.returns.index else None

    @property
    def is_part(self) -> NDArray[np.bool_]:
        """Internal: for each row, whether it is the `part_period`."""
        part = self.part_period
        return np.zeros(len(self), dtype=bool) if part is None else self.returns.index == part.day

    @property
    def is_stale(self) -> NDArray[np.bool_]:
        """Internal: for each row, whether it only repeats the price, with no range of its own."""
        is_still = self.returns.to_numpy() == 0
        if self.measure is None:
            return is_still
        measure = self.measure.to_numpy(float)
        return is_still & ~((measure > 0) & (measure != np.append(0.0, measure[:-1])))

    @property
    def is_halted(self) -> NDArray[np.bool_]:
        """Internal: for each row, whether it is in a run of stale ones that is longer than a night or a weekend."""
        is_stale = self.is_stale
        runs = np.cumsum(~is_stale)
        days = local_seconds(self.returns.index) // DAY
        begins_day = np.diff(days, prepend=np.nan) != 0 if len(days) else True
        return is_stale & (np.bincount(runs, is_stale & begins_day)[runs] >= _HALT_DAYS)

    @cached_property
    def digest(self) -> str:
        """Of every value, date and name, to key results by."""
        names = None if self.regressors is None else list(self.regressors.columns)
        digest = hashlib.sha256(repr((str(self.returns.index.dtype), names, self.warnings, self.from_prices)).encode())
        for part in (self.returns, self.ranges, self.regressors):
            digest.update(b"-" if part is None else pd.util.hash_pandas_object(part).to_numpy().tobytes())
        if self.realized is not None:  # Last, so that data without it keep the digest that checkpoints know them by.
            digest.update(pd.util.hash_pandas_object(self.realized).to_numpy().tobytes())
        if self.units != Units.PERCENT:
            digest.update(self.units.encode())
        if self.planned is not None:
            digest.update(pd.util.hash_pandas_object(self.planned).to_numpy().tobytes())
        if self.settled or self.holdings:
            digest.update(repr((self.settled, self.holdings and self.holdings.digest)).encode())
        return digest.hexdigest()
