"""A file's cells → the tables in it, and which of each table's columns name and size a holding."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import permutations

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.book import position_words as said
from dpd_core.book.currencies import is_currency
from dpd_core.book.position_words import DATE, PRICE, QUANTITY, SYMBOL, TRADE, VALUE, WEIGHT

SIZES = (VALUE, WEIGHT, QUANTITY)
_MOST_MULTIPLIED = 10  # Columns among which a quantity, a price and their product are looked for.


@dataclass(frozen=True, eq=False)
class Cells:
    """Each cell's text, and its number or NaN."""

    texts: np.ndarray
    numbers: Array

    def words_in(self, row: int) -> list[str]:
        return [text for text in self.texts[row][np.isnan(self.numbers[row])] if re.search(r"[^\W\d_]", text)]


def currency_in(text: str) -> str | None:
    """That of a heading such as "Value (EUR)", or of an amount such as "€1.200". A bare $ could be one of many."""
    codes = [code for code in re.findall(r"(?<![A-Za-z])[A-Z]{2}[A-Zpc](?![A-Za-z])", text) if is_currency(code)]
    sign = re.search(r"[A-Z]{1,2}\$|[€£¥₹₩]|zł|pence", text)
    return codes[0] if codes else said.SIGNS.get(sign[0]) if sign else None


@dataclass(eq=False)
class Table:
    """The rows under one row of headings. `columns` has the best column for each role, and `names` all that name."""

    cells: Cells
    heading: int | None
    title: str = ""
    rows: list[int] = field(default_factory=list)
    columns: dict[str, int] = field(default_factory=dict)
    names: list[int] = field(default_factory=list)
    is_named_by_heading: bool = False

    @property
    def headings(self) -> list[str]:
        return [""] * self.cells.texts.shape[1] if self.heading is None else list(self.cells.texts[self.heading])

    @property
    def numbered(self) -> list[int]:
        return [row for row in self.rows if not np.isnan(self.cells.numbers[row]).all()]

    def texts(self, column: int) -> list[str]:
        return [text for text in self.cells.texts[self.numbered, column] if re.search(r"\w", text)]

    def numbers(self, role: str) -> Array:
        """For each of `rows`."""
        return self.cells.numbers[self.rows, self.columns[role]] if role in self.columns else np.full(len(self), np.nan)

    def __len__(self) -> int:
        return len(self.rows)

    def holds_numbers(self, column: int) -> bool:
        found = np.isfinite(self.cells.numbers[self.rows, column]).sum()
        return bool(found and found >= len(self.texts(column)) / 2)

    def column_of(self, allowed: frozenset[str]) -> int | None:
        """One that holds only such words."""
        found = (
            column
            for column in range(len(self.headings))
            if column not in self.names and (texts := self.texts(column)) and set(map(said.words, texts)) <= allowed
        )
        return next(found, None)

    def currency_column(self) -> int | None:
        """Of several, the most varied, since the others give the currency of the account."""
        columns = {column: self.texts(column) for column in range(len(self.headings)) if column not in self.names}
        coded = [column for column, texts in columns.items() if sum(map(is_currency, texts)) > 0.7 * len(texts)]
        return max(coded, key=lambda column: len(set(columns[column])), default=None)

    def lists_trades(self) -> bool:
        has_trade_heading = any(TRADE in said.roles(heading) for heading in self.headings)
        is_dated = any(DATE in said.roles(heading) for heading in self.headings)
        deals = sum(any(said.words(text) in said.DEALS for text in self.cells.words_in(row)) for row in self.rows)
        is_valued = self.columns.keys() & {VALUE, WEIGHT} and not is_dated  # Buy and Sell may be analysts' ratings.
        # Lots that are still held have the dates of their trades too.
        is_current = any(re.search(r"\b(current|market) (price|value)", said.words(text)) for text in self.headings)
        return (
            said.names_trades(self.title)
            or (has_trade_heading and is_dated and not is_current)
            or bool(deals > len(self.numbered) / 2 and not is_valued)
        )


def _is_heading(cells: Cells, row: int, is_first: bool) -> bool:
    """Words alone, two of which name a column. Without those, the first words that are as wide as the rows below."""
    if not np.isnan(cells.numbers[row]).all() or len(texts := cells.words_in(row)) < 2:
        return False
    if sum(bool(said.roles(text)) and len(text) < 50 for text in texts) >= 2:
        return True
    below = cells.texts[row + 1 : row + 2]
    is_as_wide = (below != "").sum() <= len(texts) + 1 and np.isfinite(cells.numbers[row + 1 : row + 2]).any()
    return bool(is_first and is_as_wide)


def _by_headings(table: Table) -> None:
    ranked: dict[str, list[tuple[tuple[int, ...], int]]] = {}
    for column, heading in enumerate(table.headings):
        found, is_numeric = said.roles(heading), table.holds_numbers(column)
        # Tokyo's and Hong Kong's tickers are numbers.
        fitting = [role for role in found if role in (*SIZES, PRICE)] if is_numeric else []
        fitting += [role for role in found if role == SYMBOL and (not is_numeric or found[role] < 3)]
        fitting += [role for role in found if role == DATE and not is_numeric]
        if not fitting or not table.texts(column) or (fitting[0] != WEIGHT and "%" in heading):
            continue
        text = said.words(heading)
        # A value in the account's currency is better than one in each holding's own.
        is_common = bool(currency_in(heading) or re.search(r"\bbase\b", text))
        rank = not is_common or fitting[0] != VALUE, bool(re.search(r"\blo[ck]al", text)), found[fitting[0]]
        ranked.setdefault(fitting[0], []).append((rank, column))
    table.columns = {role: min(columns)[1] for role, columns in ranked.items()}
    # The fund's own ticker, or the account's name, is the same all the way down.
    varieties = {column: len(set(table.texts(column))) for _, column in sorted(ranked.get(SYMBOL, []))}
    table.names = [column for column, variety in varieties.items() if 2 * variety > min(max(varieties.values()), 3)]
    table.is_named_by_heading = bool(table.names)


def _product(table: Table, columns: list[int]) -> dict[str, int]:
    """Three columns of which the last is the product of the others. Quantities are the more often whole."""
    values = table.cells.numbers[table.rows]
    for quantity, price, value in permutations(columns[:_MOST_MULTIPLIED], 3):
        units, cost, worth = (values[:, column] for column in (quantity, price, value))
        known = np.isfinite(units * cost * worth)
        if known.sum() > 1 and np.isclose(units * cost, worth, rtol=0.01)[known].mean() > 0.7:
            whole = [(part[known] % 1 == 0).mean() for part in (units, cost)]
            if whole[0] >= whole[1] and (units[known] != 1).any() and (cost[known] != 1).any():
                return {QUANTITY: quantity, PRICE: price, VALUE: value}
    return {}


def _by_values(table: Table) -> None:
    """What the headings left open, as in a language that is not known."""
    columns = range(len(table.headings))
    if not table.names:
        wordy = [column for column in columns if table.texts(column) and not table.holds_numbers(column)]
        scores = {c: len({t for t in table.texts(c) if said.looks_like_a_symbol(t)}) for c in wordy}
        table.names = sorted(wordy, key=lambda column: -scores[column])[:1]
    if table.columns.keys() & {VALUE, WEIGHT}:
        return
    free = [column for column in columns if table.holds_numbers(column) and column not in table.names]
    unnamed = [column for column in free if not table.columns and not said.roles(table.headings[column])]
    if not unnamed:
        return
    table.columns |= _product(table, unnamed)
    for column in (column for column in unnamed if column not in table.columns.values()):
        texts, total = table.texts(column), np.nansum(table.cells.numbers[table.rows, column])
        is_percent = "%" in table.headings[column] + texts[0] and (len(free) == 1 or abs(total % 100 - 50) > 48)
        if is_percent or abs(total - 1) < 0.011 or (abs(total - 100) < 0.11 and len(free) == 1):
            table.columns.setdefault(WEIGHT, column)
        elif len(free) == 1 and (currency_in(texts[0]) or "$" in texts[0]):
            table.columns[VALUE] = column


def find_tables(cells: Cells) -> list[Table]:
    """The rows before the first heading are a table only if there is no other."""
    tables, title = [Table(cells, None)], ""
    for row in np.flatnonzero((cells.texts != "").any(axis=1)).tolist():
        if _is_heading(cells, row, is_first=len(tables) == 1):
            tables.append(Table(cells, row, title))
            title = ""
        else:
            tables[-1].rows.append(row)
            is_text = np.isnan(cells.numbers[row]).all() and len(cells.words_in(row)) == 1
            title = cells.words_in(row)[0] if is_text else ""
    tables = [table for table in tables[len(tables) > 1 :] if table.numbered]
    for table in tables:
        _by_headings(table)
        _by_values(table)
    return [table for table in tables if table.names]


def latest_rows(table: Table) -> set[int]:
    """Where the same holdings are listed for several dates, the rows of the latest. Otherwise all."""
    if DATE not in table.columns:
        return set(table.rows)
    texts, symbols = (table.cells.texts[table.rows, column] for column in (table.columns[DATE], table.names[0]))
    dates = pd.to_datetime(pd.Series(texts), errors="coerce", format="mixed")
    is_last = (dates == dates.max()).to_numpy()
    earlier, last = Counter(symbols[dates.notna().to_numpy() & ~is_last]), set(symbols[is_last])
    is_history = len(last) > 1 and sum(symbol in earlier for symbol in last) > len(last) / 2
    return set(np.array(table.rows)[is_last | (not is_history)].tolist())
