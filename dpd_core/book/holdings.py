"""`portfolio`: a book's history, repriced at today's weights."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import pandas as pd

from dpd_core.book.calendars import align
from dpd_core.data import Book, ReturnsData, as_book
from dpd_core.data.checks import unit_warnings
from dpd_core.data.option_help import BOOK_HELP
from dpd_core.data.options import PERCENT, listing, place, quoted
from dpd_core.errors import DataError, SettingsError, issue_warnings, prefixed
from dpd_core.helptext import explained

NAME = "Portfolio"
_NO_CONVERSION = "Currencies are not converted: each holding's return is taken in the currency of its own prices."
_IMPLAUSIBLE_EXPOSURE = 10
_MOST_WARNINGS = 10


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio(ReturnsData):
    """A ReturnsData that remembers its holdings, from `portfolio`.

    Attributes:
        weights: Each holding's share of capital.
        parts: Each holding's weight × simple return, so a row sums to the portfolio's simple return.
        capital: None unless it, or amounts, were given.
    """

    weights: pd.Series = field(default_factory=pd.Series)
    parts: pd.DataFrame = field(default_factory=pd.DataFrame)
    capital: float | None = None

    @property
    def _has_sure_units(self) -> bool:
        """Each holding's were checked, unless it is the whole portfolio. Small weights rightly give small returns."""
        return list(self.weights) != [1] or super()._has_sure_units


def _sizes(given: Any, what: str, book: Book) -> pd.Series:
    """Checked, and without the holdings of size zero, whose calendars should cost no dates."""
    if not isinstance(given, Mapping | pd.Series):
        raise SettingsError(f"{what} must map names to numbers, such as {{'USD': 0.7, 'TRY': -0.2}}.")
    sizes: dict[str, float] = {}
    for label, size in given.items():
        name = str(label)
        if isinstance(size, bool) or not isinstance(size, numbers.Real) or not math.isfinite(size):
            raise SettingsError(f"{quoted(name)} has {size!r} among the {what}. Give a finite number.")
        if size and name in book.problems:
            raise DataError(f"{quoted(name)} cannot be held, as it was not read. {book.problems[name]}")
        if name not in book and name not in book.problems:
            raise SettingsError(f"The book has no series {quoted(name)}. Choose from {listing(list(book))}.")
        sizes[name] = sizes.get(name, 0.0) + float(size)
    if not any(sizes.values()):
        raise SettingsError(f"The portfolio holds nothing. Give at least one of the {what} a value other than zero.")
    return pd.Series({name: size for name, size in sizes.items() if size}, name="weight")


def _shares(book: Book, weights: Any, amounts: Any, capital: float | None) -> tuple[pd.Series, float | None]:
    if (weights is None) == (amounts is None):
        raise SettingsError("Give either weights, which are shares of capital, or amounts of money.")
    if capital is not None and not (isinstance(capital, numbers.Real) and 0 < capital < math.inf):
        raise SettingsError(f"capital is {capital!r}. Give an amount above zero.")
    if amounts is None:
        return _sizes(weights, "weights", book), capital
    money = _sizes(amounts, "amounts", book)
    if capital is None and (capital := float(money.sum())) <= 1e-9 * money.abs().sum():
        raise SettingsError(f"The amounts net to {capital:,.0f}, which cannot be the capital. Give the capital too.")
    return money / capital, capital


def _refuse_ruin(parts: pd.DataFrame, total: pd.Series) -> None:
    if (ruined := ~(total > -1)).any():
        day = ruined.idxmax()
        worst = parts.loc[day].idxmin()
        raise DataError(
            f"At these weights the portfolio loses {-total[day]:.0%} of its capital at {place(day)}, most of it on "
            f"{quoted(worst)}, and a loss of everything has no log return. Check that day's prices, or hold less "
            "for the capital: a weight of 0.5 means half of it."
        )


def build_portfolio(book: Any, weights: Any = None, amounts: Any = None, capital: float | None = None) -> Portfolio:
    book = as_book(book)
    shares, capital = _shares(book, weights, amounts, capital)
    held = {name: book[name] for name in shares.index}
    if len(held) == 1 and shares.iloc[0] == 1:
        name, asset = held.popitem()
        parts = np.expm1(asset.returns / 100).to_frame(name)
        own = {item.name: getattr(asset, item.name) for item in fields(ReturnsData)}
        return Portfolio(**own, weights=shares, parts=parts, capital=capital)
    aligned = align(held)
    parts = np.expm1(aligned.returns / 100) * shares
    total = parts.sum(axis=1)
    _refuse_ruin(parts, total)
    gross, cash = shares.abs().sum(), round(1 - shares.sum(), 12) + 0.0
    notes = (
        f"Repriced each period at today's weights, with {gross:.1%} of capital at risk and {cash:.1%} in cash, which "
        "earns nothing.",
        *aligned.notes,
        _NO_CONVERSION,
    )
    # A holding in other units would be lost in the sum, where no fit could notice it.
    doubts = {name: (*unit_warnings(one.returns, one._has_sure_units), *one.warnings) for name, one in held.items()}
    inherited = [prefixed(f"{quoted(name)}: ", text) for name, texts in doubts.items() for text in texts]
    warnings = [*aligned.warnings, *inherited[:_MOST_WARNINGS]]
    if len(inherited) > _MOST_WARNINGS:
        warnings.append(f"The holdings have {len(inherited) - _MOST_WARNINGS:,} more warnings, which the screen lists.")
    if gross > _IMPLAUSIBLE_EXPOSURE:
        warnings.append(
            f"The positions come to {gross:,.0f} times the capital. A weight of 0.5 means half of it: give money as "
            "amounts, with the capital if they nearly cancel."
        )
    returns = (100 * np.log1p(total)).rename(NAME)
    return Portfolio(
        returns, NAME, PERCENT, notes, NAME, warnings=tuple(warnings), weights=shares, parts=parts, capital=capital
    )


@explained(BOOK_HELP)
def portfolio(book: Any, weights: Any = None, *, amounts: Any = None, capital: float | None = None) -> Portfolio:
    """The book's history repriced at today's weights: 100 ln(1 + Σ weight × simple return) for each period.

    Prices are aligned on the dates that all holdings share, and then differenced. Currencies are not converted.

    Args:
        weights: Name → share of capital, negative for a short. The rest is cash, so they need not sum to 1.
            Default: from `amounts`.
        amounts: Name → money, in place of weights. Default: none.
        capital: What the amounts are shares of. Default: their sum.

    Returns:
        A ReturnsData, usable wherever returns are. Its `notes` count what alignment dropped.
    """
    result = build_portfolio(book, weights, amounts, capital)
    issue_warnings(result.warnings)
    return result
