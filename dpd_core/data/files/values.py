"""The chosen column's numbers, and whether they are prices or returns."""

from collections import Counter

import numpy as np
import pandas as pd

from dpd_core.data.cleaning import could_be_prices
from dpd_core.data.files.grid import matches
from dpd_core.data.files.lookalikes import DATABASE_MISSING, is_database_price, is_database_return
from dpd_core.data.files.numbers import COMMA, MARKS, MISSING, MISSING_CODES, POINT, parse_numbers, votes
from dpd_core.data.files.table import Column, Table
from dpd_core.data.files.vocabulary import CALENDAR_ROLES, PRICE_ROLES, Role, says_percent
from dpd_core.data.options import DECIMAL, KINDS, PERCENT, PRICES, Reading, ambiguity, count, quoted
from dpd_core.data.units import SURELY_DECIMAL, SURELY_PERCENT, too_large_for_returns, yearly_volatility
from dpd_core.errors import DataError

# Past this share, unreadable cells are a format that was not understood, and not slips.
UNREADABLE_SHARE = 0.01
_KIND_WORDS = {"price": PRICES, "percent": PERCENT, "decimal": DECIMAL}
# Fewer values than this do not show whether each follows from the last.
_ENOUGH_TO_JUDGE = 50


def read_values(table: Table, column: Column, dates: list[Column], rows: np.ndarray, reading: Reading) -> np.ndarray:
    """The numbers in the flagged rows, with NaN for a missing one."""
    mark = _decimal_mark(table, column, dates, reading)
    cells = column.cells.filter(rows)
    values = parse_numbers(cells, mark, column.stored_numbers[rows])
    empty = np.flatnonzero(np.isnan(values))
    odd = empty[~matches(cells.take(empty), MISSING)]
    if len(odd):
        garbled = odd[matches(cells.take(odd), r"\d")]
        first = int(garbled[0] if len(garbled) else odd[0])
        example = f"{quoted(cells[first].as_py())} in row {table.rows[rows][first]}"
        if len(garbled) > max(1, UNREADABLE_SHARE * len(values)) or len(empty) == len(values):
            raise DataError(
                f"Column {quoted(column.name)} has {count(len(odd), 'cell')} that cannot be read as a number "
                f"with a decimal {mark}, such as {example}. Correct them, or set decimal or column."
            )
        reading.note(f"Took {count(len(odd), 'cell')} without a readable number as missing, such as {example}.")
    coded = np.isin(values, MISSING_CODES + DATABASE_MISSING * is_database_return(column, table))
    if is_database_price(column) and (negative := int((values < 0).sum())):
        reading.note(f"Dropped the sign of {count(negative, 'price')}: CRSP marks a bid-ask midpoint with a minus.")
        return np.abs(values)
    if coded.any():
        reading.note(f"Took {count(int(coded.sum()), 'value')} such as {values[coded][0]:g} as a code for missing.")
    return np.where(coded, np.nan, values)


def _decimal_mark(table: Table, column: Column, dates: list[Column], reading: Reading) -> str:
    reading.respell("decimal", {".": POINT, ",": COMMA})
    written = column.written()
    if not matches(written, r"\d[.,]|[.,]\d").any():
        return reading.chosen("decimal", MARKS) or POINT
    if chosen := reading.chosen("decimal", MARKS):
        return reading.record("decimal", chosen, MARKS, "")
    tally = Counter(votes(written))
    if not tally.total():
        for other in (table.whole or table).holding("numbers")[:50]:
            if other not in dates and other.role not in CALENDAR_ROLES:
                tally.update(votes(other.written(2000)))
        if min(tally.values()) > 0.1 * tally.total():
            tally.clear()
    if tally.total():
        mark = max(MARKS, key=tally.__getitem__)
        return reading.record("decimal", mark, MARKS, "The table has numbers that only this mark explains.")
    return _mark_without_evidence(table, column, reading)


def _mark_without_evidence(table: Table, column: Column, reading: Reading) -> str:
    """Every mark is followed by three digits, as in 1,234, so that it may be decimal or thousands."""
    point, comma = (parse_numbers(column.cells, mark, column.stored_numbers) for mark in MARKS)
    usable = (point > 0) & (comma > 0)
    if usable.sum() > 1 and not (point < 0).any():
        roughness = {
            POINT: np.abs(np.diff(np.log(point[usable]))).sum(),
            COMMA: np.abs(np.diff(np.log(comma[usable]))).sum(),
        }
        # A wrong mark makes the series jump a thousandfold wherever a number has no mark.
        if abs(roughness[POINT] - roughness[COMMA]) > 3:
            mark = min(MARKS, key=roughness.__getitem__)
            return reading.record("decimal", mark, MARKS, "With the other mark, values would jump 1,000-fold.")
        mark = COMMA if table.separator != "comma" and matches(column.written(), ",").any() else POINT
        return reading.record("decimal", mark, MARKS, "Either mark gives the same returns from these prices.")
    example = quoted(column.cells.filter(matches(column.cells, "[.,]"))[0].as_py())
    raise ambiguity(f"In numbers such as {example} the mark may be decimal or for thousands.", "decimal", MARKS)


def choose_kind(values: pd.Series, column: Column, reading: Reading) -> str:
    reading.respell("kind", _KIND_WORDS)
    if chosen := reading.chosen("kind", KINDS):
        return reading.record("kind", chosen, KINDS, "")
    kind, reason = reading.suggested("kind") or _detect_kind(values, column)
    return reading.record("kind", kind, KINDS, reason)


def _detect_kind(values: pd.Series, column: Column) -> tuple[str, str]:
    name = f"Column {quoted(column.name)}"
    negative = float((values < 0).mean()) if len(values) else 0.0
    signed = matches(column.cells, "%").sum() > 0.5 * len(values)
    persistence = _persistence(values)
    if negative < 0.1 and not signed:
        erratic = persistence < 0.4 or (np.isnan(persistence) and column.role == Role.RETURN)
        if erratic and column.role not in PRICE_ROLES:
            hint = " If these are gross returns, subtract 1 first." if abs(values.median() - 1) < 0.05 else ""
            problem = f"{name} is rarely negative, as prices are, but jumps about as returns do.{hint}"
            raise ambiguity(problem, "kind", KINDS)
        return PRICES, "The values are positive and stay near the one before."
    if persistence > 0.8:
        problem = f"{name} is negative or in percent, as returns are, but drifts as a level or a yield does."
        raise ambiguity(problem, "kind", _possible_kinds(values))
    if signed:
        return PERCENT, "The cells carry a percent sign."
    return _scale_of_returns(values, column)


def _possible_kinds(values: pd.Series) -> tuple[str, ...]:
    return KINDS if could_be_prices(values) else (PERCENT, DECIMAL)


def _persistence(values: pd.Series) -> float:
    """The correlation of each value's rank with the last one's: near 1 for prices, near 0 for returns."""
    ranks = values.rank().to_numpy()
    if len(ranks) < _ENOUGH_TO_JUDGE or np.ptp(ranks[1:]) == 0 or np.ptp(ranks[:-1]) == 0:
        return float("nan")
    return float(np.corrcoef(ranks[1:], ranks[:-1])[0, 1])


def _scale_of_returns(values: pd.Series, column: Column) -> tuple[str, str]:
    # Clipped, so that one slip in the file does not decide.
    limit = 3 * float(np.quantile(np.abs(values), 0.99)) or np.inf
    volatility = yearly_volatility(values.clip(-limit, limit))
    dated = isinstance(values.index, pd.DatetimeIndex)
    readings = (
        f"{'its' if dated else 'taken as daily, its'} yearly volatility is {volatility:.3g}% "
        f"if they are percent and {100 * volatility:,.0f}% if they are decimal"
    )
    labelled = says_percent(column.name)
    # Undated returns may be intraday, and a spreadsheet's percent format stores decimals under a "%" name.
    ceiling = SURELY_DECIMAL / 2 if labelled or not dated else SURELY_DECIMAL
    reason = f"The values change sign as returns do, and {readings}."
    if volatility < ceiling:
        return DECIMAL, reason
    if too_large_for_returns(values):
        problem = f"Column {quoted(column.name)} is too large for returns: price changes, or basis points?"
        raise ambiguity(f"{problem} Convert it to percent, or choose another column.", "kind", _possible_kinds(values))
    if volatility > SURELY_PERCENT or (labelled and volatility > SURELY_DECIMAL):
        return PERCENT, reason
    raise ambiguity(f"Column {quoted(column.name)} holds returns, and {readings}.", "kind", (PERCENT, DECIMAL))
