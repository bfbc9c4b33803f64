"""Refuse a series that is too long from a sample of its lines, before the whole file is parsed."""

import numpy as np

from dpd_core.data.files.grids.delimited import split_text
from dpd_core.data.files.roles.blocks import find_blocks
from dpd_core.data.files.series.selection import wanted_entry
from dpd_core.data.files.tables.layout import find_table
from dpd_core.data.limits import MAX_RETURNS, MAX_ROWS
from dpd_core.data.options import Reading
from dpd_core.data.shortening import too_many
from dpd_core.errors import DataError

_BLOCKS, _BLOCK_LINES = 40, 100


def refuse_long_series(text: str, reading: Reading) -> str:
    """Only where the sample leaves no doubt: a table of many tickers, or of many gaps, is read in full."""
    lines = text.count("\n")
    if not 1.1 * MAX_RETURNS < lines <= MAX_ROWS or reading.options.keys() & {"latest", "resample", "stale", "ticker"}:
        return text
    starts = [0, *(text.find("\n", len(text) * k // _BLOCKS) + 1 for k in range(1, _BLOCKS))]
    sample = [line for start in starts for line in text[start : start + 50_000].split("\n")[:-1][:_BLOCK_LINES]]
    trial = Reading(reading.options)
    try:
        blocks = find_blocks(find_table(split_text("\n".join(sample), trial), trial), trial)
        entry, _ = wanted_entry(blocks)
    except DataError:
        return text
    block, timeline = entry.block, entry.block.timeline
    steps = np.ones(1) if timeline is None else np.diff(timeline.seconds)
    filled = min(np.isfinite(column.numbers(block.rows[entry.ticker])).sum() for column in entry.asset.columns)
    estimate = lines * filled / len(sample)
    if not block.keys and ((steps > 0).all() or (steps < 0).all()) and estimate > 1.1 * MAX_RETURNS:
        raise too_many(f"about {float(f'{estimate:.2g}'):,.0f}", dated=timeline is not None)
    return text
