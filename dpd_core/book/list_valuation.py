"""A list of positions → each series' share of the capital, with what is cash and what is left out."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from dpd_core.book.cash import cash_name
from dpd_core.book.currencies import whole_unit
from dpd_core.book.exchange import Exchange
from dpd_core.book.matching import Matches, match
from dpd_core.book.positions import BANK, MONEY, QUANTITIES, WEIGHTS, Instrument, Line, Positions
from dpd_core.book.valued import Valuation, capital_of, given_currencies
from dpd_core.data import Book
from dpd_core.errors import DataError
from dpd_core.findings import Finding
from dpd_core.text import listing, quoted

_MOST_NAMED = 8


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


def of_positions(
    book: Book, positions: Positions, capital: float | None, currencies: Any, base: str | None, rates: Any
) -> Valuation:
    given = given_currencies(currencies, book, {line.symbol for line in positions.lines})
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
    result.capital = capital_of(capital, [value for value in (paid if any(paid) else values) if not math.isnan(value)])
    _hold(lines, [value / result.capital for value in values], matches, bool(ends), result)
    return result
