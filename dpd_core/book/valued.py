"""What a portfolio holds, as shares of its capital, and in which currencies."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from dpd_core.book.currencies import checked_code
from dpd_core.book.exchange import Exchange
from dpd_core.data import Book
from dpd_core.errors import SettingsError
from dpd_core.findings import Finding
from dpd_core.text import listing


@dataclass
class Valuation:
    """`sizes` has the series, and any cash in another currency than the base.

    `missing` has the share of capital of each symbol that is left out, or NaN if it cannot be valued.
    """

    sizes: dict[str, float]
    currencies: dict[str, str | None]
    exchange: Exchange | None
    capital: float | None = None
    missing: dict[str, float] = field(default_factory=dict)
    notes: list[Finding] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)

    @property
    def base(self) -> str | None:
        return self.exchange.base if self.exchange else None

    @property
    def weights(self) -> pd.Series:
        """Without the holdings of size zero, whose calendars should cost no dates."""
        return pd.Series({name: size for name, size in self.sizes.items() if size}, name="weight", dtype=float)


def given_currencies(given: Any, book: Book, symbols: Collection[str] = ()) -> dict[str, str]:
    """By series, or by one of the `symbols` in a list of positions. One code stands for every series."""
    if given is None or isinstance(given, str):
        return dict.fromkeys(book, checked_code(given)) if given else {}
    if not isinstance(given, Mapping | pd.Series):
        raise SettingsError("currencies must map names to codes, such as {'BA': 'USD', 'BP': 'GBp'}.")
    codes = {str(label): checked_code(code) for label, code in given.items()}
    if unknown := [name for name in codes if name not in book and name not in book.problems and name not in symbols]:
        raise SettingsError(f"currencies names {listing(unknown)}, which the book lacks. It has {listing(list(book))}.")
    return codes


def capital_of(stated: float | None, money: list[float]) -> float:
    if stated is not None:
        return stated
    if (net := sum(money)) <= 1e-9 * sum(map(abs, money)):
        raise SettingsError(f"The amounts net to {net:,.0f}, which cannot be the capital. Give the capital too.")
    return net
