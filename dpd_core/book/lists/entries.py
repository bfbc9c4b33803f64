"""A table's rows → entries: what each one names, its sizes with their signs, and what kind of thing it is."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from itertools import groupby

import numpy as np

from dpd_core.book.currencies import is_currency, parts_in
from dpd_core.book.lists import words as said
from dpd_core.book.lists.decisions import Decisions
from dpd_core.book.lists.sides import short_rows
from dpd_core.book.lists.tables import Table
from dpd_core.book.lists.words import Field
from dpd_core.book.positions import BANK, Instrument
from dpd_core.text import quoted

NO_SIZE = "left out: it has no number for its size"
REMARK = "left out: a title or a remark"
_CASH_PRICES = (0, 1, 100)
_FACE_LOT = 1000  # Bonds are held in thousands of their face value, and shares in any number.


class Naming(Enum):
    """How a row is named. A sum is named otherwise than the rows that it sums."""

    SYMBOL = auto()
    WORDS = auto()
    NOTHING = auto()
    AS_A_LOT = auto()  # By its date, or by the word.
    AS_ABOVE = auto()  # Blank, under a row of the same thing.


@dataclass(eq=False)
class Entry:
    """One row. Numbers that it lacks are NaN, and `left_out` is why it does not count, or ""."""

    table: Table
    row: int
    symbol: str
    other_names: tuple[str, ...]
    naming: Naming
    size: float
    quantity: float
    price: float
    weight: float
    multiplier: float  # What turns quantity × price into money.
    notional: float
    as_written: float  # Its size without a side's sign, or zero.
    currency: str | None = None  # That of its price.
    paid_in: str | None = None  # That of its size, if this is money.
    instrument: Instrument = Instrument.SECURITY
    left_out: str = ""

    @property
    def texts(self) -> np.ndarray:
        return self.table.cells.texts[self.row]

    def has(self, field: Field) -> bool:
        """A number other than zero."""
        return field in self.table.columns and abs(self.table.cells.numbers[self.row, self.table.columns[field]]) > 0

    @property
    def is_cash(self) -> bool:
        return self.instrument == Instrument.CASH

    @property
    def is_plain(self) -> bool:
        """As against cash, an option or "Other", which lack cells and symbols without being sums."""
        return self.instrument not in (Instrument.CASH, Instrument.OPTION) and not said.says(said.REST, self.symbol)

    @property
    def filled(self) -> int:
        return int((self.texts != "").sum())

    @property
    def is_priced(self) -> bool:
        return not math.isnan(self.price) and self.price not in _CASH_PRICES

    @cached_property
    def says_total(self) -> bool:
        """In its name, or as the whole of another cell."""
        words = self.table.cells.words_in(self.row)
        labels = words if self.naming == Naming.NOTHING else [self.symbol]
        labels = [*labels, *(text for text in words if said.says(said.WHOLE, text))]
        return any(said.says(said.TOTAL, text) for text in labels)

    @property
    def product(self) -> float:
        return self.quantity * self.price * (1.0 if math.isnan(self.multiplier) else self.multiplier)

    @property
    def in_whole_units(self) -> float:
        """A value that is a quantity times a price in pence is in pence too. Any other is in pounds."""
        return self.size / parts_in(self.paid_in or (self.currency if self.is_its_product else None) or "")

    @property
    def is_its_product(self) -> bool:
        return self.is_priced and math.isclose(self.size, self.product, rel_tol=0.005)


Dropped = dict[Entry, str]  # With the reason.
Groups = dict[Entry, list[Entry]]  # A sum, and the rows that it sums.


def by_table(entries: Iterable[Entry]) -> dict[Table, list[Entry]]:
    return {table: list(own) for table, own in groupby(entries, lambda entry: entry.table)}


def fill_a_whole(entries: Iterable[Entry]) -> bool:
    """Whether their weights come to 100%, in percent or as fractions."""
    total = np.nansum([entry.weight for entry in entries])
    return bool(abs(total - 1) < 0.02 or abs(total - 100) < 2)


def _cash_rows(table: Table) -> np.ndarray:
    """By a name or a class. A label that most rows have, or one with a real price, is the type of account instead."""
    is_said = np.array([[said.is_cash(text) for text in table.cells.texts[row]] for row in table.rows])
    prices = table.numbers(Field.PRICE)
    is_coded = [is_currency(text) for text in table.cells.texts[table.rows, table.names[0]]]
    is_priced = np.isfinite(prices) & ~np.isin(prices, _CASH_PRICES) & ~np.array(is_coded)
    is_type = is_said[is_priced].any(axis=0) | (2 * is_said.sum(axis=0) > max(len(table.numbered), 2))
    is_type[table.names] = False
    return (is_said & ~is_type).any(axis=1)


def _is_money(entry: Entry, classes: list[str], code: str) -> bool:
    """Whether it is a currency. A symbol that is also one's code needs more to show it: AMD and COP seldom are."""
    if entry.naming == Naming.NOTHING:
        return False
    if any(map(said.currency_named, (entry.symbol, *entry.other_names))) and not (entry.price > 2 and entry.is_priced):
        return True
    is_at_par = entry.price == 1 or (entry.size == entry.quantity and Field.VALUE in entry.table.columns)
    says_so = any(said.says(said.FOREX, text) for text in classes) or (code == entry.symbol and not entry.is_priced)
    return is_currency(entry.symbol) and (is_at_par or says_so)


def _classes(entry: Entry, columns: list[int]) -> list[str]:
    """The words beside its name. P and C are spelt out where a heading shows them to be an option's."""
    headings = entry.table.headings
    texts = [(entry.texts[at], said.says(said.RIGHT_HEADING, headings[at])) for at in columns if entry.texts[at]]
    return [{"P": "Put", "C": "Call"}.get(text, text) if is_a_right else text for text, is_a_right in texts]


def _instrument(entry: Entry, classes: list[str], says_cash: bool, code: str) -> Instrument:
    names = (entry.symbol, *entry.other_names)
    table = entry.table
    is_nameless = entry.naming == Naming.NOTHING
    # CASH is a bank's ticker too.
    is_a_share = entry.is_priced or (
        entry.symbol == BANK and entry.has(Field.QUANTITY) and entry.size != entry.quantity
    )
    if (says_cash and (not is_a_share or is_nameless or is_currency(entry.symbol))) or _is_money(entry, classes, code):
        return Instrument.CASH
    if entry.has(Field.STRIKE) or any(said.says(said.OPTION_CLASS, text) for text in classes):
        return Instrument.OPTION
    is_fund = any(said.says(said.FUND, text) for text in (*names, *classes))
    if is_fund:
        return Instrument.SECURITY
    if any(map(said.OPTION_NAME.search, names)):
        return Instrument.OPTION
    if any(said.says(said.FUTURE_CLASS, text) for text in classes):
        return Instrument.FUTURE
    is_levered = entry.multiplier > 1 or (entry.size == 0 and abs(entry.notional) > 0)
    if is_levered or (any(map(said.FUTURE_NAME.search, names)) and not entry.is_its_product):
        return Instrument.FUTURE
    # Shares may stand in a column of face values too.
    has_face = entry.has(Field.FACE) and table.columns[Field.FACE] != table.columns.get(Field.QUANTITY)
    says_bond = any(said.says(said.BOND_CLASS, text) for text in classes) or any(map(said.BOND_NAME.search, names))
    is_bond = has_face or says_bond or "%" in table.text(entry.row, Field.PRICE)
    return Instrument.BOND if is_bond else Instrument.SECURITY


def _is_in_percent(entry: Entry, decisions: Decisions) -> bool:
    """Whether a bond's price is in percent of its face value, where the list has no value to tell by."""
    table = entry.table
    if "%" in table.text(entry.row, Field.PRICE):
        return True
    has_face = entry.has(Field.FACE) or Field.FACE in said.fields(table.heading_of(Field.QUANTITY))
    is_round = entry.quantity % _FACE_LOT == 0
    is_near_par = not (entry.price < 10 or entry.price > 250)
    is_in_percent = is_near_par and (has_face or is_round)
    if is_near_par and not (has_face and is_round):
        unit = "in percent of its face value" if is_in_percent else "that of one unit"
        cause = f"Took the price of the bond {quoted(entry.symbol)} to be {unit}."
        decisions.warn("positions_doubtful", cause, "Add a column of market values, or a % to a price in percent.")
    return is_in_percent


def _price_currency(entry: Entry, sizes: Field) -> str | None:
    """As the price shows it, or another amount such as the local value, or last of all the size."""
    table = entry.table
    size = table.text(entry.row, sizes)
    amounts = [text for text in entry.texts if text != size and re.fullmatch(r"[A-Z]{3} ?[-\d.,]+", text)]
    clues = [table.text(entry.row, Field.PRICE), table.heading_of(Field.PRICE), *amounts, size]
    return next(filter(None, map(said.currency_in, clues)), None)


def _names(table: Table, row: int) -> tuple[list[str], Naming]:
    cells = table.cells
    columns = [at for at in table.names if re.search(r"\w", cells.texts[row, at])]
    columns = [at for at in columns if said.words(cells.texts[row, at]) not in ("n a", "nan", "none")]
    columns = [at for at in columns if np.isnan(cells.numbers[row, at]) or cells.texts[row, at].isalnum()]
    if not columns:
        return cells.words_in(row)[:1] or [f"row {row + 1}"], Naming.NOTHING
    names = [cells.texts[row, at] for at in columns]
    if said.says(said.LOT, names[0]) or cells.is_date[row, columns[0]]:
        return names, Naming.AS_A_LOT
    return names, Naming.SYMBOL if said.is_a_symbol(names[0]) else Naming.WORDS


def _continues(entry: Entry, above: Entry) -> bool:
    """Whether a row without a name of its own is more of what stands above it."""
    if entry.naming != Naming.NOTHING:
        return entry.naming == Naming.AS_A_LOT
    if entry.says_total:
        return False
    if entry.is_priced and above.is_priced:
        return entry.price == above.price
    if any(said.says(said.LOT, text) for text in entry.texts):
        return True
    table = entry.table
    dated = [at for at in np.flatnonzero(table.cells.is_date[entry.row]) if entry.texts[at] != above.texts[at]]
    is_valued = Field.VALUE in table.columns and entry.quantity != 0
    return bool(dated) or (
        is_valued and math.isclose(entry.size * above.quantity, above.size * entry.quantity, rel_tol=1e-3)
    )


def _signed(table: Table, sizes: Field, decisions: Decisions) -> dict[Field, np.ndarray]:
    """A short may show only in the quantity, or in a column that says so."""
    numbers = {field: table.numbers(field) for field in Field}
    numbers[Field.QUANTITY] = np.where(np.isnan(numbers[Field.QUANTITY]), numbers[Field.FACE], numbers[Field.QUANTITY])
    is_short = short_rows(table, decisions) | (numbers[Field.QUANTITY] < 0) | (numbers[sizes] < 0)
    for field in (Field.VALUE, Field.NOTIONAL):
        numbers[field] = numbers[field] * said.scale(table.heading_of(field))
    for field in (Field.VALUE, Field.NOTIONAL, Field.WEIGHT, Field.QUANTITY):
        numbers[field] = np.where(is_short, -np.abs(numbers[field]), numbers[field])
    return numbers


def entries_of(table: Table, sizes: Field, decisions: Decisions) -> list[Entry]:
    numbers = _signed(table, sizes, decisions)
    written = np.nan_to_num(table.numbers(sizes)).tolist()
    others = table.others
    entries: list[Entry] = []
    above = None
    for at, (row, says_cash, code) in enumerate(zip(table.rows, _cash_rows(table), table.currencies(), strict=True)):
        names, naming = _names(table, row)
        own = {field: float(values[at]) for field, values in numbers.items()}
        entry = Entry(
            table, row, names[0], tuple(names[1:]), naming, size=own[sizes], quantity=own[Field.QUANTITY],
            price=own[Field.PRICE], weight=own[Field.WEIGHT], multiplier=own[Field.MULTIPLIER],
            notional=own[Field.NOTIONAL], as_written=written[at],
        )  # fmt: skip
        entry.instrument = _instrument(entry, _classes(entry, others), bool(says_cash), code)
        entry.currency = code or _price_currency(entry, sizes)
        entry.paid_in = said.currency_in(table.text(row, sizes))
        if above and not entry.is_cash and _continues(entry, above):
            entry.symbol = above.symbol
            entry.other_names = above.other_names
            entry.instrument = above.instrument
            entry.currency = entry.currency or above.currency
            entry.naming = Naming.AS_ABOVE if naming == Naming.NOTHING else naming
        elif naming in (Naming.SYMBOL, Naming.WORDS):
            above = entry
        has_value = sizes != Field.QUANTITY and not math.isnan(entry.size)
        if entry.instrument == Instrument.BOND and not has_value and _is_in_percent(entry, decisions):
            entry.multiplier = 0.01
        if sizes == Field.VALUE and not has_value:
            entry.size = entry.product if math.isnan(entry.notional) else entry.notional
        if math.isnan(entry.size):
            is_named = naming == Naming.SYMBOL or (naming == Naming.WORDS and (entry.is_priced or not table.has_codes))
            is_holding = is_named and entry.filled > 1
            entry.left_out = NO_SIZE if is_holding and not says_cash and not entry.says_total else REMARK
        entries.append(entry)
    return entries
