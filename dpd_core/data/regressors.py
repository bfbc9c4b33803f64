"""Regressors → one finite row for each return, holding only what was known at its close."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dpd_core.data.history import History
from dpd_core.data.labels import read_dates, with_dates_as_index
from dpd_core.data.limits import MAX_OTHER_COLUMNS, MAX_REGRESSORS, MIN_RETURNS
from dpd_core.data.timing import Clocks, common_clock
from dpd_core.errors import DataError
from dpd_core.findings import Finding
from dpd_core.text import count, listing, place, quoted

_NUMBERS = ("floating", "integer", "mixed-integer-float", "decimal", "boolean", "empty")


def with_regressors(
    history: History, given: Any, own: pd.DataFrame | None, dates: pd.Index, known_ahead: bool = False
) -> History:
    """`own` has the columns that may be named. `dates` is the returns' index, as periods if it was given so."""
    names = [given] if isinstance(given, str) else given
    if isinstance(names, list | tuple) and not names:
        return replace(history, regressors=None, planned=None)
    named = isinstance(names, list | tuple) and all(isinstance(name, str) for name in names)
    frame = _checked_columns(_pick(own, list(names)) if named else _as_frame(given))
    frame, clocks = _on_one_clock(frame, dates)
    warnings, columns = list(clocks.warnings), {}
    for name, column in frame.items():
        columns[name], carried = _latest_known(column, clocks, history.returns.index)
        if carried:
            cause = (
                f"Regressor {quoted(name)} has no new value for {count(carried, 'return')}, "
                "so the last known one was carried forward."
            )
            warnings.append(Finding("regressor_carried", cause, "Give it a value for each period if you can."))
    aligned = pd.DataFrame(columns, history.returns.index)
    if first := int(aligned.notna().all(axis=1).to_numpy().argmax()):
        start = place(aligned.index[first])
        if len(aligned) - first < MIN_RETURNS:
            raise DataError(
                f"The regressors begin at {start}, which leaves {count(len(aligned) - first, 'return')}, and a fit "
                f"needs at least {MIN_RETURNS}. Give regressors that begin earlier."
            )
        cause = f"Dropped the first {count(first, 'return')}, as the regressors are known only from {start}."
        warnings.append(Finding("regressor_starts_late", cause, "To keep them, give regressors that begin earlier."))
    _refuse_idle_columns(aligned.iloc[first:])
    planned = frame if known_ahead else None
    return replace(history, regressors=aligned, planned=planned, warnings=(*history.warnings, *warnings))[first:]


def values_ahead(given: Any, history: History, dates: pd.Index) -> np.ndarray:
    """A row for each of the coming `dates` and a column for each regressor, with NaN where none is given."""
    if history.regressors is None:
        raise DataError("The fit has no regressors, so their future values would change nothing. Fit with them first.")
    frame, names = _checked_columns(_as_frame(given)), list(history.regressors)
    if list(frame) == [f"x{k + 1}" for k in range(len(names))]:  # They came without names.
        frame = frame.set_axis(names, axis=1)
    if strangers := [name for name in frame if name not in names]:
        raise DataError(f"The fit has no regressor {quoted(strangers[0])}. Name the columns after {listing(names)}.")
    frame, last = frame.reindex(columns=names), history.returns.index[-1:]
    if read_dates(frame.index) is None or not isinstance(dates, pd.DatetimeIndex):
        continues = pd.api.types.is_integer_dtype(frame.index) and frame.index.is_unique and dates[0] in frame.index
        rows = (
            frame.reindex(dates)
            if continues and (frame.index[0] or len(frame) > len(history))
            else frame.reset_index(drop=True).reindex(range(len(dates)))
        )
        return rows.to_numpy(float)
    frame, clocks = _on_one_clock(frame, last.append(dates))
    # A row belongs to the first period that closes once it is known.
    rows = frame.groupby(np.searchsorted(clocks.closes, clocks.known) - 1).last()
    return rows.reindex(range(len(dates))).to_numpy(float)


def _pick(own: pd.DataFrame | None, names: list[str]) -> pd.DataFrame:
    if own is None:
        raise DataError(
            f"The data have no other columns, so there is no regressor {quoted(names[0])}. "
            "Pass the result of read_returns itself, or the regressors' values in place of their names."
        )
    spellings = {str(name).casefold(): name for name in own} | {name: name for name in own}
    found = [spellings.get(name, spellings.get(name.strip().casefold())) for name in names]
    if None in found:
        raise DataError(
            f"The data have no other column {quoted(names[found.index(None)])}. Choose from {listing(list(own))}, "
            f"or pass its values: a file keeps at most {MAX_OTHER_COLUMNS} other columns."
        )
    return own[found]


def _as_frame(given: Any) -> pd.DataFrame:
    from dpd_core.data.files.grids.frames import as_pandas

    given = as_pandas(given)
    if isinstance(given, np.ma.MaskedArray):
        given = np.ma.filled(given.astype(float), np.nan)
    try:
        frame = pd.DataFrame(given)
    except (ValueError, TypeError) as error:
        raise DataError(
            f"The regressors, a {type(given).__name__}, do not form a table. "
            "Pass a DataFrame, a Series, an array with a row for each return, or names of the file's columns."
        ) from error
    names = [
        f"x{k + 1}" if name in (k, "") else " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
        for k, name in enumerate(frame.columns)
    ]
    return with_dates_as_index(frame.set_axis(names, axis=1))


def _checked_columns(frame: pd.DataFrame) -> pd.DataFrame:
    if frame.empty:
        raise DataError("The regressors are empty. Pass a row for each return, or leave them out.")
    if frame.shape[1] > MAX_REGRESSORS:
        raise DataError(
            f"There are {frame.shape[1]:,} regressors, and the limit is {MAX_REGRESSORS}. "
            "Keep those that matter most, one in each column."
        )
    if not frame.columns.is_unique:
        name = quoted(frame.columns[frame.columns.duplicated()][0])
        raise DataError(f"Two regressors are named {name}. Drop or rename one.")
    columns = {}
    for name, column in frame.items():
        if (content := pd.api.types.infer_dtype(column, skipna=True)) not in _NUMBERS:
            raise DataError(f"Regressor {quoted(name)} holds {content} values, not numbers. Convert it, or drop it.")
        columns[name] = column.to_numpy(dtype=np.float64, na_value=np.nan)
        if np.isinf(columns[name]).any():
            where = place(frame.index[np.isinf(columns[name]).argmax()])
            raise DataError(f"Regressor {quoted(name)} is infinite at {where}. Correct it, or set it to NaN.")
    return pd.DataFrame(columns, frame.index)


def _on_one_clock(frame: pd.DataFrame, returns: pd.Index) -> tuple[pd.DataFrame, Clocks]:
    """The rows oldest first, and when each was known."""
    dates = read_dates(frame.index)
    if dates is None or not isinstance(returns, pd.DatetimeIndex | pd.PeriodIndex):
        undated = "regressors" if dates is None else "returns"
        if len(frame) != len(returns):
            raise DataError(
                f"The {undated} have no dates, so rows are matched by position, but there are {len(frame):,} rows of "
                f"regressors for {count(len(returns), 'return')}. Give one row for each return, or give both dates."
            )
        if dates is not None and not dates.is_monotonic_increasing:
            raise DataError(
                "The returns have no dates, and the regressors do not run oldest first. "
                "Give the returns their dates, or sort both oldest first."
            )
        return frame, Clocks.by_position(len(frame))
    if dates.hasnans:
        raise DataError("Some rows of the regressors have no date. Remove them.")
    frame = frame.set_axis(dates).sort_index(kind="stable")
    if not dates.is_unique:
        conflicts = frame.groupby(level=0).nunique().max(axis=1) > 1
        if conflicts.any():
            raise DataError(
                f"The regressors give different values for {place(conflicts.idxmax())}. Keep one row for each date."
            )
        frame = frame.groupby(level=0).first()
    return frame, common_clock(frame.index, returns)


def _latest_known(column: pd.Series, clocks: Clocks, index: pd.Index) -> tuple[np.ndarray, int]:
    """Each return's value, NaN before the first, and how many were carried forward."""
    name, present = quoted(column.name), column.notna().to_numpy()
    if not present.any():
        raise DataError(f"Regressor {name} has no values. Drop it.")
    column, known = column[present], clocks.known[present]
    source = np.searchsorted(known, clocks.closes, side="right") - 1
    covered = source >= 0
    age = np.where(covered, clocks.closes - known[source], 0)
    step = max(_step(clocks.known), _step(clocks.closes))
    stale = age > max(clocks.patience, 2.5 * step)
    if not (covered & ~stale).any():
        raise DataError(
            f"Regressor {name} runs from {place(column.index[0])} to {place(column.index[-1])}, and the returns from "
            f"{place(index[0])} to {place(index[-1])}, so they do not overlap. Give both for the same period."
        )
    if stale.any():
        last = source[stale.argmax()]
        raise DataError(
            f"Regressor {name} has no value after {place(column.index[last])} for the returns up to "
            f"{place(index[source == last][-1])}, too long to carry one forward. "
            "Fill the gap, or use only the returns that it covers."
        )
    carried = covered & ((np.diff(source, prepend=-1) == 0) | (age >= step))
    return np.where(covered, column.to_numpy()[source], np.nan), int(carried.sum())


def _step(times: np.ndarray) -> float:
    return float(np.median(np.diff(times))) if len(times) > 1 else 0.0


def _refuse_idle_columns(frame: pd.DataFrame) -> None:
    values = frame.to_numpy()
    for name, column in zip(frame, values.T, strict=True):
        if np.ptp(column) <= 1e-12 * np.abs(column).max():
            raise DataError(
                f"Regressor {quoted(name)} is constant over the returns' dates, so it cannot be told from ω. Drop it."
            )
    alike = np.argwhere(np.triu(np.abs(np.atleast_2d(np.corrcoef((values / np.abs(values).max(0)).T))), 1) > 1 - 1e-10)
    if len(alike):
        first, second = (quoted(frame.columns[k]) for k in alike[0])
        raise DataError(f"Regressors {first} and {second} are duplicates, but for their scale at most. Drop one.")
