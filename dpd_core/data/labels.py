"""The index of data in memory → dates, by the rules that files are read by."""

import numpy as np
import pandas as pd

from dpd_core.data.options import Reading
from dpd_core.errors import AmbiguousData, DataError
from dpd_core.text import listing, quoted

_CONVERT = "Convert the index with pd.to_datetime(index, format=...)"


def plain_dates(index: pd.Index) -> pd.DatetimeIndex | pd.PeriodIndex | None:
    """Dates that need no guess: date objects, periods and ISO text."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return index
    if index.inferred_type == "period":
        return pd.PeriodIndex(index)
    if index.inferred_type in ("date", "datetime", "string"):
        try:
            return pd.to_datetime(index, format="ISO8601")
        except (ValueError, TypeError):
            pass
    return None


def read_dates(index: pd.Index) -> pd.DatetimeIndex | pd.PeriodIndex | None:
    """Each row's date, however it is written, or None if the labels are no dates."""
    if isinstance(index, pd.MultiIndex):
        # Grouping by `index.year` and `index.month` gives both levels the index's name, which then describes neither.
        index = index.set_names([name if index.names.count(name) == 1 else None for name in index.names])
        return _from_levels([index.get_level_values(k) for k in range(index.nlevels)])
    if isinstance(index, pd.CategoricalIndex):
        index = pd.Index(np.asarray(index), name=index.name)
    if (dates := plain_dates(index)) is not None:
        return dates
    return None if _are_positions(index) else _as_in_a_file([index])


def with_dates_as_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Move the columns that label the rows into the index, where polars and Arrow cannot keep them."""
    if frame.shape[1] < 2 or not frame.columns.is_unique:
        return frame
    from dpd_core.data.files.cells.vocabulary import CALENDAR_ROLES, Role, role_of

    roles = {name: role_of(str(name)) for name in frame}
    numeric = {name for name in frame if pd.api.types.is_numeric_dtype(frame[name])}
    if not isinstance(frame.index, pd.MultiIndex) and plain_dates(frame.index) is not None:
        return frame
    dating = [name for name in frame if name not in numeric and read_dates(pd.Index(frame[name])) is not None]
    named = [name for name in frame if roles[name] in CALENDAR_ROLES]
    if not dating and (not named or _as_in_a_file([pd.Index(frame[name]) for name in named]) is None):
        return frame
    parts = [name for name in named if not dating or roles[name] == Role.TIME]
    tickers = [name for name in frame if roles[name] == Role.TICKER]
    return frame.set_index(list(dict.fromkeys([*dating, *parts, *tickers])))


def _are_positions(index: pd.Index) -> bool:
    if len(index) < 2 or isinstance(index, pd.RangeIndex | pd.TimedeltaIndex):
        return True
    if not pd.api.types.is_integer_dtype(index):
        return False
    from dpd_core.data.files.cells.vocabulary import CALENDAR_ROLES, role_of

    # Small whole numbers could be years or Excel's serials, but without a name they more likely count rows.
    return bool(index.min() < 100_000) and role_of(str(index.name)) not in CALENDAR_ROLES


def _from_levels(levels: list[pd.Index]) -> pd.DatetimeIndex | pd.PeriodIndex | None:
    from dpd_core.data.files.cells.vocabulary import CALENDAR_ROLES, Role, role_of

    varying = [level for level in levels if level.nunique() > 1]
    for level in varying:
        role = role_of(str(level.name))
        words = level.inferred_type in ("string", "categorical") and role not in CALENDAR_ROLES
        if role == Role.TICKER or (words and level.nunique() <= len(level) / 10 and _are_names(level)):
            raise DataError(
                f"The data stack {level.nunique():,} series: {listing(list(level.unique()), 4)}. "
                "Pass the rows of one, or read them with read_returns(data, ticker=...)."
            )
    for level in varying:
        if level.is_unique and (dates := plain_dates(level)) is not None:
            return dates
    dates = _as_in_a_file(levels) if varying else None
    if dates is None or dates.is_unique or not all(map(pd.api.types.is_integer_dtype, levels)):
        return dates
    # Years beside unnamed weeks: the rows have an order, though no dates.
    in_order = dates.is_monotonic_increasing or dates.is_monotonic_decreasing
    by_year = len(levels) == 2 and levels[1].name is None and dates.is_year_start.all() and in_order
    return None if by_year and pd.MultiIndex.from_arrays(levels).is_unique else dates


def _are_names(level: pd.Index) -> bool:
    """As against dates and times of day, which are mostly digits and repeat in intraday data."""
    import pyarrow as pa

    from dpd_core.data.files.cells.date_text import DATE, TIME
    from dpd_core.data.files.cells.text import matches

    return bool(matches(pa.array([str(label) for label in level.unique()]), f"{DATE}|{TIME}").mean() < 0.5)


def _as_in_a_file(levels: list[pd.Index]) -> pd.DatetimeIndex | None:
    from dpd_core.data.files.cells.dates import to_index
    from dpd_core.data.files.grids.frames import frame_grid
    from dpd_core.data.files.roles.parts import with_parts
    from dpd_core.data.files.roles.timeline import date_columns, read_timeline
    from dpd_core.data.files.tables.layout import plain_table

    reading = Reading({})
    frame = pd.concat([pd.Series(level, name=level.name) for level in levels], axis=1)
    table = with_parts(plain_table(frame_grid(frame.assign(value=0.5))))
    try:
        stamps = read_timeline(table, list(table.columns[:-1]), date_columns(table), reading)
    except AmbiguousData as error:
        raise DataError(f"The index cannot be read as dates. {error.message.cause} {_CONVERT}, or drop it.") from error
    if stamps is None:
        return None
    if (lost := np.isnan(stamps.seconds)).any():
        if all(pd.api.types.is_numeric_dtype(level) for level in levels) and lost.mean() > 0.05:
            return None
        label = quoted(" ".join(str(level[lost.argmax()]) for level in levels))
        raise DataError(f"The label {label} is not a date, as the others are. Remove its row, or correct it.")
    return to_index(stamps, reading).rename(levels[0].name if len(levels) == 1 else None)
