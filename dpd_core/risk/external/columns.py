"""What a caller gives as returns, VaR or ES → one column of numbers, under its dates if it has any."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from dpd_core.data import History, ReturnsData
from dpd_core.data.labels import read_dates, with_dates_as_index
from dpd_core.errors import DataError
from dpd_core.findings import Finding
from dpd_core.text import count, listing, place

NOUNS = {"return": "returns", "var": "VaR", "es": "ES"}
_NUMBERS = ("floating", "integer", "mixed-integer-float", "decimal")


def as_figures(given: Any, noun: str) -> pd.Series | float:
    """A single number stands for every period."""
    if isinstance(given, np.ndarray) and given.ndim == 0:
        given = given.item()
    if not isinstance(given, Real) or isinstance(given, bool):
        return as_column(given, noun)
    if not np.isfinite(float(given)):
        raise DataError(f"The {noun} is {given}. Give a finite number, or one for each return.")
    return float(given)


def as_column(given: Any, noun: str) -> pd.Series:
    """In the order and the units given. A missing value stays, as NaN."""
    series = _one_column(given, noun)
    if series.isna().all():
        raise DataError(f"There are no values in the {noun}. Give a number for each period.")
    content = pd.api.types.infer_dtype(series.dropna())
    if content not in _NUMBERS:
        raise DataError(f"The {noun} must be numbers, and not {content} values. Convert them, as with pd.to_numeric.")
    values = series.to_numpy(dtype=np.float64, na_value=np.nan)
    if np.isinf(values).any():
        where = place(series.index[np.isinf(values).argmax()])
        raise DataError(f"There is an infinite value in the {noun}, at {where}. Correct it, or set it to NaN.")
    return pd.Series(values, _labels(series.index, noun))


def is_dated(column: pd.Series) -> bool:
    return isinstance(column.index, pd.DatetimeIndex | pd.PeriodIndex)


def in_time(column: pd.Series, noun: str) -> tuple[pd.Series, list[Finding]]:
    """A dated column oldest first, with each date once."""
    findings = []
    if not column.index.is_unique:
        by_date = column.groupby(level=0, sort=False)
        conflicts = by_date.nunique() > 1
        if conflicts.any():
            raise DataError(
                f"There are different values for {place(conflicts.idxmax())} in the {noun}. Keep one row for each "
                "date: if several series are stacked, pass one."
            )
        cause = f"Dropped {count(len(column) - len(conflicts), 'row')} of the {noun} that only repeated a date."
        findings.append(Finding("repeated_dates", cause, "Keep one row for each date."))
        column = by_date.first()
    if not column.index.is_monotonic_increasing:
        order = "ran newest first" if column.index.is_monotonic_decreasing else "were out of order"
        cause = f"The rows of the {noun} {order}, and were sorted by their dates."
        findings.append(Finding("rows_reordered", cause, "Check the dates."))
    return column.sort_index(), findings


def _one_column(given: Any, noun: str) -> pd.Series:
    from dpd_core.data.files.grids.frames import as_pandas

    if isinstance(given, ReturnsData | History):
        return given.returns
    try:
        table = pd.DataFrame(as_pandas(given))
    except (ValueError, TypeError) as error:
        raise DataError(
            f"The {noun} must be a Series, an array or a list of one column, and not this {type(given).__name__}. "
            "To test the columns of a file, read it first, or run `dpd check-var`."
        ) from error
    if table.empty:
        return pd.Series(dtype=float)
    table = with_dates_as_index(table)
    if table.shape[1] != 1:
        raise DataError(
            f"The table of the {noun} has {count(table.shape[1], 'column')}: {listing(list(table), 4)}. Pass one."
        )
    return table.iloc[:, 0]


def _labels(index: pd.Index, noun: str) -> pd.Index:
    try:
        dates = read_dates(index)
    except DataError as error:
        raise DataError(f"In the {noun}: " + error.message) from error
    if dates is None:
        return index
    if dates.hasnans:
        raise DataError(f"Some rows of the {noun} have no date. Remove them.")
    return dates
