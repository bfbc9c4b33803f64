"""Weights, money or a list of positions → each series' share of the capital, and the currency of its prices."""

import math
import numbers
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from dpd_core.book.currencies import Exchange, checked_code, is_currency, whole_unit
from dpd_core.book.positions import MONEY, QUANTITIES, WEIGHTS, Directory, Line, Positions
from dpd_core.data import Book
from dpd_core.errors import DataError, SettingsError
from dpd_core.findings import Finding
from dpd_core.text import listing, quoted
from dpd_core.validation import refusal

_MOST_NAMED = 8


@dataclass
class Valuation:
    """`missing` has the share of capital of each symbol that has no series, or NaN if it cannot be valued."""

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
        if name not in book and name not in book.problems:
            raise SettingsError(f"The book has no series {quoted(name)}. Choose from {listing(list(book))}.")
        sizes[name] += float(size)
    return {name: size for name, size in sizes.items() if size}


def _given_currencies(given: Any, book: Book, symbols: Mapping[str, str]) -> dict[str, str]:
    """One code stands for every series. `symbols` has the series of each symbol in a list of positions."""
    if given is None or isinstance(given, str):
        return dict.fromkeys(book, checked_code(given)) if given else {}
    if not isinstance(given, Mapping | pd.Series):
        raise SettingsError("currencies must map names to codes, such as {'BA': 'USD', 'BP': 'GBp'}.")
    found = {}
    for label, code in given.items():
        if (name := symbols.get(str(label), str(label))) not in book and name not in (*book.problems, ""):
            raise SettingsError(f"currencies names {quoted(name)}, which the book lacks. It has {listing(list(book))}.")
        found[name] = checked_code(code)
    return found


def _capital(stated: float | None, money: list[float]) -> float:
    if stated is not None:
        return stated
    if (net := sum(money)) <= 1e-9 * sum(map(abs, money)):
        raise SettingsError(f"The amounts net to {net:,.0f}, which cannot be the capital. Give the capital too.")
    return net


def _of_sizes(book: Book, sizes: dict[str, float], currencies: Any, base: str | None, rates: Any) -> Valuation:
    given = _given_currencies(currencies, book, {})
    codes = {name: given.get(name, book[name].currency) for name in sizes}
    different = sorted({whole_unit(code) for code in codes.values() if code})
    if base is None and (rates is not None or (given and (len(different) > 1 or None in codes.values()))):
        raise SettingsError('Say which currency to convert to, as in base="EUR".')
    result = Valuation(sizes, codes, Exchange.of(base, rates) if base else None)
    if base is None and len(different) > 1:
        cause = (
            f"The prices are in {', '.join(different)} and are not converted, so the risk of the exchange rates is "
            "left out."
        )
        result.warnings.append(Finding("not_converted", cause, "Choose a base currency."))
    return result


def _worth(line: Line, name: str, book: Book, kind: str, result: Valuation, day: pd.DatetimeIndex) -> float:
    """In the base currency, or NaN for a quantity that has no price."""
    size, code = line.size, line.paid_in
    if kind == QUANTITIES and not line.is_cash:
        if name and (prices := book[name].prices) is not None:
            size, code = size * float(prices.iloc[-1]), result.currencies[name]
        elif name and line.price is None:
            raise DataError(
                f"{quoted(name)} was read from returns, so it has no price to value {size:,g} units at. Load its "
                "prices, or give weights or money."
            )
        else:
            size, code = size * (math.nan if line.price is None else line.price), line.currency
    return size * float(result.exchange.worth(code, day)[0]) if code and result.exchange and kind != WEIGHTS else size


def _missing_warning(missing: Mapping[str, float], why: Mapping[str, str]) -> Finding:
    def share(value: float) -> str:
        return "of unknown value" if math.isnan(value) else f"{value:.1%} of the book"

    worst = sorted(missing, key=lambda symbol: -math.inf if math.isnan(missing[symbol]) else -abs(missing[symbol]))
    named = ", ".join(f"{quoted(one)} ({share(missing[one])}{why.get(one, '')})" for one in worst[:_MOST_NAMED])
    if rest := worst[_MOST_NAMED:]:
        named += f" and {len(rest):,} more ({share(sum(abs(missing[one]) for one in rest))})"
    return Finding(
        "no_series", f"There is no series for {named}. That risk is left out, as if it were cash.", "Load the prices."
    )


def _match(book: Book, positions: Positions) -> tuple[dict[str, str], dict[str, str], list[str]]:
    """Each symbol's series or "", more to say about some that have none, and the matches that were loose."""
    directory, symbols, why, loose = Directory(book), {}, {}, {}
    for line in positions.lines:
        if not line.is_cash:
            found, is_loose = directory.find(line)
            symbols[line.symbol] = found[0] if len(found) == 1 else ""
            if len(found) > 1:
                why[line.symbol] = f"; it could be any of {listing(found, 3)}"
            elif found and is_loose:
                loose[line.symbol] = f"{quoted(found[0])} for {quoted(line.symbol)}"
    if not any(symbols.values()):
        among = f" among {listing(list(book), 5)}" * bool(book)
        raise DataError(
            f"None of the positions ({listing(list(symbols), 5)}) has a series{among}. Load their prices, each under "
            "its symbol."
        )
    return symbols, why, list(loose.values())


def _of_positions(
    book: Book, positions: Positions, capital: float | None, currencies: Any, base: str | None, rates: Any
) -> Valuation:
    symbols, why, loose = _match(book, positions)
    given, listed = _given_currencies(currencies, book, symbols), positions.currencies
    codes = {
        name: given.get(name) or book[name].currency or listed.get(symbol) or positions.base
        for symbol, name in symbols.items()
        if name
    }
    stated = Counter(whole_unit(code) for code in (*codes.values(), *(one.paid_in for one in positions.lines)) if code)
    chosen = base or positions.base or next(iter(dict(stated.most_common(1))), None)
    result = Valuation(defaultdict(float), codes, Exchange.of(chosen, rates) if chosen else None)
    result.notes += positions.notes
    if loose:
        result.notes.append(Finding("valuation", f"Took the series {', '.join(loose[:_MOST_NAMED])}."))
    result.warnings += positions.warnings
    if len(stated) > 1 and not (base or positions.base):
        cause = f"Took {chosen} as the base currency, since most of the positions are in it."
        result.notes.append(Finding("currency", cause))

    ends = [index[-1].tz_localize(None) for name in codes if hasattr(index := book[name].returns.index, "tz")]
    day = pd.DatetimeIndex([max(ends, default=pd.Timestamp.today())])
    names = ["" if line.is_cash else symbols[line.symbol] for line in positions.lines]
    values = [_worth(*pair, book, positions.kind, result, day) for pair in zip(positions.lines, names, strict=True)]
    result.capital, whole = capital, 1.0
    if positions.kind != WEIGHTS:
        if capital is None and positions.capital:
            capital = _worth(Line("", positions.capital, paid_in=positions.base), "", book, MONEY, result, day)
        result.capital = whole = _capital(capital, [value for value in values if not math.isnan(value)])
    foreign: dict[str, float] = defaultdict(float)
    for line, name, value in zip(positions.lines, names, values, strict=True):
        if name:
            result.sizes[name] += value / whole
        elif not line.is_cash and not is_currency(line.symbol):
            result.missing[line.symbol] = result.missing.get(line.symbol, 0.0) + value / whole
        elif chosen and (code := line.symbol if is_currency(line.symbol) else line.currency):
            foreign[whole_unit(code)] += value / whole
    if positions.kind == QUANTITIES:
        result.notes.append(Finding("valuation", "Valued each quantity at the last price of its series."))
    if abroad := [f"{code} ({share:.1%})" for code, share in foreign.items() if share and code != result.base]:
        cause = f"Cash in {', '.join(abroad)} counts as capital, but not as a currency risk."
        remedy = "To count that too, hold the exchange rate as a series of its own."
        result.warnings.append(Finding("foreign_cash", cause, remedy))
    if result.missing:
        result.warnings.append(_missing_warning(result.missing, why))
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
        result = _of_positions(book, given, capital, currencies, base, rates)
    else:
        sizes = _checked_sizes(given, what, book)
        if sizes and amounts is not None:
            capital = _capital(capital, list(sizes.values()))
            sizes = {name: size / capital for name, size in sizes.items()}
        result = _of_sizes(book, sizes, currencies, base, rates)
        result.capital = capital
    if result.weights.empty:
        raise SettingsError(f"The portfolio holds nothing. Give at least one of the {what} a value other than zero.")
    return result
