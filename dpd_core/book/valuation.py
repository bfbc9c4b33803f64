"""Weights, money or a list of positions → each series' share of the capital, and the currency of its prices."""

import math
import numbers
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from dpd_core.book.cash import cash_currency
from dpd_core.book.currencies import whole_unit
from dpd_core.book.exchange import Exchange
from dpd_core.book.list_valuation import of_positions
from dpd_core.book.positions import Positions
from dpd_core.book.valued import Valuation, capital_of, given_currencies
from dpd_core.data import Book
from dpd_core.errors import DataError, SettingsError
from dpd_core.findings import Finding
from dpd_core.phrases import Message, Phrase, Term
from dpd_core.text import listing, quoted
from dpd_core.validation import refusal


def _checked_sizes(given: Any, what: str, book: Book) -> dict[str, float]:
    if not isinstance(given, Mapping | pd.Series):
        raise SettingsError(
            f"{what} must map names to numbers, such as {{'USD': 0.7, 'TRY': -0.2}}. For a file, call read_positions."
        )
    sizes: dict[str, float] = defaultdict(float)
    for label, size in given.items():
        name = str(label)
        if isinstance(size, bool) or not isinstance(size, numbers.Real) or not math.isfinite(size):
            raise SettingsError(f"{quoted(name)} has {size!r} among the {what}. Give a finite number.")
        if size and name in book.problems:
            raise DataError(f"{quoted(name)} cannot be held, as it was not read. " + book.problems[name])
        if name not in book and name not in book.problems and not cash_currency(name):
            raise SettingsError(f"The book has no series {quoted(name)}. Choose from {listing(list(book))}.")
        sizes[name] += float(size)
    return {name: size for name, size in sizes.items() if size}


def currencies_of(names: Iterable[str], book: Book, given: Mapping[str, str]) -> dict[str, str | None]:
    """Of series and of cash."""
    return {name: given.get(name, book[name].currency) if name in book else cash_currency(name) for name in names}


def _without_a_base(codes: list[str], has_unstated: bool) -> SettingsError:
    cause = f"The holdings are in {' and '.join(codes)}{', or in none that is stated' * has_unstated}." * bool(codes)
    where = Term('as in base="EUR"', "base", plain="in the Currency menu")
    remedy = Phrase("Say which currency to convert to, ", where, ".")
    return SettingsError(Message(cause, remedy) if cause else remedy)


def _of_sizes(book: Book, sizes: dict[str, float], currencies: Any, base: str | None, rates: Any) -> Valuation:
    given = given_currencies(currencies, book)
    codes = currencies_of(sizes, book, given)
    has_cash = any(name not in book for name in sizes)
    different = sorted({whole_unit(code) for code in codes.values() if code})
    if base is None and (rates is not None or has_cash or (given and (len(different) > 1 or None in codes.values()))):
        raise _without_a_base(different, None in codes.values())
    result = Valuation(sizes, codes, Exchange.of(base, rates) if base else None)
    result.sizes = {name: size for name, size in sizes.items() if name in book or codes[name] != result.base}
    if base is None and len(different) > 1:
        cause = (
            f"The prices are in {', '.join(different)} and are not converted, so the risk of the exchange rates is "
            "left out."
        )
        result.warnings.append(Finding("not_converted", cause, "Choose a base currency."))
    return result


def value(
    book: Book, weights: Any, amounts: Any, capital: float | None, currencies: Any, base: str | None, rates: Any
) -> Valuation:
    if (weights is None) == (amounts is None):
        raise SettingsError("Give either weights, which are shares of capital, or amounts of money.")
    if capital is not None and not (isinstance(capital, numbers.Real) and 0 < capital < math.inf):
        raise refusal("capital", capital, "Give an amount above zero.")
    given, what = (weights, "weights") if amounts is None else (amounts, "amounts")
    if isinstance(given, Positions):
        result = of_positions(book, given, capital, currencies, base, rates)
    else:
        sizes = _checked_sizes(given, what, book)
        if sizes and amounts is not None:
            capital = capital_of(capital, list(sizes.values()))
            sizes = {name: size / capital for name, size in sizes.items()}
        result = _of_sizes(book, sizes, currencies, base, rates)
        result.capital = capital
    if not any(name in book for name in result.weights.index):
        raise SettingsError(f"The portfolio holds nothing. Give at least one of the {what} a value other than zero.")
    return result
