"""The one path from a file to its series, for `read_returns`, `read_many`, `read_regressors` and uploads."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from dpd_core.data.account import Part
from dpd_core.data.files.cells.vocabulary import closing_field
from dpd_core.data.files.fates import fates
from dpd_core.data.files.grids.sheets import choose_sheet, holds_a_table, sheet_grid
from dpd_core.data.files.grids.source import load_sheets
from dpd_core.data.files.length import refuse_long_series
from dpd_core.data.files.roles.blocks import Block, find_blocks
from dpd_core.data.files.roles.names import short_names
from dpd_core.data.files.series.entry import Entry
from dpd_core.data.files.series.selection import every_entry, wanted_entry
from dpd_core.data.files.series.together import attempt, read_entries
from dpd_core.data.files.series.values import dated_values, read_values
from dpd_core.data.files.tables.layout import find_table
from dpd_core.data.limits import MAX_REGRESSORS
from dpd_core.data.options import Reading
from dpd_core.data.result import ReturnsData
from dpd_core.errors import DataError
from dpd_core.phrases import Message, naming
from dpd_core.progress import Progress, no_progress, part_of
from dpd_core.text import listing, quoted


@dataclass
class Found:
    """`locator` has the options with which `read_returns` finds the same series."""

    name: str
    outcome: ReturnsData | DataError
    locator: dict[str, str]


class File:
    """A source whose sheets each go through the stages once, when first asked for."""

    def __init__(self, source: Any, reading: Reading) -> None:
        self.reading = reading
        self.sheets = load_sheets(source, reading, refuse_long_series)
        self.first = choose_sheet(self.sheets, reading)
        self._blocks: dict[str, list[Block]] = {}

    def blocks(self, sheet: str) -> list[Block]:
        if sheet not in self._blocks:
            reading = self.reading.fork()
            if sheet != self.first:
                reading.revise("sheet", sheet, "It is one of the file's tables.")
            self._blocks[sheet] = find_blocks(find_table(sheet_grid(self.sheets, sheet, reading), reading), reading)
        return self._blocks[sheet]

    def one_series(self, name: str) -> ReturnsData:
        """That which the options ask for, or else the likeliest."""
        entry, reading = wanted_entry(self.blocks(self.first))
        passed = [sheet for sheet in self.sheets if sheet != self.first]
        if passed and self.first != list(self.sheets)[-1] and "sheet" not in reading.options:
            reading.note("sheet_chosen", f"Read sheet {quoted(self.first)}, and not {listing(passed, 4)}.")
        data = entry.read(reading, entry.block.numbers)
        left_out = dict.fromkeys(passed, "one sheet was read; read_many takes them all")
        return replace(data, name=name, account=self._account({self.first: [(entry, data)]}, left_out))

    def has_many_series(self) -> bool:
        sheets, _ = self._sheets_of_series()
        return len(sheets) > 1 or len(self._entries(sheets[0])) > 1

    def every_series(self, room: int, no_room: DataError, progress: Progress = no_progress) -> list[Found]:
        """Past `room` series, each has the error `no_room`. One that cannot be read spoils no other."""
        sheets, left_out = self._sheets_of_series()
        found, read = list[Found](), {}
        for done, sheet in enumerate(sheets):
            entries = attempt(self._entries, sheet)
            if isinstance(entries, DataError):
                if len(sheets) == 1:
                    raise entries
                found.append(Found(sheet, entries, {}))
                left_out[sheet] = str(entries).rstrip(".")
                continue
            outcomes, odd = read_entries(entries, room, no_room, part_of(progress, done / len(sheets), 1 / len(sheets)))
            room -= sum(isinstance(outcome, ReturnsData) for outcome in outcomes)
            read[sheet] = list(zip(entries, outcomes, strict=True))
            shorter = _shorter_names(entries)
            for at, (entry, outcome) in enumerate(read[sheet]):
                name = entry.name or str(getattr(outcome, "column", "data"))
                by_ticker = entry.name and (entry.block.keys or entry.asset.subject)
                locator = {
                    "ticker" if by_ticker else "column": name,
                    "sheet": sheet * (len(self.sheets) > 1),
                    "kind": odd.get(at, ""),
                }
                locator = {option: value for option, value in locator.items() if value}
                name = shorter.get(name, name)
                found.append(Found(sheet if len(sheets) > 1 and len(entries) == 1 else name, outcome, locator))
        account, taken = self._account(read, left_out), Counter(one.name for one in found)
        for one in found:
            if taken[one.name] > 1 and len(sheets) > 1:
                one.name = f"{one.locator.get('sheet', '')} {one.name}".strip()
            if isinstance(one.outcome, ReturnsData):
                one.outcome = replace(one.outcome, account=account)
        return found

    def _sheets_of_series(self) -> tuple[list[str], dict[str, str]]:
        """The sheets to read into a book, and why each other is left out."""
        if "sheet" in self.reading.options:
            return [self.first], {sheet: "another was asked for" for sheet in self.sheets if sheet != self.first}
        tables = [sheet for sheet in self.sheets if sheet == self.first or holds_a_table(self.sheets[sheet]())]
        left_out = {sheet: "too few rows of numbers for a series" for sheet in self.sheets if sheet not in tables}
        if close := closing_field(tables):
            left_out |= {sheet: f"a field beside {quoted(close)}, not a series" for sheet in tables if sheet != close}
        return [close] if close else tables, left_out

    def _entries(self, sheet: str) -> list[Entry]:
        return list(every_entry(self.blocks(sheet)))

    def _account(self, read: dict[str, list[tuple[Entry, Any]]], left_out: dict[str, str]) -> tuple[Part, ...]:
        """`read` has each sheet's entries, with their series or their errors."""
        parts = [Part("sheet", sheet, True, "a table of series") for sheet in read if len(self.sheets) > 1]
        parts += [Part("sheet", sheet, False, why) for sheet, why in left_out.items()]
        for sheet, outcomes in read.items():
            parts += [part._replace(sheet=sheet) for part in fates(self.blocks(sheet), outcomes)]
        return tuple(parts)

    def columns(self, names: Sequence[str]) -> pd.DataFrame:
        """Numbers as they stand, for regressors: none is turned into returns."""
        blocks = self.blocks(self.first)
        owners = {column: block for block in blocks for column in block.numbers}
        if not owners:
            raise DataError("The file has no column of numbers. Give it a column of dates and one for each regressor.")
        table = blocks[0].table
        choice = naming("Choose {columns}") + f" from {listing([column.name for column in owners])}."
        try:
            columns = [table.find(name, "column") for name in names] or list(owners)
        except DataError as error:
            raise DataError(Message(error.message.cause, choice)) from None
        if len(columns) > MAX_REGRESSORS:
            raise DataError(
                Message(f"That makes {len(columns):,} regressors, and the limit is {MAX_REGRESSORS}.", choice)
            )
        block, *rest = {block for block in blocks for column in columns if column in block.columns}
        if rest:
            raise DataError("The columns have different dates. Put them under one column of dates.")
        rows = np.arange(len(table.rows))
        frame = pd.DataFrame({c.name: read_values(table, c, block.numbers, rows, block.reading) for c in columns})
        if block.timeline is None:
            return frame
        # Rows are dated through their positions, so that all columns keep the same ones.
        dated = dated_values(block, rows, np.where(frame.notna().any(axis=1), rows, np.nan), block.reading)[0].dropna()
        return frame.iloc[dated.to_numpy(int)].set_axis(dated.index).sort_index(kind="stable")


def _shorter_names(entries: Sequence[Entry]) -> dict[str, str]:
    """For the entries that are known by a column's name."""
    names = {entry.name for entry in entries}
    columns = [column for entry in entries for column in entry.asset.columns if column.name == entry.name]
    return {column.name: short for column, short in short_names(columns).items() if short not in names}
