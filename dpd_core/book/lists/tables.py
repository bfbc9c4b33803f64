"""A list's cells → the tables in it, and the columns that may name and size a holding."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from itertools import permutations

import numpy as np

from dpd_core.arrays import Array
from dpd_core.book.currencies import is_currency
from dpd_core.book.lists import words as said
from dpd_core.book.lists.cells import Cells
from dpd_core.book.lists.words import Field

SIZES = (Field.VALUE, Field.WEIGHT, Field.QUANTITY)
_WORDY = (Field.EXCHANGE, Field.ACCOUNT)
_NUMERIC = (*SIZES, Field.PRICE, Field.STRIKE, Field.MULTIPLIER, Field.FACE, Field.NOTIONAL)
_MOST_MULTIPLIED = 10  # Columns among which a quantity, a price and their product are looked for.

Rank = tuple[int, ...]


@dataclass(eq=False)
class Table:
    """The rows under one row of headings.

    Attributes:
        titles: The rows of words just above the headings.
        candidates: For each field, the columns that may hold it, with their ranks, the best first.
        columns: The one that is taken for each field.
        shorts: Where long and short sizes have a column each, that of the short.
        names: All the columns that name a holding, the best first.
    """

    cells: Cells
    heading: int | None
    titles: list[int] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)
    candidates: dict[Field, dict[int, Rank]] = field(default_factory=dict)
    columns: dict[Field, int] = field(default_factory=dict)
    shorts: dict[Field, int] = field(default_factory=dict)
    names: list[int] = field(default_factory=list)

    @cached_property
    def headings(self) -> list[str]:
        return [""] * self.cells.texts.shape[1] if self.heading is None else list(self.cells.texts[self.heading])

    @cached_property
    def numbered(self) -> list[int]:
        return [row for row in self.rows if self.cells.has_numbers(row)]

    @property
    def is_named_by_heading(self) -> bool:
        return Field.SYMBOL in self.candidates

    @property
    def has_codes(self) -> bool:
        return any(rank[-1] <= said.BY_CODE for rank in self.candidates.get(Field.SYMBOL, {}).values())

    @property
    def others(self) -> list[int]:
        """The columns of words that name no holding."""
        return [at for at in range(len(self.headings)) if at not in self.names and not self.holds_numbers(at)]

    def heading_of(self, wanted: Field) -> str:
        return self.headings[self.columns[wanted]] if wanted in self.columns else ""

    def texts(self, column: int) -> list[str]:
        return [text for text in self.cells.texts[self.numbered, column] if re.search(r"\w", text)]

    def text(self, row: int, wanted: Field) -> str:
        return self.cells.texts[row, self.columns[wanted]] if wanted in self.columns else ""

    def numbers(self, wanted: Field) -> Array:
        """For each of `rows`."""
        if wanted not in self.columns:
            return np.full(len(self.rows), np.nan)
        numbers = self.cells.numbers[self.rows]
        own = numbers[:, self.columns[wanted]]
        if wanted not in self.shorts:
            return own
        short = np.abs(numbers[:, self.shorts[wanted]])
        return np.where(np.isnan(short), own, np.nan_to_num(own) - short)

    @cached_property
    def _are_numeric(self) -> list[bool]:
        counts = np.isfinite(self.cells.numbers[self.rows]).sum(axis=0)
        return [bool(found and found >= len(self.texts(column)) / 2) for column, found in enumerate(counts)]

    def holds_numbers(self, column: int) -> bool:
        return self._are_numeric[column]

    def holds_dates(self, column: int) -> bool:
        return bool(self.cells.is_date[self.numbered, column].sum() > len(self.texts(column)) / 2)

    @cached_property
    def date_columns(self) -> list[int]:
        """By their headings or their cells, but for the dates on which a holding was bought."""
        columns = dict.fromkeys([*self.candidates.get(Field.DATE, ()), *filter(self.holds_dates, self.others)])
        return [at for at in columns if not said.says(said.BESIDE_THE_POINT, self.headings[at])]

    @cached_property
    def _currency_columns(self) -> list[int]:
        """The most varied first."""
        columns = {column: self.texts(column) for column in self.others}
        coded = [column for column, texts in columns.items() if sum(map(is_currency, texts)) > 0.7 * len(texts)]
        return sorted(coded, key=lambda column: -len(set(columns[column])))

    @property
    def account_currency(self) -> str | None:
        """That of a second column of currencies, if it is the same all the way down."""
        codes = {text for column in self._currency_columns[1:][-1:] for text in self.texts(column)}
        return codes.pop() if len(codes) == 1 else None

    def currencies(self) -> list[str]:
        """For each of `rows`, with "" for none."""
        if not self._currency_columns:
            return [""] * len(self.rows)
        return [text * is_currency(text) for text in self.cells.texts[self.rows, self._currency_columns[0]]]


def _is_heading(cells: Cells, row: int, is_first: bool) -> bool:
    """Words alone, which name two columns, or a size above a number. Or else the first that are as wide as the rows."""
    texts = [text for text in cells.texts[row] if re.search(r"\w", text)]
    if cells.has_numbers(row) or len(texts) < 2:
        return False
    if sum(bool(said.fields(text).keys() - _WORDY) and len(text) < 50 for text in texts) >= 2:
        return True
    below = slice(row + 1, row + 2)
    above_numbers = cells.texts[row][np.isfinite(cells.numbers[below]).any(axis=0)]
    if any(said.fields(text).keys() & set(SIZES) for text in above_numbers):
        return True
    is_as_wide = (cells.texts[below] != "").sum() <= len(texts) + 1 and np.isfinite(cells.numbers[below]).any()
    return bool(is_first and is_as_wide)


def _field_of(table: Table, column: int) -> Field | None:
    heading = table.headings[column]
    found = said.fields(heading)
    if Field.FACE in found and found.get(Field.QUANTITY) == 0:
        return Field.QUANTITY if table.holds_numbers(column) else None
    if not table.holds_numbers(column):
        return next((one for one in found if one not in _NUMERIC), None)
    # Tokyo's and Hong Kong's tickers are numbers, and so are some dates and accounts.
    fitting = (one for one in found if one != Field.SYMBOL or found[one] <= said.BY_CODE)
    best = min(fitting, key=lambda one: (one == Field.DATE, one.value), default=None)
    return None if best != Field.WEIGHT and "%" in heading else best


def _by_headings(table: Table) -> None:
    ranked: list[tuple[Rank, int, Field]] = []
    for column, heading in enumerate(table.headings):
        if table.texts(column) and (found := _field_of(table, column)):
            text = said.words(heading)
            # A value in the account's currency is better than one in each holding's own.
            is_common = found == Field.VALUE and bool(said.currency_in(heading) or re.search(r"\bbase\b", text))
            is_local = bool(re.search(r"\blo[ck]al", text))
            ranked.append(((not is_common, is_local, said.fields(heading)[found]), column, found))
    sides = {column: set(said.words(table.headings[column]).split()) for _, column, _ in ranked}
    has_longs = {found for _, column, found in ranked if sides[column] & said.LONG}
    for rank, column, found in sorted(ranked):
        if found in has_longs and sides[column] & said.SHORT and not sides[column] & said.LONG:
            table.shorts.setdefault(found, column)
        else:
            table.candidates.setdefault(found, {})[column] = rank
    for lacking, stand_in in ((Field.VALUE, Field.NOTIONAL), (Field.QUANTITY, Field.FACE)):
        if lacking not in table.candidates and stand_in in table.candidates:
            table.candidates[lacking] = table.candidates[stand_in]
    # The fund's own ticker is the same all the way down.
    varieties = {column: len(set(table.texts(column))) for column in table.candidates.get(Field.SYMBOL, {})}
    table.names = [column for column, variety in varieties.items() if 2 * variety > min(max(varieties.values()), 3)]


def _product(table: Table, columns: list[int]) -> dict[Field, int]:
    """Three columns of which the last is the product of the others. Quantities are the more often whole."""
    values = table.cells.numbers[table.rows]
    for quantity, price, value in permutations(columns[:_MOST_MULTIPLIED], 3):
        units, cost, worth = (values[:, column] for column in (quantity, price, value))
        known = np.isfinite(units * cost * worth)
        if known.sum() > 1 and np.isclose(units * cost, worth, rtol=0.01)[known].mean() > 0.7:
            whole = [(part[known] % 1 == 0).mean() for part in (units, cost)]
            if whole[0] >= whole[1] and (units[known] != 1).any() and (cost[known] != 1).any():
                return {Field.QUANTITY: quantity, Field.PRICE: price, Field.VALUE: value}
    return {}


def _by_values(table: Table) -> None:
    """What the headings left open, as in a language that is not known."""
    columns = range(len(table.headings))
    if not table.names:
        taken = {at for found in _WORDY for at in table.candidates.get(found, ())}
        taken |= {at for at in columns if said.says(said.SURE_SIDE_HEADING, table.headings[at])}
        wordy = [at for at in table.others if table.texts(at) and not table.holds_dates(at) and at not in taken]
        scores = {at: len(set(filter(said.looks_like_a_symbol, table.texts(at)))) for at in wordy}
        table.names = sorted(wordy, key=lambda column: -scores[column])[:1]
    if table.candidates.keys() & {*SIZES, Field.PRICE}:
        return
    free = [column for column in columns if table.holds_numbers(column) and column not in table.names]
    unnamed = [column for column in free if not said.fields(table.headings[column])]
    product = _product(table, unnamed)
    table.candidates |= {found: {column: (0,)} for found, column in product.items()}
    for column in (column for column in unnamed if column not in product.values()):
        first = table.texts(column)[0]
        total = np.nansum(table.cells.numbers[table.rows, column])
        is_alone = len(free) == 1 or table.cells.is_date[table.heading or 0, column]
        is_percent = "%" in table.headings[column] + first and (is_alone or abs(total % 100 - 50) > 48)
        if is_percent or abs(total - 1) < 0.011 or (abs(total - 100) < 0.11 and is_alone):
            table.candidates.setdefault(Field.WEIGHT, {})[column] = (0,)
        elif is_alone and (said.currency_in(first) or "$" in first):
            table.candidates.setdefault(Field.VALUE, {})[column] = (0,)


def find_tables(cells: Cells) -> list[Table]:
    """The rows before the first heading are a table only if there is no other."""
    tables = [Table(cells, None)]
    titles: list[int] = []
    for row in cells.used_rows:
        if _is_heading(cells, row, is_first=len(tables) == 1):
            tables.append(Table(cells, row, titles))
            titles = []
        else:
            tables[-1].rows.append(row)
            titles = [] if cells.has_numbers(row) else [*titles[-2:], row]
    tables = [table for table in tables[len(tables) > 1 :] if table.numbered]
    for table in tables:
        _by_headings(table)
        _by_values(table)
        table.columns = {found: next(iter(columns)) for found, columns in table.candidates.items()}
    return [table for table in tables if table.names]
