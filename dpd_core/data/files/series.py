"""Which column, and in a long table which rows, hold the series."""

import numpy as np
import pandas as pd

from dpd_core.data.files.grid import distinct
from dpd_core.data.files.lookalikes import Rivals, is_database_return, of_ticker
from dpd_core.data.files.numbers import MARKS, parse_numbers, votes
from dpd_core.data.files.table import Column, Table
from dpd_core.data.files.timeline import runs_newest_first
from dpd_core.data.files.vocabulary import CALENDAR_ROLES, Role, role_of
from dpd_core.data.limits import MIN_RETURNS
from dpd_core.data.options import Reading, ambiguity, count, quoted
from dpd_core.errors import DataError

_PREFERRED = {
    Role.ADJUSTED: "It is the adjusted close.",
    Role.CLOSE: "It is the close, and there is no adjusted close.",
    Role.PRICE: "It is the price, and no column is named as the close.",
}
_NEVER = (Role.NOT_A_SERIES, Role.TICKER, Role.ROW_NUMBER, *CALENDAR_ROLES)


def choose_column(table: Table, dates: list[Column], reading: Reading) -> Column:
    numeric = [column for column in table.holding("numbers") if column not in dates]
    names = [column.name for column in numeric]
    if "column" in reading.options:
        column, reason = table.find(reading.options["column"], "column"), ""
        if column.holds in ("dates", "times", "nothing"):
            raise DataError(f"Column {quoted(column.name)} holds {column.holds}. Choose a column of numbers.")
    elif not numeric:
        raise DataError("The file has dates but no column of numbers. Check the separator and date_column.")
    elif found := _default_column(of_ticker(numeric, reading) or numeric, table):
        column, reason = found
    else:
        problem = "No column looks like prices or returns; volumes and row numbers are never taken unasked."
        raise ambiguity(problem, "column", names)
    reading.record("column", column.name, names, reason)
    return column


def reconsider(column: Column, rivals: Rivals, reading: Reading) -> Column:
    """Once the rows and their order are known, values can overrule names."""
    if "column" not in reading.options and (found := rivals.better_than(column)):
        reading.revise("column", found[0].name, found[1])
        return found[0]
    return column


def _default_column(columns: list[Column], table: Table) -> tuple[Column, str] | None:
    allowed = [column for column in columns if column.role not in _NEVER]
    # Returns with dividends come before those without.
    returns = [column for column in allowed if column.role == Role.RETURN and is_database_return(column, table)]
    returns.sort(key=lambda column: column.name.lower().endswith(("x", "nd")))
    for role, reason in _PREFERRED.items():
        if role == Role.CLOSE and returns and len(returns[0].sample) > 2:
            return returns[0], "This database's returns allow for splits and dividends, and its prices do not."
        for column in allowed:
            if column.role == role and len(column.sample) > 2 and column.sample.any():
                return column, reason
    series = [column for column in allowed[:50] if not is_bookkeeping(column, alone=len(columns) == 1)]
    initials = {column.name.lower(): column for column in series}
    if initials.keys() >= {"o", "h", "l", "c"}:
        return initials["c"], _PREFERRED[Role.CLOSE]
    if close := close_of_bars(series[:4], table):
        return close, "Four columns move like open, high, low and close, and this one is the close."
    # One such name alone is more likely a ticker, such as LOW.
    bars = sum(column.role == Role.OPEN_HIGH_LOW for column in series) > 1
    series.sort(key=lambda column: column.role == Role.CHANGE or (bars and column.role == Role.OPEN_HIGH_LOW))
    return (series[0], "It is the first series in the file.") if series else None


def is_bookkeeping(column: Column, *, alone: bool) -> bool:
    """Whether the values are row numbers, codes, flags, decimal years or volumes, whatever the name."""
    values = column.sample
    if len(values) < 2:
        return True
    steps = np.diff(values)
    if not steps.any():
        return not alone
    if np.any(values % 1):
        return bool(np.ptp(steps) < 0.01 * abs(steps[0]) and not alone)
    if np.mean(np.abs(steps) == 1) > 0.9 and abs(np.sign(steps).mean()) > 0.6:
        return True
    if alone:
        return False
    rising = bool((steps > 0).all() or (steps < 0).all()) and len(values) > 20
    erratic = values.min() >= 0 and np.median(np.abs(np.diff(np.log1p(values)))) > 0.1
    return rising or bool(erratic) or (len(values) > 50 and np.mean(steps != 0) < 0.05)


def close_of_bars(columns: list[Column], table: Table) -> Column | None:
    """High and low enclose the other two, of which the close is the one that the next bar opens near."""
    if len(columns) < 4:
        return None
    samples = [column.cells[-2000:] for column in columns]
    marks = [max(MARKS, key=votes(cells).__getitem__) for cells in samples]
    bars = np.array([parse_numbers(cells, mark) for cells, mark in zip(samples, marks, strict=True)])
    bars = bars[:, (bars > 0).all(axis=0)]
    if bars.shape[1] < 3:
        return None
    low, *inner, high = np.argsort(bars.mean(axis=1))
    first, second = sorted(inner)
    enclosed = (bars[high] == bars.max(axis=0)) & (bars[low] == bars.min(axis=0))
    # Four tickers can also keep their ranks, but then the middle two do not cross every few bars.
    crossing = np.diff(np.sign(bars[first] - bars[second])) != 0
    if enclosed.mean() < 0.95 or crossing.mean() < 0.2:
        return None
    # The close follows the open, except in the layout that puts it ahead of all three.
    leads = (first, second) == (0, 1) and _opens_at(bars[second], bars[first], table)
    return columns[first if leads else second]


def _opens_at(opens: np.ndarray, closes: np.ndarray, table: Table) -> bool:
    if runs_newest_first(table):
        opens, closes = opens[::-1], closes[::-1]
    return bool(np.median(np.abs(opens[1:] - closes[:-1])) < np.median(np.abs(closes[1:] - opens[:-1])))


def choose_rows(
    table: Table, series: Column, others: list[Column], times: np.ndarray | None, reading: Reading
) -> np.ndarray:
    """Flags for the rows of one ticker, or for all rows if the table is not a long one."""
    column = ticker_column(table, [series, *others], times)
    if column is None:
        if "ticker" in reading.options and not _is_ticker(table, series, reading):
            raise DataError(
                f"The file has no ticker column and no series {quoted(reading.options['ticker'])}. "
                "Leave ticker out, and set column."
            )
        return np.ones(len(table.rows), dtype=bool)
    labels, codes = row_labels(column)
    tickers = [label for label in labels if label]
    default = _default_ticker(labels, np.bincount(codes, minlength=len(labels)))
    reason = f"Column {quoted(column.name)} lists {len(tickers):,} series, and this is the first long one."
    ticker = reading.decide("ticker", default, tickers, reason)
    rows = codes == labels.index(ticker)
    # Numbers under an unknown name may be a part of the time that was not understood.
    doubtful = column.holds == "numbers" and column.role != Role.TICKER and "ticker" not in reading.options
    (reading.warn if doubtful else reading.note)(
        f"Kept the {count(int(rows.sum()), 'row')} of {quoted(ticker)}, "
        f"and left out {int((~rows).sum()):,} of other series."
    )
    return rows


def _default_ticker(labels: list[str], sizes: np.ndarray) -> str:
    """The first with enough rows to fit, or the close where the labels are fields and not tickers."""
    enough = min(MIN_RETURNS + 1, max(size for label, size in zip(labels, sizes, strict=True) if label) / 2)
    long = [label for label, size in zip(labels, sizes, strict=True) if label and size >= enough]
    return closing_field(long[:20]) or long[0]


def closing_field(labels: list[str]) -> str | None:
    """The close, if the labels are one asset's fields and not tickers."""
    fields = [label for role in _PREFERRED for label in labels if role_of(label) == role]
    return fields[0] if fields and sum(map(bool, map(role_of, labels))) > len(labels) / 2 else None


def _is_ticker(table: Table, series: Column, reading: Reading) -> bool:
    """Whether the series' name, or the first row of a one-ticker table, has the ticker that was asked for."""
    first_row = [column.cells[0].as_py().casefold() for column in table.columns]
    return bool(of_ticker([series], reading)) or str(reading.options["ticker"]).casefold() in first_row


def row_labels(column: Column) -> tuple[list[str], np.ndarray]:
    """The different labels and each row's. A blank continues the label above it, as a merged cell does."""
    labels, codes = distinct(column.cells)
    if "" in labels:
        written = np.where(codes != labels.index(""), np.arange(len(codes)), 0)
        codes = codes[np.maximum.accumulate(written)]
    return labels, codes


def ticker_column(table: Table, excluded: list[Column], times: np.ndarray | None) -> Column | None:
    """A column named as the ticker, or else one that tells apart the rows of a repeated date."""
    possible = [column for column in table.holding("text", "numbers", "dates") if column not in excluded]
    repeats = 0 if times is None else int(pd.Index(times[np.isfinite(times)]).duplicated().sum())
    # A firm keeps its code when its symbol changes, so the column with the fewest labels names the series.
    sizes = {column: len(set(row_labels(column)[0]) - {""}) for column in possible if column.role == Role.TICKER}
    if 1 in sizes.values() and repeats < 0.05 * len(table.rows):
        return None
    possible.sort(key=lambda column: (sizes.get(column, np.inf), column.holds == "numbers"))
    for column in possible[:50]:
        named = column.role == Role.TICKER
        if not named and repeats < 0.05 * len(table.rows):
            break
        labels, codes = row_labels(column)
        if not 1 < sum(map(bool, labels)) <= len(codes) / 3:
            continue
        if named or pd.DataFrame({"time": times, "label": codes}).duplicated().sum() < 0.1 * repeats:
            return column
    return None
