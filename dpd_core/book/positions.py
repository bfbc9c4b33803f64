"""A list of holdings, and which of a book's series each one is."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd

from dpd_core.book.currencies import is_currency
from dpd_core.displayed import Displayed
from dpd_core.findings import Finding
from dpd_core.text import count, listing

WEIGHTS, MONEY, QUANTITIES = KINDS = ("weights", "money", "quantities")
_FILE_ENDING = re.compile(r"\.(csv|tsv|txt|xlsx?|parquet|json)$", re.I)


@dataclass(frozen=True)
class Line:
    """One row of a list: a holding, or cash."""

    symbol: str
    size: float
    currency: str | None = None  # That of its price.
    paid_in: str | None = None  # That of its size, if this is money.
    price: float | None = None
    other_names: tuple[str, ...] = ()
    is_cash: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Positions(Displayed):
    """Holdings by symbol, from `read_positions`. Give them to `portfolio` in place of weights.

    Attributes:
        kind: What the sizes are: "weights" (shares of capital), "money" or "quantities".
        sizes: A Series by symbol, summed over accounts and negative for a short. Cash is not in it.
        cash: The sum of the rows of cash.
        weights: Each symbol's share of capital, or None if that needs prices or exchange rates.
        currencies: Symbol → the currency of its price, where the file states it.
        base: The currency of the file's money, if it states one.
        capital: The capital, if the file shows it to be other than the sum of its rows.
        rows: Every row of the file that is not blank, by its number: its `text`, and its `use` or why it has none.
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

    def __repr__(self) -> str:
        symbols = list(self.sizes.index)
        return f"Positions: {count(len(symbols), 'holding')} as {self.kind}: {listing(symbols)}"

    @property
    def sizes(self) -> pd.Series:
        sizes: dict[str, float] = defaultdict(float)
        for line in self.lines:
            if not line.is_cash:
                sizes[line.symbol] += line.size
        return pd.Series(sizes, name=self.kind, dtype=float).rename_axis("symbol")

    @property
    def cash(self) -> float:
        return sum(line.size for line in self.lines if line.is_cash)

    @property
    def currencies(self) -> dict[str, str]:
        return {line.symbol: line.currency for line in self.lines if line.currency and not line.is_cash}

    @property
    def weights(self) -> pd.Series | None:
        if self.kind == WEIGHTS:
            return self.sizes
        capital = self.capital or self.sizes.sum() + self.cash
        is_plain = self.kind == MONEY and len({line.paid_in for line in self.lines}) == 1 and capital > 0
        return (self.sizes / capital).rename(WEIGHTS) if is_plain else None

    def absent_from(self, names: Iterable[str]) -> list[str]:
        """The symbols that no series stands for.

        Args:
            names: A Book, or the names of its series.
        """
        directory = Directory(names)
        held = (line for line in self.lines if line.size and not line.is_cash and not is_currency(line.symbol))
        return list(dict.fromkeys(line.symbol for line in held if not directory.find(line)[0]))


def yahoo_ticker(symbol: str) -> str:
    """Yahoo writes a class of share as BRK-B, and gives a listing in the United States no suffix."""
    return re.sub(r"[./ ]([ABC])$", r"-\1", re.sub(r"^[A-Z]+:| U[SNWQ]( EQUITY)?$", "", symbol.upper()))


def _spelling(text: str) -> str:
    """BRK.B, BRK-B and brk b are one symbol, and a file's ending is no part of it."""
    return re.sub(r"[\W_]+", "", _FILE_ENDING.sub("", text.casefold()))


def _bare(text: str) -> str:
    """Without a folder's prefix or a vendor's marks: stock_BA, NYSE:BA, BA US Equity, BA.L."""
    text = _FILE_ENDING.sub("", text.strip())
    text = re.sub(r"^(?:[a-z]+_|[A-Za-z]+:)(?=[A-Z\d])", "", text)
    # A lone A, B or C after the point is a class of share, not an exchange.
    return _spelling(re.sub(r"(?: [A-Z]{2}(?: (?i:equity))?|\.(?:[A-Za-z]{2}|[D-Z]))$", "", text))


class Directory:
    """Finds a list's symbols among the names of a book's series."""

    def __init__(self, names: Iterable[str]) -> None:
        self._exact = set(names := list(names))
        self._spelt: dict[str, list[str]] = defaultdict(list)
        self._bare: dict[str, list[str]] = defaultdict(list)
        for name in names:
            self._spelt[_spelling(name)].append(name)
            self._bare[_bare(name)].append(name)

    def find(self, line: Line) -> tuple[list[str], bool]:
        """The series that it may be, and whether their names differ from its own by more than spelling."""
        if line.symbol in self._exact:
            return [line.symbol], False
        for text in (line.symbol, *line.other_names):
            if found := self._spelt.get(_spelling(text)):
                return found, False
        # Marks come off one side only: SAN.MC is not SAN.PA.
        return self._spelt.get(_bare(line.symbol)) or self._bare.get(_spelling(line.symbol), []), True
