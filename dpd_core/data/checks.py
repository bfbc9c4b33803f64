"""What every fit checks about its input."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from dpd_core.data.history import History
from dpd_core.data.limits import MAX_RETURNS, MIN_RETURNS
from dpd_core.data.options import count
from dpd_core.data.result import ReturnsData
from dpd_core.data.spacing import frequency
from dpd_core.errors import DataError

AMPLE_RETURNS = 500
# Zeros make the DPD objective unbounded once they pass γ(1+γ)^(-3/2) of the sample, which is 2% at
# γ = 0.02, and also through long runs.
STALE_SHARE = 0.02
STALE_RUN = 5
# Yearly volatility in the series' own units. Little that trades moves under 1.25% or over 300% a year,
# so below the first figure returns are decimal, and above the second they are percent.
SURELY_DECIMAL = 1.25
SURELY_PERCENT = 3.0


@dataclass(frozen=True)
class Zeros:
    """The returns of a series that are exactly zero."""

    number: int
    share: float
    longest_run: int

    @classmethod
    def of(cls, values: np.ndarray) -> "Zeros":
        moves = np.flatnonzero(values)
        number = len(values) - len(moves)
        longest = int(np.diff(moves, prepend=-1, append=len(values)).max()) - 1
        return cls(number, number / max(len(values), 1), longest)

    @property
    def stale(self) -> bool:
        return (self.share >= STALE_SHARE and self.number >= STALE_RUN) or self.longest_run >= STALE_RUN

    def warning(self) -> str:
        return (
            f"Stale prices: {self.number:,} returns ({self.share:.1%}) are exactly zero, with up to "
            f"{self.longest_run:,} in a row. Zeros can pull a robust fit towards zero variance. "
            "If they are days without trading, drop them: set stale to 'drop'."
        )


def yearly_volatility(series: pd.Series) -> float:
    return float(series.to_numpy().std() * np.sqrt(frequency(series.index).periods_per_year))


def as_returns(returns: Any) -> pd.Series:
    """Percent returns as a float Series that can be fitted, or a DataError that says why not.

    Takes a ReturnsData, a Series, a one-column DataFrame, an array or a list.
    """
    series = _as_series(returns)
    if len(series) < MIN_RETURNS:
        raise DataError(
            f"The series has {count(len(series), 'return')}, and a fit needs at least {MIN_RETURNS}. "
            "Use a longer period or a shorter interval."
        )
    refuse_too_many(len(series))
    values = _as_floats(series)
    bad = ~np.isfinite(values)
    if bad.any():
        raise DataError(
            f"The series has {count(int(bad.sum()), 'missing or infinite value')}, the first at "
            f"{series.index[bad.argmax()]}. Remove them, for example with dropna()."
        )
    if np.ptp(values) <= 1e-12 * np.abs(values).max():
        raise DataError(
            f"The series is constant (every value is {values[0]:g}), so it has no volatility to model. "
            "Choose another column or period."
        )
    return pd.Series(values, index=_checked_index(series.index), name=series.name)


def as_history(data: Any) -> History:
    """The checked returns of `data`, with whatever it holds beside them."""
    if isinstance(data, History):
        return replace(data, returns=as_returns(data.returns))
    if isinstance(data, ReturnsData):
        return History(as_returns(data), data.ranges, warnings=data.warnings)
    return History(as_returns(data))


def refuse_too_many(number: int) -> None:
    if number > MAX_RETURNS:
        raise DataError(
            f"The series has {number:,} returns, and the limit is {MAX_RETURNS:,}. "
            "Use a shorter period or a longer interval."
        )


def fit_warnings(returns: pd.Series) -> list[str]:
    """Reasons to doubt a fit to these returns, which have passed `as_returns`."""
    values = returns.to_numpy()
    warnings = []
    if len(values) < AMPLE_RETURNS:
        warnings.append(
            f"Only {len(values)} returns: with fewer than {AMPLE_RETURNS}, GARCH estimates are imprecise "
            "and lean on the prior. Use a longer period if you can."
        )
    if np.mean(values < 0) < 0.02:
        warnings.append(
            "The series looks like prices, not returns: it is almost never negative. "
            "Pass 100 × the differences of the log prices, or read the file with read_returns."
        )
    # The first test only saves reading the dates: no decimal returns are that large.
    elif values.std() < 0.5 and (volatility := yearly_volatility(returns)) < SURELY_DECIMAL:
        warnings.append(
            f"The series looks like decimal returns: as percent, its volatility is {volatility:.2g}% a year. "
            "A robust fit depends on the units, so if 0.01 means 1%, multiply by 100."
        )
    zeros = Zeros.of(values)
    if zeros.stale:
        warnings.append(zeros.warning())
    return warnings


def _as_series(returns: Any) -> pd.Series:
    if isinstance(returns, ReturnsData):
        return returns.returns
    if isinstance(returns, pd.Series):
        return returns
    if isinstance(returns, pd.DataFrame):
        if returns.shape[1] != 1:
            raise DataError(f"The table has {count(returns.shape[1], 'column')}. Pass one column of returns.")
        return returns.iloc[:, 0]
    if isinstance(returns, np.ma.MaskedArray):
        returns = np.ma.filled(returns.astype(float), np.nan)
    try:
        array = np.asarray(returns)
    except ValueError as error:
        raise DataError("The returns are nested lists of unequal length. Pass one flat list.") from error
    if array.ndim == 0:
        raise DataError(
            f"Returns must be a Series, an array or a list, not {type(returns).__name__}. "
            "To read a file, call read_returns first."
        )
    if array.ndim > 1 and array.size != max(array.shape):
        raise DataError(f"The array has shape {array.shape}. Pass one column of returns.")
    return pd.Series(array.ravel())


def _as_floats(series: pd.Series) -> np.ndarray:
    content = pd.api.types.infer_dtype(series, skipna=True)
    if content not in ("floating", "integer", "mixed-integer-float", "decimal"):
        raise DataError(
            f"Returns must be numbers, but the series holds {content} values. "
            "Convert them, or read the file with read_returns."
        )
    return series.to_numpy(dtype=np.float64, na_value=np.nan)


def _checked_index(index: pd.Index) -> pd.Index:
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    elif index.inferred_type in ("date", "datetime", "string"):
        index = _labels_as_dates(index)
    if not isinstance(index, pd.DatetimeIndex):
        positions = pd.api.types.is_integer_dtype(index) and index.is_monotonic_increasing and index.is_unique
        return index if positions else pd.RangeIndex(len(index))
    if index.hasnans:
        raise DataError("Some returns have no date. Remove them, or drop the index.")
    if not index.is_monotonic_increasing:
        raise DataError("The dates do not run oldest first. Sort the series with sort_index().")
    if not index.is_unique:
        raise DataError(f"The date {index[index.duplicated()][0]} is repeated. Keep one return for each date.")
    return index


def _labels_as_dates(index: pd.Index) -> pd.Index:
    """`read_csv(index_col=0)` leaves dates as text, where newest first would pass unnoticed."""
    try:
        return pd.to_datetime(index, format="ISO8601")
    except (ValueError, TypeError):
        return index
