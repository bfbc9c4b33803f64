"""A list of holdings."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, auto

import pandas as pd

from dpd_core.book.directory import Directory
from dpd_core.book.listings import Listing, listing_of
from dpd_core.data import Guess
from dpd_core.displayed import Displayed
from dpd_core.findings import Finding
from dpd_core.text import count, listing

WEIGHTS, MONEY, QUANTITIES = KINDS = ("weights", "money", "quantities")
BANK = "CASH"  # Cash, unless a series has that ticker.
LEFT_OUT = "left out: "
_HELD_CURRENCIES = ("USD", "EUR", "GBP", "JPY", "CHF", "CAD", "AUD", "NZD", "HKD", "CNY", "SGD", "SEK", "DKK")


class Instrument(Enum):
    SECURITY = auto()
    BOND = auto()
    FUTURE = auto()
    OPTION = auto()
    CASH = auto()


@dataclass(frozen=True)
class Line:
    """One row of a list: a holding, or cash."""

    symbol: str
    size: float  # Of a future in a list of money, its exposure.
    currency: str | None = None  # That of its price.
    paid_in: str | None = None  # That of its size, if this is money.
    price: float | None = None
    other_names: tuple[str, ...] = ()
    instrument: Instrument = Instrument.SECURITY
    multiplier: float = 1.0  # What turns quantity × price into money: 50 for a future, 0.01 for a price in percent.
    exchange: str = ""
    worth: float | None = None  # What it adds to the capital, if that is not its size.

    @property
    def is_cash(self) -> bool:
        return self.instrument == Instrument.CASH

    @property
    def capital(self) -> float:
        return self.size if self.worth is None else self.worth

    @property
    def needs_a_series(self) -> bool:
        return self.instrument not in (Instrument.CASH, Instrument.OPTION)

    @property
    def may_be_cash(self) -> bool:
        """Named as a much-held currency is, with nothing else to tell by."""
        return self.symbol in _HELD_CURRENCIES and (self.price or 1) < 2

    @property
    def is_a_security(self) -> bool:
        """One that is held, and whose prices should be loaded."""
        return bool(self.size) and self.needs_a_series and not self.may_be_cash

    @property
    def listing(self) -> Listing:
        return listing_of(self.symbol, self.exchange, self.currency)


@dataclass(frozen=True, eq=False, repr=False)
class Positions(Displayed):
    """Holdings by symbol, from `read_positions`. Give them to `portfolio` in place of weights.

    Attributes:
        kind: What the sizes are: "weights" (shares of capital), "money" or "quantities".
        sizes: A Series by symbol, summed over accounts and negative for a short. Cash and options are not in it.
        cash: The sum of the rows of cash.
        weights: Each symbol's share of capital, or None if that needs prices or exchange rates.
        currencies: Symbol → the currency of its price, where the file states it.
        base: The currency of the file's money, if it states one.
        capital: The capital, if the file shows it to be other than the sum of its rows.
        rows: Every row of the file that is not blank, by its number: its `text`, and its `use` or why it has none.
        left_out: Those rows that do not count.
        total: The total that the file states, or None.
        reconciliation: That total against ours, in words.
        guesses: Each decision that an option of `read_positions` would override, as a price file's are listed.
        notes: How the file was read.
        warnings: The notes that bear on the risk.
        name: The file's name.
        lines: Internal: the rows that were used.
    """

    kind: str
    lines: tuple[Line, ...]
    base: str | None = None
    capital: float | None = None
    rows: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: tuple[Finding, ...] = ()
    warnings: tuple[Finding, ...] = ()
    name: str = ""
    total: float | None = None
    reconciliation: str = ""
    guesses: tuple[Guess, ...] = ()

    def __repr__(self) -> str:
        symbols = list(self.sizes.index)
        return f"Positions: {count(len(symbols), 'holding')} as {self.kind}: {listing(symbols)}"

    @property
    def sizes(self) -> pd.Series:
        sizes: dict[str, float] = defaultdict(float)
        for line in self.lines:
            if line.needs_a_series:
                sizes[line.symbol] += line.size
        return pd.Series(sizes, name=self.kind, dtype=float).rename_axis("symbol")

    @property
    def cash(self) -> float:
        return sum(line.size for line in self.lines if line.is_cash)

    @property
    def currencies(self) -> dict[str, str]:
        return {line.symbol: line.currency for line in self.lines if line.currency and line.needs_a_series}

    @property
    def left_out(self) -> pd.DataFrame:
        return self.rows[self.rows["use"].str.startswith(LEFT_OUT)]

    @property
    def weights(self) -> pd.Series | None:
        if self.kind == WEIGHTS:
            return self.sizes
        capital = self.capital or sum(line.capital for line in self.lines)
        is_plain = self.kind == MONEY and len({line.paid_in for line in self.lines}) == 1 and capital > 0
        return (self.sizes / capital).rename(WEIGHTS) if is_plain else None

    def absent_from(self, names: Iterable[str]) -> list[str]:
        """The symbols that no series stands for.

        Args:
            names: A Book, or the names of its series.
        """
        directory = Directory(names)
        held = (line for line in self.lines if line.is_a_security)
        return list(
            dict.fromkeys(line.symbol for line in held if not directory.find(line.listing, line.other_names)[0])
        )
