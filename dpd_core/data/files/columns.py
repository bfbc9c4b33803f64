"""A grid → its columns of numbers as they stand, for regressors: none is turned into returns."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dpd_core.data.files.companions import value_columns
from dpd_core.data.files.extract import dated_values
from dpd_core.data.files.grid import Grid
from dpd_core.data.files.layout import find_table
from dpd_core.data.files.timeline import date_columns, dated_alike, read_timeline
from dpd_core.data.files.values import read_values
from dpd_core.data.limits import MAX_REGRESSORS
from dpd_core.data.options import Reading, listing, quoted
from dpd_core.errors import DataError


def extract_columns(grid: Grid, names: Sequence[str], reading: Reading) -> pd.DataFrame:
    table = find_table(grid, reading)
    dates = date_columns(table)
    offered = value_columns(table, dates)
    if not offered:
        raise DataError("The file has no column of numbers. Give it a column of dates and one for each regressor.")
    choice = f"Choose from {listing([column.name for column in offered])}."
    columns = [] if names else offered
    for name in names:
        try:
            columns.append(table.find(name, "column"))
        except DataError:
            raise DataError(f"The file has no column {quoted(name)}. {choice}") from None
    if len(columns) > MAX_REGRESSORS:
        raise DataError(f"That makes {len(columns):,} regressors, and the limit is {MAX_REGRESSORS}. {choice}")
    if dated_alike(table, dates, columns[0], columns) != columns:
        raise DataError("The columns have different dates. Put them under one column of dates.")
    timeline, rows = read_timeline(table, dates, columns[0], reading), np.ones(len(table.rows), dtype=bool)
    values = np.column_stack([read_values(table, column, dates, rows, reading) for column in columns])
    frame = pd.DataFrame(values, columns=[column.name for column in columns])
    if timeline is None:
        return frame
    # Rows are dated through their positions, so that all columns keep the same ones.
    positions = np.where(np.isfinite(values).any(axis=1), frame.index, np.nan)
    dated = dated_values(table, *timeline, rows, positions, reading).dropna()
    return frame.iloc[dated.to_numpy(int)].set_axis(dated.index).sort_index(kind="stable")
