"""A list's symbols → a book's series, checked by the list's own prices and currencies."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from dpd_core.book.currencies import parts_in, whole_unit
from dpd_core.book.directory import Directory
from dpd_core.book.listings import listing_of
from dpd_core.book.positions import Instrument, Line, Positions
from dpd_core.book.rate_gaps import last_known
from dpd_core.book.rates import cross_rate, shipped_rates
from dpd_core.data import Book, ReturnsData
from dpd_core.findings import Finding
from dpd_core.text import listing, quoted

# A list may be older or newer than the prices, so its own is set against the range of the last few, with some slack.
_RECENT = 63
_SLACK = 1.15
_MOST_NAMED = 8


@dataclass
class Matches:
    """Each line's series, and the scale that turns its last price into the list's unit.

    By symbol, in words: `why` it has none, the match if that was `loose`, and the `doubts` about it.
    """

    series: dict[Line, str] = field(default_factory=dict)
    scales: dict[Line, float] = field(default_factory=dict)
    why: dict[str, str] = field(default_factory=dict)
    loose: dict[str, str] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)

    @property
    def notes(self) -> list[Finding]:
        rescaled = list(dict.fromkeys(line.symbol for line, scale in self.scales.items() if scale != 1))
        causes = {
            f"Took the series {', '.join(list(self.loose.values())[:_MOST_NAMED])}.": self.loose,
            f"Brought the series of {listing(rescaled, 5)} to the list's unit, a hundred times from theirs.": rescaled,
        }
        return [Finding("valuation", cause) for cause, applies in causes.items() if applies]

    @property
    def warnings(self) -> list[Finding]:
        named = list(self.doubts.values())
        cause = "; ".join(named[:3]) + f"; and {len(named) - 3:,} more differ" * (len(named) > 3)
        remedy = "Check that each is the same security, on about the same day."
        return [Finding("prices_disagree", f"{cause}.", remedy)] * bool(named)


def _price_in(code: str | None, line: Line, prices: pd.Series) -> float:
    """The list's price in the currency of the series, or NaN."""
    if line.price is None or not (code and line.currency):
        return line.price or math.nan
    price = line.price * parts_in(code) / parts_in(line.currency)
    if whole_unit(code) == whole_unit(line.currency):
        return price
    rate = cross_rate(shipped_rates(), whole_unit(code), whole_unit(line.currency))
    if rate is None or rate.empty or not isinstance(prices.index, pd.DatetimeIndex):
        return math.nan
    return price * float(last_known(rate, prices.index[-1:].tz_localize(None))[0])


def _hundreds_apart(price: float, prices: pd.Series) -> int | None:
    """1 if the series is in a unit a hundred times smaller than the price, and None if they fit in no way."""
    recent = prices.to_numpy()[-_RECENT:]
    fitting = (power for power in (0, 1, -1) if recent.min() / _SLACK <= price * 100.0**power <= recent.max() * _SLACK)
    return next(fitting, None)


def _scale(line: Line, power: int, is_stated: bool) -> float:
    """Of two prices a hundred times apart, the larger is in pence or in percent. A series may say so itself."""
    if line.instrument == Instrument.BOND:
        return 100.0**-power
    is_in_parts = parts_in(line.currency or "") > 1
    return 1.0 if is_stated or (power < 0 and not is_in_parts) else 100.0**-power


def _shown(price: float | None, code: str | None) -> str:
    return " ".join(filter(None, (f"{price:,.6g}" if price else "", code)))


def _check(line: Line, name: str, data: ReturnsData, given: str | None, found: Matches) -> None:
    """Keep the match, unless both its currency and its price show another security."""
    code = given or data.currency
    is_foreign = not given and code and line.currency and whole_unit(code) != whole_unit(line.currency)
    price = math.nan if data.prices is None else _price_in(code, line, data.prices)
    listed = _shown(line.price, line.currency)
    if data.prices is None or math.isnan(price):
        if is_foreign:
            found.doubts[line.symbol] = (
                f"{quoted(line.symbol)} is in {line.currency} in the list, but its series in {code}"
            )
        found.series[line] = name
        return
    power = _hundreds_apart(price, data.prices)
    last = _shown(data.prices.iloc[-1], code)
    if power is None and is_foreign:
        found.why[line.symbol] = f"; the series {quoted(name)} is another listing, at {last} and not {listed}"
        return
    if power is None:
        found.doubts[line.symbol] = f"{quoted(line.symbol)} is at {listed} in the list, but its series ends at {last}"
    found.scales[line] = _scale(line, power or 0, bool(code))
    found.series[line] = name


def match(book: Book, positions: Positions, given: Mapping[str, str]) -> Matches:
    """`given` has the currencies that the user states, by symbol or by series."""
    directory = Directory(book)
    found = Matches()
    for line in dict.fromkeys(line for line in positions.lines if line.needs_a_series):
        names, is_loose = directory.find(line.listing, line.other_names)
        if not names and line.exchange and line.price and line.currency:
            # A share trades on many exchanges, and its price will tell whether this is the same one.
            names, is_loose = directory.find(listing_of(line.symbol), line.other_names)
        if len(names) > 1:
            found.why[line.symbol] = f"; it could be any of {listing(names, 3)}"
        elif names:
            (name,) = names
            _check(line, name, book[name], given.get(line.symbol) or given.get(name), found)
            if is_loose and line in found.series:
                found.loose[line.symbol] = f"{quoted(name)} for {quoted(line.symbol)}"
    return found


def lacking_tickers(book: Book, positions: Positions) -> dict[str, str | None]:
    """Each symbol that has no series, with the ticker that would bring one from Yahoo, if one would."""
    series = match(book, positions, {}).series
    lines = [line for line in positions.lines if line.is_a_security]
    tickers = {line.symbol: line.listing.ticker for line in lines if line not in series}
    return {symbol: None if ticker in book else ticker for symbol, ticker in tickers.items()}
