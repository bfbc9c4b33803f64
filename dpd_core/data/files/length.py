"""Refuse a series that is too long from a sample of its lines, before the whole file is parsed."""

import numpy as np

from dpd_core.data.files.delimited import split_text
from dpd_core.data.files.layout import find_table
from dpd_core.data.files.series import choose_column, choose_rows
from dpd_core.data.files.timeline import date_columns, read_timeline
from dpd_core.data.limits import MAX_RETURNS, MAX_ROWS
from dpd_core.data.options import Reading
from dpd_core.data.shortening import too_many
from dpd_core.errors import DataError

_BLOCKS, _BLOCK_LINES = 40, 100


def refuse_long_series(text: str, reading: Reading) -> None:
    """Only where the sample leaves no doubt: a table of many tickers, or of many gaps, is read in full."""
    lines = text.count("\n")
    if not 1.1 * MAX_RETURNS < lines <= MAX_ROWS or reading.options.keys() & {"latest", "resample", "stale", "ticker"}:
        return
    starts = [0, *(text.find("\n", len(text) * k // _BLOCKS) + 1 for k in range(1, _BLOCKS))]
    sample = [line for start in starts for line in text[start : start + 50_000].split("\n")[:-1][:_BLOCK_LINES]]
    trial = Reading(reading.options)
    try:
        table = find_table(split_text("\n".join(sample), trial), trial)
        dates = date_columns(table)
        column = choose_column(table, dates, trial)
        timeline = read_timeline(table, dates, column, trial)
        times = None if timeline is None else timeline[1].seconds
        rows = choose_rows(table, column, dates, times, trial)
    except DataError:
        return
    steps = np.ones(1) if times is None else np.diff(times)
    estimate = lines * np.isfinite(column.numbers(rows)).sum() / len(sample)
    if rows.all() and ((steps > 0).all() or (steps < 0).all()) and estimate > 1.1 * MAX_RETURNS:
        raise too_many(f"about {float(f'{estimate:.2g}'):,.0f}", dated=times is not None)
