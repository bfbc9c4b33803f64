"""Every series in a grid. What they share is worked out once, so the time is linear in the table's size."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dpd_core.data.files.assets import assets_in, blocks, with_tickers_unmasked
from dpd_core.data.files.dates import Stamps
from dpd_core.data.files.extract import series_in
from dpd_core.data.files.grid import Grid
from dpd_core.data.files.layout import find_table
from dpd_core.data.files.series import choose_column, choose_rows, closing_field, row_labels, ticker_column
from dpd_core.data.files.table import Column, Table
from dpd_core.data.files.timeline import date_columns, read_timeline
from dpd_core.data.files.vocabulary import says_percent
from dpd_core.data.options import DECIMAL, PERCENT, Reading, quoted
from dpd_core.data.result import ReturnsData
from dpd_core.errors import AmbiguousData, DataError


@dataclass(frozen=True, eq=False)
class Entry:
    """One series, found but not yet read. `rows` are its positions in a long table, and `name` may be empty."""

    name: str
    table: Table
    columns: list[Column]
    timeline: tuple[Column, Stamps] | None
    reading: Reading
    rows: np.ndarray | None = None

    def read(self, preview: pd.DataFrame, kind: str | None = None) -> ReturnsData:
        """`kind` is what the table's other series hold."""
        reading, (table, timeline) = self.reading.fork(), self._own_part()
        if kind:
            reading.suggest("kind", kind, "Most of the table's series hold this.")
        if len(table.columns) > 1 or "column" in reading.options:
            column = choose_column(table, [], reading)
        elif (column := table.columns[0]).holds in ("nothing", "dates"):
            fault = (
                "is empty"
                if column.holds == "nothing"
                else f"holds dates, such as {quoted(max(column.cells.to_pylist()))}"
            )
            raise DataError(f"Column {quoted(column.name)} {fault}. Fill it with prices or returns, or remove it.")
        else:
            reading.record("column", column.name, [], "It is one of the table's series.")
        every_row = np.ones(len(table.rows), dtype=bool)
        return series_in(table, column, [], timeline, every_row, self.name, preview, reading)

    def _own_part(self) -> tuple[Table, tuple[Column, Stamps] | None]:
        if (rows := self.rows) is None:
            return replace(self.table, columns=self.columns, whole=self.table), self.timeline

        def cut(column: Column) -> Column:
            return replace(column, cells=column.cells.take(rows), stored_numbers=column.stored_numbers[rows])

        table = replace(self.table, columns=list(map(cut, self.columns)), rows=self.table.rows[rows], whole=self.table)
        if self.timeline is None:
            return table, None
        dates, stamps = self.timeline
        return table, (cut(dates), Stamps(stamps.seconds[rows], stamps.offsets[rows]))


def find_entries(grid: Grid, reading: Reading) -> Iterator[Entry]:
    table = with_tickers_unmasked(find_table(grid, reading))
    every_date = date_columns(table)
    for block in [table] if "date_column" in reading.options else blocks(table, every_date):
        own = set(block.columns)
        yield from _in_block(block, [column for column in every_date if column in own], reading.fork())


def _in_block(table: Table, dates: list[Column], reading: Reading) -> Iterator[Entry]:
    if "date_column" in reading.options and str(reading.options["date_column"]).lower() != "none":
        dates = [*dates, table.find(reading.options["date_column"], "date_column")]
    others = [column for column in table.columns if column not in dates]
    try:
        series = choose_column(table, dates, reading.fork())
    except AmbiguousData:
        series = [column for column in others if column.holds == "numbers"][-1]
    timeline = read_timeline(table, dates, series, reading)
    times = None if timeline is None else timeline[1].seconds
    if (tickers := ticker_column(table, [series, *dates], times)) is not None:
        others.remove(tickers)
        labels, codes = row_labels(tickers)
        if closing_field(labels[:20]):
            rows = np.flatnonzero(choose_rows(table, series, dates, times, reading))
            yield Entry("", table, others, timeline, reading, rows)
            return
        by_label = np.split(np.argsort(codes, kind="stable"), np.bincount(codes, minlength=len(labels)).cumsum()[:-1])
        for label, rows in zip(labels, by_label, strict=True):
            if len(rows):
                yield Entry(label or "no ticker", table, others, timeline, reading, rows)
        return
    used = [c for c in dates if c.holds == "numbers" or (timeline is not None and c is timeline[0])]
    assets = [] if "column" in reading.options else assets_in(table, used)
    if not assets or not assets[0].name:
        yield Entry("", table, others, timeline, reading)
        return
    yield from (Entry(asset.name, table, asset.columns, timeline, reading) for asset in assets)


def odd_units(results: list[ReturnsData | DataError]) -> tuple[str | None, list[int]]:
    """The units of most of a table's returns, and the series to read again in them.

    Alone, a pegged currency in percent looks like decimal returns, and a wild coin in decimals looks like either.
    """
    kinds = Counter(data.kind for data in results if isinstance(data, ReturnsData))
    usual = max((PERCENT, DECIMAL), key=kinds.__getitem__)
    if 3 * kinds[usual] < 2 * kinds.total() or not kinds[usual]:
        return None, []

    def is_odd(result: ReturnsData | DataError) -> bool:
        if isinstance(result, DataError):
            return isinstance(result, AmbiguousData) and set(result.alternatives) == {PERCENT, DECIMAL}
        return {result.kind, usual} == {PERCENT, DECIMAL} and not says_percent(str(result.column))

    return usual, [place for place, result in enumerate(results) if is_odd(result)]
