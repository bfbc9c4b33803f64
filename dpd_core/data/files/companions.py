"""The columns that travel with the series: its highs and lows, and the other numbers in its rows."""

from collections.abc import Sequence

import numpy as np

from dpd_core.data import limits
from dpd_core.data.files.table import Column, Table
from dpd_core.data.files.timeline import dated_alike
from dpd_core.data.files.vocabulary import CALENDAR_ROLES, Role, bar_field, subject_of

_NO_VALUES = (Role.TICKER, Role.ROW_NUMBER, *CALENDAR_ROLES)


def value_columns(table: Table, dates: list[Column]) -> list[Column]:
    """The columns of numbers that neither date nor label the rows."""
    return [column for column in table.holding("numbers") if column not in dates and column.role not in _NO_VALUES]


def neighbours(table: Table, series: Column, dates: list[Column]) -> list[Column]:
    """The other columns of numbers whose rows have the series' dates."""
    numeric = [column for column in value_columns(table, dates) if column is not series]
    return dated_alike(table, dates, series, numeric)


def other_values(columns: Sequence[Column], rows: np.ndarray, mark: str) -> dict[str, np.ndarray]:
    most = min(limits.MAX_OTHER_COLUMNS, limits.MAX_OTHER_CELLS // max(int(rows.sum()), 1))
    return {column.name: column.numbers(rows, mark) for column in columns[:most]}


def bar_values(series: Column, columns: Sequence[Column], rows: np.ndarray, mark: str) -> dict[str, np.ndarray]:
    """The series' high and low, and the close on their scale if there is one. Empty if it has none."""
    if series.role in (Role.OPEN_HIGH_LOW, Role.NOT_A_SERIES):
        return {}
    own = [column for column in columns if subject_of(column.name) == subject_of(series.name)]
    for group in (own, columns) if series.named else ():
        highs, lows = ([c for c in group if bar_field(c.name) == field] for field in ("high", "low"))
        # Among other subjects' columns, only a lone pair that encloses the series can be its own.
        if not (highs and lows) or (group is not own and len(highs) + len(lows) > 2):
            continue
        bars = {"high": highs[0].numbers(rows, mark), "low": lows[0].numbers(rows, mark)}
        if group is not own and subject_of(highs[0].name):
            continue
        closes = [c for c in group if c.role in (Role.CLOSE, Role.PRICE, Role.ADJUSTED)][:4]
        kin = group is own or series.role in (Role.ADJUSTED, Role.RETURN)
        values = [column.numbers(rows, mark) for column in [series, *(closes if kin else [])]]
        best = max(values, key=lambda close: _enclosed(close, **bars))
        if _enclosed(best, **bars) > 0.8:
            return bars | {"close": best}
        if group is own and series.role in (Role.ADJUSTED, Role.RETURN) and not closes:
            return bars
    if not series.named:
        return _unnamed_bars(series, columns, rows, mark)
    return {}


def _unnamed_bars(series: Column, columns: Sequence[Column], rows: np.ndarray, mark: str) -> dict[str, np.ndarray]:
    """Without a header: the usual open, high and low just before the close, if the values bear it out."""
    before = [column.numbers(rows, mark) for column in columns if 0 < series.position - column.position <= 3]
    if len(before) == 3:
        (opens, high, low), close = before, series.numbers(rows, mark)
        crossing = np.mean(np.diff(opens > close))
        if min(_enclosed(opens, high, low), _enclosed(close, high, low)) > 0.95 and crossing > 0.2:
            return {"high": high, "low": low, "close": close}
    return {}


def _enclosed(close: np.ndarray, high: np.ndarray, low: np.ndarray) -> float:
    known = (close > 0) & (high > low) & (low > 0)
    return float(((low <= close) & (close <= high))[known].mean()) if known.any() else 0.0
