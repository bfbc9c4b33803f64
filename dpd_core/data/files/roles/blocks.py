"""A table → its blocks of columns under one set of dates, each with its tickers and its assets."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from dpd_core.data.files.cells.vocabulary import CALENDAR_ROLES, LABEL_ROLES, Role, bar_field, closing_field, is_field
from dpd_core.data.files.roles.assets import Asset, find_assets
from dpd_core.data.files.roles.bars import opens_at
from dpd_core.data.files.roles.changes import changes_of
from dpd_core.data.files.roles.evidence import Sample, drifts
from dpd_core.data.files.roles.parts import with_parts
from dpd_core.data.files.roles.ranking import Candidate, candidates
from dpd_core.data.files.roles.subjects import mentions
from dpd_core.data.files.roles.tickers import refuse_holdings, rows_by_label, ticker_columns
from dpd_core.data.files.roles.timeline import Timeline, date_columns, ends_the_bars, read_timeline, runs_in_time
from dpd_core.data.files.tables.table import Column, Table
from dpd_core.data.limits import MIN_RETURNS
from dpd_core.data.options import NEWEST_FIRST, NONE, ROW_ORDERS, Reading
from dpd_core.text import quoted


@dataclass(frozen=True, eq=False)
class Block:
    """`dates` may date its rows. What is found is found when first asked for, and noted in `reading`."""

    table: Table
    columns: list[Column]
    dates: list[Column]
    reading: Reading
    _ranked: dict[Asset, list[Candidate]] = field(default_factory=dict)

    @cached_property
    def chosen(self) -> Column | None:
        wanted = self.reading.options.get("column")
        return None if wanted is None else self.table.find(wanted, "column")

    @cached_property
    def timeline(self) -> Timeline | None:
        if self.chosen is None and not any(map(runs_in_time, self.dates)):
            refuse_holdings(self.columns, has_dates=any(column.variety > 0.5 for column in self.dates))
        others = [column for column in self.columns if column is not self.chosen]
        return read_timeline(self.table, others, [c for c in self.dates if c is not self.chosen], self.reading)

    @cached_property
    def undated(self) -> list[Column]:
        dating = {*(self.timeline.columns if self.timeline else ()), *(c for c in self.dates if c.holds == "numbers")}
        return [column for column in self.columns if column not in dating]

    @cached_property
    def keys(self) -> list[Column]:
        numbers = [column for column in self.undated if column.holds == "numbers"]
        spared = (self.chosen, *(numbers if len(numbers) == 1 else ()))
        possible = [c for c in self.undated if c.holds in ("text", "numbers", "dates") and c not in spared]
        return ticker_columns(possible, self.timeline.seconds if self.timeline else None)

    @cached_property
    def numbers(self) -> list[Column]:
        """The columns of numbers that neither date nor label the rows."""
        return [c for c in self.undated if c.holds == "numbers" and c.role not in LABEL_ROLES and c not in self.keys]

    @cached_property
    def realized(self) -> list[Column]:
        """The column that the option names, or in a wide table each asset's."""
        wanted = self.reading.options.get("realized", NONE)
        if str(wanted).lower() == NONE:
            return []
        alike = [column for column in self.numbers if mentions(column.name, wanted)]
        if len(alike) > 1 and all(column.name.casefold() != str(wanted).casefold() for column in alike):
            return alike
        return [self.table.find(wanted, "realized")]

    @cached_property
    def rows(self) -> dict[str, np.ndarray]:
        """Each ticker's positions. A table that is not long has one, named ""."""
        return {" ".join(labels): rows for labels, rows in self._rows_by_labels.items()}

    @cached_property
    def _rows_by_labels(self) -> dict[tuple[str, ...], np.ndarray]:
        return rows_by_label(self.keys, len(self.table.rows))

    @cached_property
    def tickers(self) -> dict[str, str]:
        """Each series' name, by its key in `rows`. Where labels are fields, only the closes are series."""
        every = self._rows_by_labels
        closes = [closing_field(labels[k] for labels in every) for k in range(len(self.keys))]
        return {
            " ".join(labels): " ".join(label or "no ticker" for label, c in zip(labels, closes, strict=True) if not c)
            for labels in every
            if all(close in (None, label) for label, close in zip(labels, closes, strict=True))
        }

    @cached_property
    def usual_ticker(self) -> str:
        """The first with enough rows to fit."""
        sizes = {ticker: len(self.rows[ticker]) for ticker in self.tickers if ticker or not self.keys}
        return next(one for one, size in sizes.items() if size >= min(MIN_RETURNS + 1, max(sizes.values()) / 2))

    @cached_property
    def _is_newest_first(self) -> bool:
        """Of rows without dates. A change fits its prices, and an open the close before it, in only one order."""
        if chosen := self.reading.chosen("row_order", ROW_ORDERS):
            return chosen == NEWEST_FIRST
        sample = Sample(self.numbers[:50], self.rows[self.usual_ticker])
        opens = [one for one in self.numbers[:50] if is_field(one.name) and bar_field(one.name) == "open"]
        closes = [one for one in self.numbers[:50] if one.role in (Role.CLOSE, Role.PRICE)]
        witnesses = [change for change, _ in changes_of(self.numbers[:50], sample, step=-1)]
        if opens and closes and opens_at(sample.logs(opens[0])[::-1], sample.logs(closes[0])[::-1]):
            witnesses.append(opens[0])
        if witnesses:
            reason = f"Only in this order does {quoted(witnesses[0].name)} fit the prices."
            self.reading.suggest("row_order", NEWEST_FIRST, reason)
        return bool(witnesses)

    def in_time(self, rows: np.ndarray) -> np.ndarray:
        """Those positions, oldest first."""
        if self.timeline is None:
            return rows[::-1] if self._is_newest_first else rows
        return rows[np.argsort(self.timeline.seconds[rows], kind="stable")]

    @cached_property
    def sample(self) -> Sample:
        return Sample(self.numbers, self.in_time(self.rows[self.usual_ticker]))

    @cached_property
    def assets(self) -> list[Asset]:
        columns = [column for column in self.numbers if column not in self.realized]
        return find_assets(columns, self.sample, is_one=bool(self.keys)) if columns else []

    def candidates(self, asset: Asset) -> list[Candidate]:
        """The asset's columns that may be taken unasked, the best first."""
        if asset not in self._ranked:
            is_sampled = asset.columns[0] in self.sample
            self._ranked[asset] = candidates(asset, self.table) if is_sampled else []
        return self._ranked[asset]


def find_blocks(table: Table, reading: Reading) -> list[Block]:
    """Series set side by side each have their own dates, just left of them."""
    table = with_parts(
        replace(table, columns=[replace(c, role=None) if _belies_its_name(c) else c for c in table.columns])
    )
    dates = date_columns(table)
    starts = {column for column in dates if runs_in_time(column)} if len(dates) > 1 else set()
    if len(starts) < 2 or "date_column" in reading.options:
        return [Block(table, list(table.columns), dates, reading.fork())]
    groups: list[tuple[Column | None, list[Column]]] = [(None, [])]
    every, has_values = set(dates), False
    for column in table.columns:
        if column in starts and (has_values or groups[-1][0] is None):
            groups.append((column, groups.pop()[1] if groups[-1][0] is None else []))
            has_values = False
        has_values |= column.holds == "numbers" and column not in every and column.role not in CALENDAR_ROLES
        groups[-1][1].append(column)
    merged: dict[object, list[Column]] = {}
    for before, (start, columns) in zip([None, *(start for start, _ in groups)], groups, strict=False):
        if not (before and start and ends_the_bars(start, before)):
            own = merged.setdefault(start and tuple(start.cells.to_pylist()), [])
        own.extend(columns)
    return [Block(table, own, [c for c in own if c in every], reading.fork()) for own in merged.values()]


def _belies_its_name(column: Column) -> bool:
    """TM, dt and COIN are tickers where their values wander up and down, as no time, date or code does."""
    if column.role not in LABEL_ROLES or column.holds != "numbers" or len(values := column.sample) < 3:
        return False
    steps = np.diff(values)
    if min(np.mean(steps > 0), np.mean(steps < 0)) < 0.2:
        return False
    return bool(np.any(values % 1) or (column.variety > 0.1 and drifts(values)))
