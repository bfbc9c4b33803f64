"""What a visitor holds of a book, as they entered it."""

from dataclasses import dataclass, field

import pandas as pd

from dpd_core.book.lists.reader import read_quietly
from dpd_core.book.positions import Positions
from dpd_core.findings import Finding
from dpd_core.workspace.sources import Upload


@dataclass(frozen=True, eq=False)
class Currencies:
    base: str | None = None
    codes: dict[str, str] = field(default_factory=dict)  # By the series' names.
    own_rates: dict[str, pd.Series] = field(default_factory=dict)
    downloaded: pd.DataFrame | None = None  # The ECB's rates.
    rates_name: str = ""

    @property
    def rates(self) -> dict[str, pd.Series] | pd.DataFrame | None:
        return self.own_rates or self.downloaded


@dataclass(frozen=True, eq=False)
class ListFile:
    """A list of positions, with the options of `read_positions` that the visitor has set."""

    upload: Upload
    options: dict[str, str]
    positions: Positions

    @classmethod
    def read(cls, upload: Upload, options: dict[str, str]) -> "ListFile":
        return cls(upload, options, read_quietly(upload.content, upload.name, options))


@dataclass(frozen=True, eq=False)
class Holdings:
    # By the series' keys, and for cash by its name. With a file, only the weights that were typed over it.
    sizes: dict[str, float] = field(default_factory=dict)
    is_money: bool = False  # Whether the sizes are amounts. Without a `capital`, it is then their sum.
    capital: float | None = None
    money_in: str | None = None  # The currency of the amounts and the capital, once one is known.
    currencies: Currencies = field(default_factory=Currencies)
    file: ListFile | None = None
    doubts: tuple[Finding, ...] = ()  # The warnings of a file that has been unlinked, while its weights stand.

    @property
    def is_untouched(self) -> bool:
        currencies = self.currencies
        has_currencies = currencies.base or currencies.codes or currencies.rates_name
        return not (self.sizes or self.is_money or self.capital or self.file or has_currencies)
