"""One series of a block, from its columns to its returns."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dpd_core.data import limits
from dpd_core.data.cleaning import in_step, tidy, to_returns
from dpd_core.data.files.cells.numbers import POINT
from dpd_core.data.files.cells.vocabulary import Role, words_of
from dpd_core.data.files.roles.assets import Asset
from dpd_core.data.files.roles.blocks import Block
from dpd_core.data.files.roles.subjects import mentions
from dpd_core.data.files.series.choice import choose_column, described_by_the_bar, weigh_changes
from dpd_core.data.files.series.kind import choose_kind
from dpd_core.data.files.series.values import dated_values, read_values
from dpd_core.data.files.tables.table import Column
from dpd_core.data.options import NONE, Reading
from dpd_core.data.result import ReturnsData
from dpd_core.errors import DataError
from dpd_core.text import quoted

_REALIZED = re.compile(r"\b(?:rv|rk|bv|medrv|reali[sz]ed)")


@dataclass(frozen=True, eq=False)
class Entry:
    """A series that is found but not yet read. `ticker` is its key in the block's rows, and `name` may be empty."""

    name: str
    block: Block
    asset: Asset
    ticker: str = ""

    @property
    def realized(self) -> Column | None:
        named = self.block.realized
        own = (column for column in named if mentions(column.name, self.name or self.asset.subject))
        return named[0] if len(named) == 1 else next(own, None)

    def read(self, reading: Reading, beside: list[Column]) -> ReturnsData:
        """`beside` are the columns to offer in place of the one read, and to keep as its other columns."""
        block, rows = self.block, self.block.rows[self.ticker]
        column = choose_column(block, self.asset, rows, [one.name for one in beside], reading)
        column = weigh_changes(block, self.asset, column, rows, reading)
        numbers = read_values(block.table, column, block.numbers, rows, reading)
        if np.isfinite(numbers).sum() < 2:
            raise DataError(f"Column {quoted(column.name)} has fewer than two numbers. Choose another column.")
        series, rows = dated_values(block, rows, numbers, reading)
        values = tidy(series, reading)
        kind = choose_kind(values, column, block.table, reading)
        most = min(limits.MAX_OTHER_COLUMNS, limits.MAX_OTHER_CELLS // len(rows))
        others = {one.name: one for one in [one for one in beside[: most + 1] if one is not column][:most]}
        fields = described_by_the_bar(block, self.asset, column) | self._realized_field(others, reading)
        mark = reading.value_of("decimal") or POINT
        parsed = {one: one.numbers(rows, mark) for one in {*fields.values(), *others.values()}}
        bars, other_columns = (
            in_step(pd.DataFrame({name: parsed[one] for name, one in part.items()}, series.index), series, reading)
            if part
            else None
            for part in (fields, others)
        )
        label = column.name if column.named else column.position
        return to_returns(
            values,
            kind,
            reading,
            column=label,
            name=self.name,
            preview=block.table.preview,
            bars=bars,
            others=other_columns,
        )

    def _realized_field(self, others: dict[str, Column], reading: Reading) -> dict[str, Column]:
        """The column that the user named. One that could be named is offered, and never taken unasked."""
        likely = [
            n for n, one in others.items() if one.role in (None, Role.NOT_A_SERIES) and _REALIZED.search(words_of(n))
        ]
        if likely or "realized" in reading.options:
            reason = "A column of realized variance improves the recommended forecast, once you name it."
            reading.record("realized", self.realized.name if self.realized else NONE, [NONE, *likely], reason)
        return {"realized": self.realized} if self.realized else {}
