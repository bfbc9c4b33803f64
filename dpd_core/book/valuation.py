"""Weights, money or a list of positions → each series' share of the capital, and the currency of its prices."""

import math
import numbers
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from dpd_core.book.cash import cash_currency, cash_name
from dpd_core.book.currencies import checked_code, whole_unit
from dpd_core.book.exchange import Exchange
from dpd_core.book.matching import Matches, match
from dpd_core.book.positions import BANK, MONEY, QUANTITIES, WEIGHTS, Instrument, Line, Positions
from dpd_core.data import Book
from dpd_core.errors import DataError, SettingsError
from dpd_core.findings import Finding
from dpd_core.phrases import Message, Phrase, Term
from dpd_core.text import listing, quoted
from dpd_core.validation import refusal

_MOST_NAMED = 8


@dataclass
class Valuation:
    """`sizes` has series, and cash in other currencies than the base. `missing` has the share of capital of each symbol
    that has no series, or NaN if it cannot be valued.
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


def _given_currencies(given: Any, book: Book, symbols: Collection[str] = ()) -> dict[str, str]:
    """By series, or by one of the `symbols` in a list of positions. One code stands for every series."""
    if given is None or isinstance(given, str):
        return dict.fromkeys(book, checked_code(given)) if given else {}
    if not isinstance(given, Mapping | pd.Series):
        raise SettingsError("currencies must map names to codes, such as {'BA': 'USD', 'BP': 'GBp'}.")
    codes = {str(label): checked_code(code) for label, code in given.items()}
    for name in codes.keys() - {*book, *book.problems, *symbols}:
        raise SettingsError(f"currencies names {quoted(name)}, which the book lacks. It has {listing(list(book))}.")
    return codes


def _capital(stated: float | None, money: list[float]) -> float:
    if stated is not None:
        return stated
    if (net := sum(money)) <= 1e-9 * sum(map(abs, money)):
        raise SettingsError(f"The amounts net to {net:,.0f}, which cannot be the capital. Give the capital too.")
    return net


def _of_sizes(book: Book, sizes: dict[str, float], currencies: Any, base: str | None, rates: Any) -> Valuation:
    given = _given_currencies(currencies, book)
    codes = {name: given.get(name, book[name].currency) if name in book else cash_currency(name) for name in sizes}
    has_cash = any(name not in book for name in sizes)
    different = sorted({whole_unit(code) for code in codes.values() if code})
    if base is None and (rates is not None or has_cash or (given and (len(different) > 1 or None in codes.values()))):
        example = Term('as in base="EUR"', "base", plain="in the Currency menu")
        among = (
            f"The holdings are in {' and '.join(different)}{', or in none that is stated' * (None in codes.values())}."
        )
        raise SettingsError(
            Message(among * bool(different), Phrase("Say which currency to convert to, ", example, "."))
        )
    result = Valuation(sizes, codes, Exchange.of(base, rates) if base else None)
    result.sizes = {name: size for name, size in sizes.items() if name in book or codes[name] != result.base}
    if base is None and len(different) > 1:
        cause = (
            f"The prices are in {', '.join(different)} and are not converted, so the risk of the exchange rates is "
            "left out."
        )
        result.warnings.append(Finding("not_converted", cause, "Choose a base currency."))
    return result


def _units(line: Line, book: Book, matches: Matches, codes: Mapping[str, str | None]) -> tuple[float, str | None]:
    """What a quantity is worth, or NaN if it has no price, and the currency of that."""
    name = matches.series.get(line)
    units = line.size * line.multiplier
    if name and (prices := book[name].prices) is not None:
        return units * matches.scales.get(line, 1.0) * float(prices.iloc[-1]), codes[name]
    if name and line.price is None:
        raise DataError(
            f"{quoted(name)} was read from returns, so it has no price to value {line.size:,g} units at. Load its "
            "prices, or give weights or money."
        )
    return units * (math.nan if line.price is None else line.price), line.currency


def _shares(missing: Mapping[str, float], why: Mapping[str, str]) -> str:
    def share(value: float) -> str:
        return "of unknown value" if math.isnan(value) else f"{value:.1%} of the book"

    worst = sorted(missing, key=lambda symbol: -math.inf if math.isnan(missing[symbol]) else -abs(missing[symbol]))
    named = ", ".join(f"{quoted(one)} ({share(missing[one])}{why.get(one, '')})" for one in worst[:_MOST_NAMED])
    if rest := worst[_MOST_NAMED:]:
        named += f" and {len(rest):,} more ({share(sum(abs(missing[one]) for one in rest))})"
    return named


def _as_cash(positions: Positions, matches: Matches) -> tuple[list[Line], list[Finding]]:
    """A currency's code that has no series is taken for cash in it."""
    doubtful = [
        line for line in positions.lines if line.needs_a_series and line.may_be_cash and line not in matches.series
    ]
    lines = list(positions.lines)
    for line in doubtful:
        paid_in = line.symbol if positions.kind == QUANTITIES else line.paid_in
        lines[lines.index(line)] = Line(line.symbol, line.size, line.symbol, paid_in, instrument=Instrument.CASH)
    cause = f"Took {listing([line.symbol for line in doubtful])} for cash in that currency, as there is no such series."
    remedy = "If it is a security, load its prices. If it is cash, add the word to its name."
    return lines, [Finding("taken_for_cash", cause, remedy)] * bool(doubtful)


def _base_of(
    positions: Positions, lines: list[Line], codes: Mapping[str, str | None]
) -> tuple[str | None, list[Finding]]:
    """The list's own, or else the currency that most of it is in."""
    stated = Counter(whole_unit(code) for code in (*codes.values(), *(line.paid_in for line in lines)) if code)
    if positions.base or not stated:
        return positions.base, []
    base = stated.most_common(1)[0][0]
    cause = f"Took {base} as the base currency, since most of the positions are in it."
    return base, [Finding("currency", cause)] * (len(stated) > 1)


def _hold_cash(cash: Mapping[str, float], is_dated: bool, result: Valuation) -> None:
    held = [code for code in cash if is_dated and result.exchange and result.exchange.has_rate(code)]
    for code in held:
        result.sizes[cash_name(code)] += cash[code]
        result.currencies[cash_name(code)] = code
    if rest := [f"{code} ({share:.1%})" for code, share in cash.items() if code not in held]:
        cause = f"Cash in {', '.join(rest)} counts as capital, but not as a currency risk."
        remedy = "To count that too, give a base currency, rates for it, and prices with dates."
        result.warnings.append(Finding("foreign_cash", cause, remedy))


def _hold(lines: list[Line], shares: list[float], matches: Matches, is_dated: bool, result: Valuation) -> None:
    """Give each line's share to its series, to cash in its currency, or to what is left out."""
    options: dict[str, float] = defaultdict(float)
    missing: dict[str, float] = defaultdict(float)
    cash: dict[str, float] = defaultdict(float)
    for line, share in zip(lines, shares, strict=True):
        if line in matches.series:
            result.sizes[matches.series[line]] += share
        elif not line.is_cash:
            (missing if line.needs_a_series else options)[line.symbol] += share
        elif line.currency and share:
            cash[line.currency] += share
    if result.base or len(cash) > 1:
        _hold_cash({code: share for code, share in cash.items() if code != result.base}, is_dated, result)
    if missing:
        cause = f"There is no series for {_shares(missing, matches.why)}. That risk is left out, as if it were cash."
        result.warnings.append(Finding("no_series", cause, "Load the prices."))
    if options:
        cause = f"Options are not priced, so their risk, or their hedge, is left out: {_shares(options, {})}."
        result.warnings.append(Finding("options_left_out", cause, "To allow for one, add its delta in shares."))
    result.missing = {**missing, **options}


def _of_positions(
    book: Book, positions: Positions, capital: float | None, currencies: Any, base: str | None, rates: Any
) -> Valuation:
    given = _given_currencies(currencies, book, {line.symbol for line in positions.lines})
    if BANK in book:
        own = (replace(one, instrument=Instrument.SECURITY) if one.symbol == BANK else one for one in positions.lines)
        positions = replace(positions, lines=tuple(own))
    matches = match(book, positions, given)
    if not matches.series:
        symbols = [f"{quoted(symbol)}{matches.why.get(symbol, '')}" for symbol in positions.sizes.index[:5]]
        among = f" among {listing(list(book), 5)}" * bool(book)
        raise DataError(
            f"None of the positions ({', '.join(symbols)}) has a series{among}. Load their prices, each under "
            "its symbol."
        )
    lines, doubts = _as_cash(positions, matches)
    codes = {
        name: given.get(line.symbol) or given.get(name) or book[name].currency or line.currency or positions.base
        for line, name in matches.series.items()
    }
    chosen, guessed = (base, []) if base else _base_of(positions, lines, codes)
    exchange = Exchange.of(chosen, rates) if chosen else None
    result = Valuation(defaultdict(float), codes, exchange, capital)
    result.notes += [*positions.notes, *matches.notes, *guessed]
    result.warnings += [*positions.warnings, *matches.warnings, *doubts]
    ends = [index[-1].tz_localize(None) for name in codes if hasattr(index := book[name].returns.index, "tz")]
    day = pd.DatetimeIndex([max(ends, default=pd.Timestamp.today())])

    def in_base(size: float, code: str | None) -> float:
        return size * float(exchange.worth(code, day)[0]) if code and exchange else size

    if positions.kind == WEIGHTS:
        _hold(lines, [line.size for line in lines], matches, bool(ends), result)
        return result
    if positions.kind == QUANTITIES:
        result.notes.append(Finding("valuation", "Valued each quantity at the last price of its series."))
    elif positions.capital:
        rest = positions.capital - sum(line.capital for line in lines)
        lines.append(Line("", rest, positions.base, positions.base, instrument=Instrument.CASH))
    is_money = [positions.kind == MONEY or line.is_cash for line in lines]
    values = [
        in_base(line.size, line.paid_in) if money else in_base(*_units(line, book, matches, codes))
        for line, money in zip(lines, is_money, strict=True)
    ]
    paid = [
        value if one.worth is None else in_base(one.worth, one.paid_in)
        for one, value in zip(lines, values, strict=True)
    ]
    # Futures alone need no capital, so their exposure stands in for it.
    result.capital = _capital(capital, [value for value in (paid if any(paid) else values) if not math.isnan(value)])
    _hold(lines, [value / result.capital for value in values], matches, bool(ends), result)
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
    if not any(name in book for name in result.weights.index):
        raise SettingsError(f"The portfolio holds nothing. Give at least one of the {what} a value other than zero.")
    return result
