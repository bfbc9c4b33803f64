"""The stages in order, from a grid to returns."""

import numpy as np
import pandas as pd

from dpd_core.data.cleaning import in_step, tidy, to_returns
from dpd_core.data.files.companions import bar_values, neighbours, other_values
from dpd_core.data.files.dates import Stamps, to_index
from dpd_core.data.files.grid import Grid
from dpd_core.data.files.layout import find_table
from dpd_core.data.files.lookalikes import Rivals
from dpd_core.data.files.numbers import POINT
from dpd_core.data.files.series import choose_column, choose_rows, reconsider
from dpd_core.data.files.table import Column, Table
from dpd_core.data.files.timeline import date_columns, read_timeline
from dpd_core.data.files.values import UNREADABLE_SHARE, choose_kind, read_values
from dpd_core.data.options import Reading, count, quoted
from dpd_core.data.result import ReturnsData
from dpd_core.errors import DataError


def extract_returns(grid: Grid, name: str, reading: Reading) -> ReturnsData:
    table = find_table(grid, reading)
    dates = date_columns(table)
    column = choose_column(table, dates, reading)
    timeline = read_timeline(table, dates, column, reading)
    rows = choose_rows(table, column, dates, None if timeline is None else timeline[1].seconds, reading)
    return series_in(table, column, dates, timeline, rows, name, grid.preview(), reading)


def series_in(
    table: Table,
    column: Column,
    dates: list[Column],
    timeline: tuple[Column, Stamps] | None,
    rows: np.ndarray,
    name: str,
    preview: pd.DataFrame,
    reading: Reading,
) -> ReturnsData:
    """The stages that follow once the column, its dates and its rows are known."""
    times = None if timeline is None else timeline[1].seconds
    column = reconsider(column, Rivals(table, neighbours(table, column, dates), rows, times, reading), reading)
    beside = neighbours(table, column, dates)
    Rivals(table, beside, rows, times, reading).describe(column)
    numbers = read_values(table, column, dates, rows, reading)
    if np.isfinite(numbers).sum() < 2:
        raise DataError(f"Column {quoted(column.name)} has fewer than two numbers. Choose another column.")
    series = pd.Series(numbers)
    if timeline is not None:
        series, rows = dated_values(table, *timeline, rows, numbers, reading), rows & np.isfinite(timeline[1].seconds)
    values = tidy(series, reading)
    kind = choose_kind(values, column, reading)
    label = column.name if column.named else column.position
    mark = reading.value_of("decimal") or POINT
    bars, others = (
        in_step(pd.DataFrame(part, series.index), series, reading) if part else None
        for part in (bar_values(column, beside, rows, mark), other_values(beside, rows, mark))
    )
    return to_returns(values, kind, reading, column=label, name=name, preview=preview, bars=bars, others=others)


def dated_values(
    table: Table, dates: Column, stamps: Stamps, rows: np.ndarray, numbers: np.ndarray, reading: Reading
) -> pd.Series:
    known = np.isfinite(stamps.seconds[rows])
    lost = np.flatnonzero(rows)[~known & np.isfinite(numbers)]
    if len(lost):
        example = f"{quoted(dates.cells[int(lost[0])].as_py())} in row {table.rows[lost[0]]}"
        if len(lost) > max(1, UNREADABLE_SHARE * len(numbers)):
            raise DataError(
                f"Column {quoted(dates.name)} has {count(len(lost), 'cell')} that cannot be read as a date, "
                f"such as {example}. Write all dates as YYYY-MM-DD, or set date_order or date_column."
            )
        reading.warn(f"Dropped {count(len(lost), 'row')} without a readable date: {example} is the first.")
    if empty := int((~known).sum()) - len(lost):
        reading.note(f"Dropped {count(empty, 'row')} with neither a date nor a value.")
    index = to_index(Stamps(stamps.seconds[rows][known], stamps.offsets[rows][known]), reading)
    return pd.Series(numbers[known], index=index)
