"""Holdings among the series at hand: their sizes, the portfolio that they make, and the ways to change them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from dpd_core.analysis.book import Watchlist
from dpd_core.book.cash import cash_currency
from dpd_core.book.currencies import whole_unit
from dpd_core.book.exchange import Exchange
from dpd_core.book.holdings import NAME, Portfolio, build_portfolio
from dpd_core.book.valuation import currencies_of, value
from dpd_core.book.valued import Valuation
from dpd_core.data import Book
from dpd_core.findings import Finding
from dpd_core.text import listing
from dpd_core.workspace.holdings import Currencies, Holdings, ListFile
from dpd_core.workspace.prepared import Prepared
from dpd_core.workspace.settings import FIELDS
from dpd_core.workspace.sources import Dataset, Source

USUAL_CAPITAL = FIELDS["position"].default


@dataclass(frozen=True, eq=False)
class Listed:
    """A book's series, by their keys, each within its dates."""

    members: dict[str, Prepared]
    watchlist: Watchlist

    @classmethod
    def of(cls, members: dict[str, Prepared], problems: Mapping[str, str]) -> "Listed":
        book = Book({one.data.name: one.in_dates for one in members.values()}, problems)
        return cls(members, Watchlist.of(book))

    @property
    def book(self) -> Book:
        return self.watchlist.book

    def stated_codes(self, currencies: Currencies) -> dict[str, str]:
        return {name: code for name, code in currencies.codes.items() if name in self.book}

    def value(self, file: ListFile, currencies: Currencies) -> Valuation:
        """It raises if none of the file's positions has a series."""
        codes = self.stated_codes(currencies)
        return value(self.book, file.positions, None, None, codes, currencies.base, currencies.rates)


class _Download:
    """Stands for the downloaded rates in the Python that a page writes."""

    def __repr__(self) -> str:
        return "dpd.download_rates()"


@dataclass(frozen=True)
class _PortfolioSource(Source):
    book_code: str = ""

    @property
    def call(self) -> str:
        return super().call.replace("(", f"({self.book_code}, ", 1)


@dataclass(frozen=True, eq=False)
class Allocation:
    listed: Listed
    holdings: Holdings
    valued: Valuation | None  # Of the holdings' file.

    @cached_property
    def names(self) -> dict[str, str]:
        """Of all that can be held, by key. Cash in another currency goes by its name."""
        series = {key: one.data.name for key, one in self.listed.members.items()}
        loaded = set(series.values())
        others = (*(self.valued.sizes if self.valued else ()), *filter(cash_currency, self.holdings.sizes))
        return series | {name: name for name in others if name not in loaded}

    @cached_property
    def sizes(self) -> dict[str, float]:
        """Equal until the visitor sets any. A series that is loaded after that starts at zero."""
        entered = self.holdings.sizes
        keys = self.listed.members
        if self.valued:
            return {key: entered.get(key, self.valued.sizes.get(name, 0.0)) for key, name in self.names.items()}
        if keys.keys() & entered.keys():
            return {key: entered.get(key, 0.0) for key in self.names}
        whole = (self.holdings.capital or USUAL_CAPITAL) if self.holdings.is_money else 1
        return {key: whole / len(keys) for key in keys}

    @property
    def capital(self) -> float | None:
        """Amounts that net to nothing have none, and are then taken as shares of their gross."""
        if self.valued:
            return self.valued.capital
        if self.holdings.capital or not self.holdings.is_money:
            return self.holdings.capital
        net = sum(self.sizes.values())
        gross = sum(map(abs, self.sizes.values()))
        return (net if net > 1e-9 * gross else gross) or USUAL_CAPITAL

    @cached_property
    def keywords(self) -> dict[str, Any]:
        """Those of `dpd.portfolio`, but for the rates."""
        named = {self.names[key]: size for key, size in self.sizes.items() if size}
        keywords: dict[str, Any] = {"amounts" if self.holdings.is_money else "weights": named}
        base = self.holdings.currencies.base
        codes = self.listed.stated_codes(self.holdings.currencies)
        capital = self.holdings.capital
        if self.valued:
            base = self.valued.base
            codes |= {name: code for name, code in self.valued.currencies.items() if code}
            capital = self.valued.capital
        held = {name: code for name, code in codes.items() if name in named and name in self.listed.book}
        optional = {"capital": capital, "currencies": held, "base": base}
        return keywords | {name: given for name, given in optional.items() if given}

    @cached_property
    def portfolio(self) -> Portfolio:
        return self.built(self.listed.book)

    def built(self, book: Book, **instead: Any) -> Portfolio:
        """With the remarks of its file. `instead` has keywords of `dpd.portfolio` that take the place of its own."""
        keywords = self.keywords | instead
        if "base" in keywords:
            keywords.setdefault("rates", self.holdings.currencies.rates)
        held = build_portfolio(book, **keywords)
        found = self.valued
        if found is None:
            doubts = self.holdings.doubts
            return replace(held, notes=(*held.notes, *doubts), warnings=(*doubts, *held.warnings)) if doubts else held
        names = {**found.sizes, **held.weights}
        typed = [name for name in names if held.weights.get(name, 0) != found.sizes.get(name, 0)]
        edited = Finding("weights_edited", f"The weights of {listing(typed)} were then changed by hand.")
        notes = (*found.notes, *[edited] * bool(typed), *held.notes, *found.warnings)
        return replace(held, notes=notes, warnings=(*found.warnings, *held.warnings), missing=found.missing)

    @cached_property
    def _codes(self) -> list[str | None]:
        held = [self.names[key] for key, size in self.sizes.items() if size]
        codes = currencies_of(held, self.listed.book, self.keywords.get("currencies", {}))
        return [code and whole_unit(code) for code in codes.values()]

    @property
    def currencies_without_a_base(self) -> list[str]:
        """Those of the holdings, if they are in several or only some are known, and no base is chosen."""
        known = sorted({code for code in self._codes if code})
        is_mixed = len(known) > 1 or ("currencies" in self.keywords and None in self._codes)
        return known if is_mixed and "base" not in self.keywords else []

    def _book_code(self) -> str:
        """A table that gives several of the series is read once."""
        tables: dict[str, str] = {}
        entries = []
        for key, one in self.listed.members.items():
            if not self.sizes[key]:
                continue
            code = one.dataset.code
            source = one.dataset.source
            if source.is_one_of_many and not one.dataset.is_joined:
                is_new = source.call not in tables
                table = tables.setdefault(source.call, f"table{len(tables) + 1}")
                code = (f"({table} := {source.call})" if is_new else table) + f"[{source.member!r}]"
            entries.append(f"    {one.data.name!r}: {code}{one.shaping_code},\n")
        return "{\n" + "".join(entries) + "}"

    @cached_property
    def as_series(self) -> Dataset:
        currencies = self.holdings.currencies
        rates = currencies.rates_name if currencies.downloaded is None else _Download()
        options = self.keywords | ({"rates": rates} if rates and "base" in self.keywords else {})
        source = _PortfolioSource("portfolio", options=options, book_code=self._book_code())
        # A lone holding would bring along the guesses of a file that this source cannot read again.
        return Dataset(source, replace(self.portfolio, name=NAME, guesses=(), preview=None))

    def resized(self, changes: Mapping[str, float]) -> Holdings:
        """A file goes on giving the sizes that were not typed over, so those of series that arrive later too."""
        return replace(self.holdings, sizes=(self.holdings.sizes if self.valued else self.sizes) | dict(changes))

    def equalised(self) -> Holdings:
        """The capital stays, and is shared out."""
        return replace(self.holdings, sizes={}, capital=self.capital, doubts=())

    def in_money(self, is_wanted: bool) -> Holdings:
        """The same portfolio in the other unit."""
        if is_wanted == self.holdings.is_money:
            return self.holdings
        capital = self.capital or USUAL_CAPITAL
        sizes = {key: size * capital if is_wanted else size / capital for key, size in self.sizes.items()}
        is_the_sum = is_wanted and abs(sum(self.sizes.values()) - 1) < 1e-9
        return replace(self.holdings, sizes=sizes, is_money=is_wanted, capital=None if is_the_sum else capital)

    def with_base(self, base: str | None) -> Holdings:
        """Money keeps its worth, at the rate of the book's last day."""
        old = self.holdings
        shared = self._codes[0] if len(set(self._codes)) == 1 else None
        money_in = old.currencies.base or old.money_in or shared
        new = replace(old, currencies=replace(old.currencies, base=base), money_in=base or money_in)
        if not (base and money_in and self.capital) or self.valued:
            return new
        ends = [one.returns.index[-1] for one in self.listed.book.values()]
        dates = [end.tz_localize(None) for end in ends if isinstance(end, pd.Timestamp)]
        last = pd.DatetimeIndex([max(dates, default=pd.Timestamp.now())])
        rate = float(Exchange.of(base, old.currencies.rates).worth(money_in, last)[0])
        sizes = {key: size * rate for key, size in self.sizes.items()} if old.is_money else old.sizes
        return replace(new, sizes=sizes, capital=old.capital and old.capital * rate)

    def unlinked(self) -> Holdings:
        """The file's weights, capital, currencies and warnings stay, as if they had been typed."""
        base = self.keywords.get("base")
        currencies = replace(self.holdings.currencies, base=base, codes=self.keywords.get("currencies", {}))
        doubts = tuple(self.valued.warnings) if self.valued else ()
        return Holdings(self.sizes, capital=self.capital, money_in=base, currencies=currencies, doubts=doubts)
