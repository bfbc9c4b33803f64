"""The chosen column's numbers, under their dates."""

from collections import Counter

import numpy as np
import pandas as pd

from dpd_core.data.files.cells.dates import Stamps, to_index
from dpd_core.data.files.cells.numbers import COMMA, MARKS, MISSING, MISSING_CODES, POINT, parse_numbers
from dpd_core.data.files.cells.text import matches
from dpd_core.data.files.roles.blocks import Block
from dpd_core.data.files.roles.vendors import DATABASE_MISSING, is_database_price, is_database_return
from dpd_core.data.files.tables.table import Column, Table
from dpd_core.data.options import Reading, ambiguity
from dpd_core.errors import DataError
from dpd_core.phrases import Message, naming
from dpd_core.text import count, quoted

# Past this share, unreadable cells are a format that was not understood, and not slips.
UNREADABLE_SHARE = 0.01


def read_values(table: Table, column: Column, beside: list[Column], rows: np.ndarray, reading: Reading) -> np.ndarray:
    """The numbers at those positions, with NaN for a missing one. The columns `beside` may show the decimal mark."""
    mark = _decimal_mark(table, column, beside, reading)
    cells = column.cells.take(rows)
    values = parse_numbers(cells, mark, column.stored_numbers[rows])
    empty = np.flatnonzero(np.isnan(values))
    odd = empty[~matches(cells.take(empty), MISSING)]
    if len(odd):
        garbled = odd[matches(cells.take(odd), r"\d")]
        first = int(garbled[0] if len(garbled) else odd[0])
        example = f"{quoted(cells[first].as_py())} in row {table.rows[rows][first]}"
        if len(garbled) > max(1, UNREADABLE_SHARE * len(values)) or len(empty) == len(values):
            raise DataError(
                Message(
                    f"Column {quoted(column.name)} has {count(len(odd), 'cell')} that cannot be read as a number "
                    f"with a decimal {mark}, such as {example}.",
                    naming("Correct them, or set {decimal} or {column}."),
                )
            )
        reading.note(
            "missing_values", f"Took {count(len(odd), 'cell')} without a readable number as missing, such as {example}."
        )
    coded = np.isin(values, MISSING_CODES + DATABASE_MISSING * is_database_return(column, table.columns))
    if is_database_price(column) and (negative := int((values < 0).sum())):
        reading.note(
            "values_converted",
            f"Dropped the sign of {count(negative, 'price')}: CRSP marks a bid-ask midpoint with a minus.",
        )
        return np.abs(values)
    if coded.any():
        reading.note(
            "missing_values",
            f"Took {count(int(coded.sum()), 'value')} such as {values[coded][0]:g} as a code for missing.",
        )
    return np.where(coded, np.nan, values)


def _decimal_mark(table: Table, column: Column, beside: list[Column], reading: Reading) -> str:
    reading.respell("decimal", {".": POINT, ",": COMMA})
    if not len(column.written):
        return reading.chosen("decimal", MARKS) or POINT
    if chosen := reading.chosen("decimal", MARKS):
        return reading.record("decimal", chosen, MARKS, "")
    tally = Counter(column.votes)
    if not tally.total():
        for other in beside[:50]:
            tally.update(other.votes)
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
        mark = COMMA if table.separator != "comma" and matches(column.written, ",").any() else POINT
        return reading.record("decimal", mark, MARKS, "Either mark gives the same returns from these prices.")
    example = quoted(column.cells.filter(matches(column.cells, "[.,]"))[0].as_py())
    raise ambiguity(f"In numbers such as {example} the mark may be decimal or for thousands.", "decimal", MARKS)


def dated_values(block: Block, rows: np.ndarray, numbers: np.ndarray, reading: Reading) -> tuple[pd.Series, np.ndarray]:
    """The numbers of those rows that have a date, under it, and those rows."""
    if (timeline := block.timeline) is None:
        return pd.Series(numbers), rows
    dates, known = timeline.columns[0], np.isfinite(timeline.seconds[rows])
    lost = rows[~known & np.isfinite(numbers)]
    if len(lost):
        example = f"{quoted(dates.cells[int(lost[0])].as_py())} in row {block.table.rows[lost[0]]}"
        if len(lost) > max(1, UNREADABLE_SHARE * len(numbers)):
            raise DataError(
                Message(
                    f"Column {quoted(dates.name)} has {count(len(lost), 'cell')} that cannot be read as a date, "
                    f"such as {example}.",
                    naming("Write all dates as YYYY-MM-DD, or set {date_order} or {date_column}."),
                )
            )
        cause = f"Dropped {count(len(lost), 'row')} without a readable date: {example} is the first."
        reading.warn("unreadable_dates", cause, "Correct those dates to keep the rows.")
    if empty := int((~known).sum()) - len(lost):
        reading.note("rows_skipped", f"Dropped {count(empty, 'row')} with neither a date nor a value.")
    rows = rows[known]
    return pd.Series(numbers[known], to_index(Stamps(timeline.seconds[rows], timeline.offsets[rows]), reading)), rows
