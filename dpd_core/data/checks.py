"""What every fit checks about its input."""

from typing import Any

import numpy as np
import pandas as pd

from dpd_core.data.history import History
from dpd_core.data.labels import plain_dates, read_dates, with_dates_as_index
from dpd_core.data.limits import MAX_RETURNS, MIN_RETURNS
from dpd_core.data.regressors import with_regressors
from dpd_core.data.result import ReturnsData
from dpd_core.data.units import SURELY_DECIMAL, too_large_for_returns, yearly_volatility
from dpd_core.data.zeros import Zeros
from dpd_core.errors import DataError
from dpd_core.findings import Finding
from dpd_core.phrases import Phrase, Term
from dpd_core.text import count, place, quoted

AMPLE_RETURNS = 500


def as_returns(returns: Any) -> pd.Series:
    """Percent returns as a float Series that can be fitted, or a DataError that says why not.

    Takes a ReturnsData, an array, a list, or a Series or table of pandas, polars or Arrow with one column of
    numbers. Dates may be in the index or in columns, written in any way that a file may have them.
    """
    return _checked(returns)[0].returns


def as_history(data: Any, regressors: Any = None, *, known_ahead: bool = False) -> History:
    """The checked returns of `data`, with the measures of variance, regressors and warnings that travel with them.

    Args:
        data: A ReturnsData, or a Series, array or list of percent log returns.
        regressors: A DataFrame, a Series, an array, or the name or names of `data.other_columns`. Each return gets
            the latest row known at its close, by date, or by position where either has no dates. Default: those that
            `data` has already.
        known_ahead: True if these regressors are known in advance, as the dates of announcements are. Forecasts and
            holding periods then use their later rows. Default: False.

    Returns:
        A history. Slice it by position, as in `history[:-250]`, and pass it wherever returns are asked for.
    """
    history, dates = _checked(data)
    own = None
    if isinstance(data, History | ReturnsData):
        index = history.returns.index
        kept = data.regressors if isinstance(data, History) else None
        own = _beside(data.other_columns if isinstance(data, ReturnsData) else kept, data.returns, index)
        history = History(
            history.returns,
            regressors=None if kept is None else own,
            warnings=(*data.warnings, *history.warnings),
            from_prices=data.from_prices if isinstance(data, History) else data._has_sure_units,
            units=data.units,
            planned=getattr(data, "planned", None),
            verdicts=data.verdicts,
            as_read=data.as_read,
            holdings=getattr(data, "holdings", None),
            **{name: _beside(values, data.returns, index) for name, values in data.measures.items()},
        )
    return history if regressors is None else with_regressors(history, regressors, own, dates, known_ahead)


def _beside(part: Any, returns: pd.Series, index: pd.Index) -> Any:
    """A companion under the checked index, even if the returns were cut or replaced without it."""
    if part is None:
        return None
    return part.set_axis(index) if part.index.equals(returns.index) else part.reindex(index)


def _checked(returns: Any) -> tuple[History, pd.Index]:
    """Also the index, with periods left as periods."""
    series = _as_series(returns)
    if len(series) < MIN_RETURNS:
        raise DataError(
            f"The series has {count(len(series), 'return')}, and a fit needs at least {MIN_RETURNS}. "
            "Use a longer period or a shorter interval."
        )
    if len(series) > MAX_RETURNS:
        raise DataError(
            f"The series has {len(series):,} returns, and the limit is {MAX_RETURNS:,}. "
            "Use a shorter period or a longer interval."
        )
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
    own_index = len(getattr(returns, "columns", ())) < 2
    series, warnings = _in_order(pd.Series(values, index=series.index, name=series.name), own_index)
    dates = series.index
    return History(series.to_timestamp() if isinstance(dates, pd.PeriodIndex) else series, warnings=warnings), dates


def length_warnings(length: int, part: str = "", remedy: str = "Use a longer period if you can.") -> list[Finding]:
    """`part` says which returns these are, if not the whole series."""
    if length >= AMPLE_RETURNS:
        return []
    cause = (
        f"Only {length} returns{part}: with fewer than {AMPLE_RETURNS}, GARCH estimates are imprecise and lean on the "
        "prior."
    )
    return [Finding("short_series", cause, remedy)]


def fit_warnings(
    returns: pd.Series, gamma: float | None = None, from_prices: bool = False, trading_time: bool = False
) -> list[Finding]:
    """Reasons to doubt a fit to these returns, which have passed `as_returns`. Without γ, at any usual one."""
    warnings = length_warnings(len(returns)) + unit_warnings(returns, from_prices)
    if stale := Zeros.of(returns.to_numpy()).warning(gamma, passed_over=trading_time):
        warnings.append(stale)
    return warnings


def unit_warnings(returns: pd.Series, from_prices: bool = False) -> list[Finding]:
    """Of values that do not look like percent returns."""
    values = returns.to_numpy()
    if np.mean(values < 0) < 0.02:
        cause = "The series looks like prices, not returns: it is almost never negative."
        words = "Pass 100 × the differences of the log prices, or read the file with read_returns"
        remedy = Phrase(Term(words, "kind", "prices"), ".")
        action = "Read the column as prices"
        return [Finding("looks_like_prices", cause, remedy, action=action)]
    if from_prices:
        return []
    if too_large_for_returns(values):
        cause = f"The series looks too large for percent returns: a usual move is {np.median(np.abs(values)):,.0f}%."
        remedy = Phrase("Divide basis points by 100, and turn changes in money into percent.")
        return [Finding("looks_too_large", cause, remedy)]
    # The first test only saves reading the dates: no decimal returns are that large.
    if values.std() < 0.5 and (volatility := yearly_volatility(returns)) < SURELY_DECIMAL:
        cause = f"The series looks like decimal returns: as percent, its volatility is {volatility:.2g}% a year."
        remedy = Phrase("A robust fit depends on the units, so if 0.01 means 1%, multiply by 100.")
        return [Finding("looks_decimal", cause, remedy)]
    return []


def _as_series(returns: Any) -> pd.Series:
    if isinstance(returns, ReturnsData | History):
        return returns.returns
    if not isinstance(returns, pd.Series | pd.DataFrame | np.ndarray | list):
        from dpd_core.data.files.grids.frames import as_pandas

        returns = as_pandas(returns)
    if isinstance(returns, pd.Series):
        return returns
    if isinstance(returns, pd.DataFrame):
        table = with_dates_as_index(returns)
        if table.shape[1] != 1:
            raise DataError(
                f"The table has {count(returns.shape[1], 'column')}. Pass one column of returns, "
                "or read a table of prices with read_returns."
            )
        return table.iloc[:, 0]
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


def _in_order(series: pd.Series, own_index: bool) -> tuple[pd.Series, tuple[Finding, ...]]:
    """The series under its dates or positions, and what was found on the way."""
    index, dates = series.index, read_dates(series.index)
    if dates is None:
        if pd.api.types.is_integer_dtype(index) and index.is_monotonic_increasing and index.is_unique:
            return series, ()
        return series.reset_index(drop=True), _doubts_about(index)
    if dates.hasnans:
        raise DataError("Some returns have no date. Remove them, or drop the index.")
    if not dates.is_unique:
        raise DataError(
            f"The date {place(dates[dates.duplicated()][0])} is repeated. Keep one return for each date: "
            "if several series are stacked, pass one."
        )
    if dates.is_monotonic_increasing:
        return series.set_axis(dates), ()
    # That remedy would not work for dates in a column, or for labels such as 31/01/2024.
    if own_index and plain_dates(index) is not None:
        raise DataError("The dates do not run oldest first. Sort the series with sort_index().")
    order = "ran newest first" if dates.is_monotonic_decreasing else "were out of order"
    warning = Finding("rows_reordered", f"The returns {order}, and were sorted by their dates.", "Check the dates.")
    return series.set_axis(dates).sort_index(), (warning,)


def _doubts_about(labels: pd.Index) -> tuple[Finding, ...]:
    """What labels that are no dates still say against taking the rows in order."""
    if not labels.is_unique:
        cause = (
            f"The index repeats its labels, such as {quoted(labels[labels.duplicated()][0])}, as that of several "
            "series set end to end does."
        )
        return (Finding("doubtful_index", cause, "If it is one series, drop the index; if not, pass one."),)
    remedy = "If it counts time, the returns run newest first: sort them with sort_index(). If not, drop the index."
    if isinstance(labels, pd.TimedeltaIndex | pd.MultiIndex) and labels.is_monotonic_decreasing:
        return (Finding("doubtful_index", "The index runs backwards.", remedy),)
    if pd.api.types.is_numeric_dtype(labels) and labels.is_monotonic_decreasing and labels[-1] >= 1800:
        # Positions count down by ones once a newest-first table has been turned round.
        countdown = labels[0] > 2100 and np.mean(np.diff(labels) == -1) > 0.9
        if not countdown:
            return (Finding("doubtful_index", f"The index falls from {labels[0]:g} to {labels[-1]:g}.", remedy),)
    return ()
