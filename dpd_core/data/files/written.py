"""A file's columns one by one, in the units that they are written in, for figures that must stay comparable."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dpd_core.data.cleaning import tidy, to_returns
from dpd_core.data.files.pipeline import File
from dpd_core.data.files.roles.evidence import Shape
from dpd_core.data.files.roles.ranking import CLOSES
from dpd_core.data.files.series.choice import choose_column
from dpd_core.data.files.series.kind import choose_kind
from dpd_core.data.files.series.selection import wanted_entry
from dpd_core.data.files.series.values import dated_values, read_values
from dpd_core.data.files.tables.table import Column
from dpd_core.data.options import DIFFERENCES, PRICES, Reading, only_data_errors
from dpd_core.errors import AmbiguousData, DataError
from dpd_core.findings import Finding
from dpd_core.text import listing, quoted


@dataclass(frozen=True, eq=False)
class Written:
    """One column. Without dates, `values` has every row of the file, so that the columns stay in step."""

    name: str
    values: pd.Series
    notes: list[Finding]
    warnings: list[Finding]
    changes_of: str | None = None  # PRICES or DIFFERENCES, if the column held levels and `values` are their changes.


class WrittenFile:
    """`options` are those of `read_returns`."""

    def __init__(self, source: Any, options: dict[str, Any]) -> None:
        self._source = source
        self._options = options
        with only_data_errors():
            file = File(source, Reading(options))
            self._blocks = file.blocks(file.first)

    def name_of(self, wanted: str) -> str | None:
        """The file's own spelling of a column's name or position, if it has that column."""
        try:
            return self._blocks[0].table.find(wanted, "column").name
        except DataError:
            return None

    @property
    def numbers(self) -> list[str]:
        """The names of the columns of numbers, but for any that only counts the rows."""
        with only_data_errors():
            pairs = [(block, column) for block in self._blocks for column in block.numbers]
            return [column.name for block, column in pairs if block.sample.shape(column) != Shape.COUNTER]

    @property
    def likely_series(self) -> list[str]:
        """The names of the columns that change sign as returns do, and of each asset's close."""
        names = []
        with only_data_errors():
            for block in self._blocks:
                names += [column.name for column in block.numbers if block.sample.shape(column) == Shape.SIGNED]
                best = [ranked[0] for asset in block.assets if (ranked := block.candidates(asset))]
                names += [one.column.name for one in best if one.claim in CLOSES]
        return list(dict.fromkeys(names))

    def figures(self, name: str) -> Written:
        if self._blocks[0].table.find(name, "column").holds in ("dates", "times", "nothing"):
            raise DataError(f"Column {quoted(name)} is no column of numbers. Choose from {listing(self.numbers)}.")
        with only_data_errors():
            return self._read(name, are_returns=False)

    def returns(self, name: str | None) -> Written:
        """Levels give their changes, as in `read_returns`, whose choice of column stands if none is named."""
        with only_data_errors():
            return self._read(name, are_returns=True)

    def _read(self, name: str | None, are_returns: bool) -> Written:
        # Which column is wanted bears on which are taken for dates and tickers, so the stages run again.
        file = File(self._source, Reading(self._options | {"column": name}))
        entry, reading = wanted_entry(file.blocks(file.first))
        block = entry.block
        rows = block.rows[entry.ticker]
        column = choose_column(block, entry.asset, rows, [one.name for one in block.numbers], reading)
        numbers = read_values(block.table, column, block.numbers, rows, reading)
        if not np.isfinite(numbers).any():
            raise DataError(f"Column {quoted(column.name)} has no numbers. Choose another column.")
        values = tidy(dated_values(block, rows, numbers, reading)[0], reading)
        kind = self._kind_of_levels(values, column, reading) if are_returns else None
        if kind:
            values = _changes(values, kind, reading)
        if block.timeline is None:
            values = values.reindex(range(len(rows)))
        # Only between levels does a gap change the next value.
        warnings = [one for one in reading.warnings if kind or one.code != "missing_values"]
        notes = [one for one in reading.notes if one not in reading.warnings]
        return Written(column.name, values, notes, warnings, kind)

    def _kind_of_levels(self, values: pd.Series, column: Column, reading: Reading) -> str | None:
        """None for returns or profits, whose units need not be known."""
        is_told = "kind" in reading.options
        if not is_told and (values <= 0).mean() >= 0.1:
            return None
        try:
            kind = choose_kind(values, column, self._blocks[0].table, reading)
        except AmbiguousData:
            if (values < 0).any():
                return None
            raise
        return kind if kind in (PRICES, DIFFERENCES) else None


def _changes(levels: pd.Series, kind: str, reading: Reading) -> pd.Series:
    returns = to_returns(levels, kind, reading, column="", name="").returns
    if isinstance(levels.index, pd.DatetimeIndex):
        return returns
    # They were numbered afresh, and belong in the rows of the levels that they end on.
    kept = levels[levels > 0] if kind == PRICES else levels
    return returns.set_axis(kept.index[1:])
