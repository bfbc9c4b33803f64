"""One row of a list, as the later stages know it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from itertools import groupby

import numpy as np

from dpd_core.book.currencies import parts_in
from dpd_core.book.lists import words as said
from dpd_core.book.lists.tables import Table
from dpd_core.book.lists.words import Field
from dpd_core.book.positions import Instrument

CASH_PRICES = (0, 1, 100)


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
        return not math.isnan(self.price) and self.price not in CASH_PRICES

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
        return bool(self.size) and math.isclose(self.size, self.product, rel_tol=0.005)


Dropped = dict[Entry, str]  # With the reason.
Groups = dict[Entry, list[Entry]]  # A sum, and the rows that it sums.


def by_table(entries: Iterable[Entry]) -> dict[Table, list[Entry]]:
    return {table: list(own) for table, own in groupby(entries, lambda entry: entry.table)}


def fill_a_whole(entries: Iterable[Entry]) -> bool:
    """Whether their weights come to 100%, in percent or as fractions."""
    total = np.nansum([entry.weight for entry in entries])
    return bool(abs(total - 1) < 0.02 or abs(total - 100) < 2)
