"""The book on the Screen and Portfolio pages, and what the visitor holds of it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import pandas as pd
import streamlit as st

from dpd_core.analysis.book import Watchlist
from dpd_core.book.cash import cash_currency
from dpd_core.book.currencies import whole_unit
from dpd_core.book.holdings import NAME, Portfolio, build_portfolio
from dpd_core.book.lists.reader import read_quietly
from dpd_core.book.matching import lacking_tickers
from dpd_core.book.positions import Positions
from dpd_core.book.rates import are_official
from dpd_core.book.valuation import currencies_of, value
from dpd_core.book.valued import Valuation
from dpd_core.data import Book
from dpd_core.errors import DpdError
from dpd_core.findings import Finding
from dpd_core.report.snippet import settle_code
from dpd_core.text import listing
from dpd_core.ui.session import datasets, entries, shelf, state, verdicts
from dpd_core.ui.session.datasets import Dataset, Source


@dataclass(frozen=True, eq=False)
class Listed:
    """The series on the page, by their keys in the picker."""

    members: dict[str, Dataset]
    problems: dict[str, str]
    watchlist: Watchlist

    @classmethod
    def of(cls, members: dict[str, Dataset], problems: Mapping[str, str]) -> "Listed":
        book = Book({one.data.name: one.data for one in members.values()}, problems)
        return cls(members, dict(problems), Watchlist.of(book))


@dataclass(frozen=True)
class Money:
    """Present while positions are amounts. Without a `capital`, it is their sum."""

    capital: float | None = None


@dataclass(frozen=True, eq=False)
class Currencies:
    """What the visitor chose for their own series. `codes` is by the series' names."""

    base: str | None = None
    codes: Mapping[str, str] = field(default_factory=dict)
    rates: Mapping[str, pd.Series] | pd.DataFrame | None = None
    rates_name: str = ""


@dataclass(frozen=True, eq=False)
class ListFile:
    """A list of positions as it was uploaded, with the options of `read_positions` that the visitor has set."""

    content: bytes
    name: str
    options: Mapping[str, str] = field(default_factory=dict)


class _Download:
    """Stands for the downloaded rates in the Python that a page writes."""

    def __repr__(self) -> str:
        return "dpd.download_rates()"


_UNCHOSEN = Currencies()
_DOWNLOADED = _Download()


@cache
def _basket() -> Listed:
    return Listed.of(datasets.basket(), {})


def has_own() -> bool:
    return bool(datasets.own() or st.session_state.get("position-list"))


def is_basket() -> bool:
    return st.session_state.get("shows-basket", False) or not has_own()


def show_basket(is_wanted: bool) -> None:
    st.session_state["shows-basket"] = is_wanted


def listed() -> Listed:
    """Under the visitor's verdicts on wild days."""
    members, problems = (datasets.basket(), {}) if is_basket() else (datasets.own(), shelf.problems())
    if state.get("settled"):
        with suppress(DpdError):
            datasets.current()  # A link's verdicts become those of its series.
    settled = [verdicts.applied(one.data) for one in members.values()]
    if is_basket() and settled == [one.data for one in members.values()]:
        return _basket()
    asked, kept = (members.copy(), settled, dict(problems)), st.session_state.get("watchlist")
    if not (kept and kept[0] == asked):
        members = {key: replace(one, data=data) for (key, one), data in zip(members.items(), settled, strict=True)}
        kept = st.session_state["watchlist"] = asked, Listed.of(members, problems)
    return kept[1]


def _entered() -> dict[str, float]:
    """Weights or amounts, by the series' keys."""
    return st.session_state.setdefault("positions", {})


def _units() -> dict[bool, Money]:
    """Of the basket, and of the visitor's own series."""
    return st.session_state.setdefault("position-units", {})


def money() -> Money | None:
    return None if from_file() else _units().get(is_basket())


def currencies() -> Currencies:
    return _UNCHOSEN if is_basket() else st.session_state.get("currencies", _UNCHOSEN)


def choose_currencies(**changes: Any) -> None:
    st.session_state["currencies"] = replace(currencies(), **changes)


def from_file() -> Positions | None:
    return None if is_basket() else st.session_state.get("position-list")


def use_file(file: ListFile) -> None:
    """Its sizes take the place of any that were typed. If it is refused, nothing changes."""
    try:
        st.session_state["position-list"] = read_quietly(file.content, file.name, file.options)
    except DpdError as error:
        st.session_state["positions-refused"] = file, error.with_traceback(None)
        return
    st.session_state["position-file"] = file
    dismiss_refusal()
    show_basket(False)
    for key in (*datasets.own(), *_cash_keys()):
        _entered().pop(key, None)


def refusal() -> tuple[ListFile, DpdError] | None:
    return st.session_state.get("positions-refused")


def dismiss_refusal() -> None:
    st.session_state.pop("positions-refused", None)


def answer(file: ListFile, option: str, value: str) -> None:
    use_file(replace(file, options={**file.options, option: value}))


def reread(option: str, value: str) -> None:
    answer(st.session_state["position-file"], option, value)


def drop_file() -> None:
    """Its weights and currencies stay, as if they had been typed."""
    with suppress(DpdError):
        keywords = _keywords()
        _entered().update(sizes())
        choose_currencies(base=keywords.get("base"), codes=keywords.get("currencies", {}))
        _units().pop(False, None)
    entries.drop(("position-list", "position-file"))


def _stated_codes() -> dict[str, str]:
    book = listed().watchlist.book
    return {name: code for name, code in currencies().codes.items() if name in book}


def valued() -> Valuation | None:
    """The file's positions among the series at hand. It raises if none of them has one."""
    if (positions := from_file()) is None:
        return None
    asked, kept = (listed(), positions, chosen := currencies()), st.session_state.get("valued")
    if not (kept and kept[0] == asked):
        found = value(listed().watchlist.book, positions, None, None, _stated_codes(), chosen.base, chosen.rates)
        kept = st.session_state["valued"] = asked, found
    return kept[1]


def lacking(positions: Positions) -> dict[str, str | None]:
    """Its symbols without a series, and their tickers. Checking each price takes a moment, so the result is kept."""
    asked = listed(), positions
    kept = st.session_state.get("lacking")
    if not (kept and kept[0] == asked):
        kept = st.session_state["lacking"] = asked, lacking_tickers(listed().watchlist.book, positions)
    return kept[1]


def _cash_keys() -> list[str]:
    """Cash in another currency goes by its name."""
    return [] if is_basket() else list(filter(cash_currency, _entered()))


def names() -> dict[str, str]:
    """Of all that can be held, by key."""
    found = valued()
    series = {key: one.data.name for key, one in listed().members.items()}
    loaded = set(series.values())
    cash = [name for name in (*(found.sizes if found else ()), *_cash_keys()) if name not in loaded]
    return series | {name: name for name in cash}


def sizes() -> dict[str, float]:
    """Equal until the visitor sets any. A series that is loaded after that starts at zero."""
    keys = listed().members
    if found := valued():
        return {key: _entered().get(key, found.sizes.get(name, 0.0)) for key, name in names().items()}
    if keys.keys() & _entered().keys():
        return {key: _entered().get(key, 0.0) for key in names()}
    return dict.fromkeys(keys, (_whole() if money() else 1) / len(keys))


def _whole() -> float:
    unit = money()
    return (unit and unit.capital) or state.get("position") or state.FIELDS["position"].default


def resize(changes: Mapping[str, float]) -> None:
    """A file goes on giving the sizes that were not typed over, so those of series that arrive later too."""
    _entered().update(changes if from_file() else sizes() | dict(changes))


def equalise() -> None:
    """Money keeps its total."""
    if money() and (total := sum(map(abs, (old := sizes()).values()))):
        resize(dict.fromkeys(old, total / len(old)))
        return
    for key in names():
        _entered().pop(key, None)


def set_capital(capital: float | None) -> None:
    _units()[is_basket()] = Money(capital or None)


def use_money(is_wanted: bool) -> None:
    """The portfolio stays the same in the other unit."""
    old, unit = sizes(), money()
    if is_wanted and not unit:
        resize({key: size * _whole() for key, size in old.items()})
        set_capital(None if abs(sum(old.values()) - 1) < 1e-9 else _whole())
    elif unit and not is_wanted:
        net, gross = sum(old.values()), sum(map(abs, old.values()))
        resize({key: size / (unit.capital or (net if net > 1e-9 * gross else gross) or 1) for key, size in old.items()})
        del _units()[is_basket()]


def _keywords() -> dict[str, Any]:
    """Those of `dpd.portfolio`, but for the rates."""
    labels = names()
    unit = money()
    found = valued()
    named = {labels[key]: size for key, size in sizes().items() if size}
    keywords: dict[str, Any] = {"amounts": named, "capital": unit.capital} if unit else {"weights": named}
    base, codes = currencies().base, _stated_codes()
    if found:
        base = found.base
        codes |= {name: code for name, code in found.currencies.items() if code}
        keywords |= {"capital": found.capital} if found.capital else {}
    book = listed().watchlist.book
    held = {name: code for name, code in codes.items() if name in named and name in book}
    return keywords | ({"currencies": held} if held else {}) | ({"base": base} if base else {})


def _with_the_files_remarks(held: Portfolio, found: Valuation) -> Portfolio:
    typed = [name for name in {**found.sizes, **held.weights} if held.weights.get(name, 0) != found.sizes.get(name, 0)]
    edited = Finding("weights_edited", f"The weights of {listing(typed)} were then changed by hand.")
    notes = *found.notes, *[edited] * bool(typed)
    return replace(
        held,
        notes=(*notes, *held.notes, *found.warnings),
        warnings=(*found.warnings, *held.warnings),
        missing=found.missing,
    )


def portfolio() -> Portfolio:
    """Aligning takes a moment, so the last result is kept."""
    asked, kept = (listed(), keywords := _keywords(), currencies(), from_file()), st.session_state.get("portfolio")
    if not (kept and kept[0] == asked):
        rates = currencies().rates if "base" in keywords else None
        built = build_portfolio(listed().watchlist.book, **keywords, rates=rates)
        found = valued()
        kept = st.session_state["portfolio"] = asked, _with_the_files_remarks(built, found) if found else built
    return kept[1]


def currencies_without_a_base() -> list[str]:
    """Those of the holdings, if they are in several or only some are known, and no base is chosen."""
    keywords = _keywords()
    if "base" in keywords:
        return []
    stated = keywords.get("currencies", {})
    held = keywords.get("weights") or keywords.get("amounts") or {}
    codes = currencies_of(held, listed().watchlist.book, stated).values()
    known = sorted({whole_unit(code) for code in codes if code})
    return known if len(known) > 1 or (stated and None in codes) else []


def _book_code(held: list[Dataset]) -> str:
    """A table that gives several of the series is read once."""
    tables: dict[str, str] = {}
    entries = []
    for one in held:
        code = one.source.code
        if one.source.is_one_of_many:
            is_new = (whole := one.source.call) not in tables
            table = tables.setdefault(whole, f"table{len(tables) + 1}")
            code = (f"({table} := {whole})" if is_new else table) + f"[{one.source.member!r}]"
        code += settle_code(one.data.settled)
        entries.append(f"    {one.data.name!r}: {code},\n")
    return "{\n" + "".join(entries) + "}"


def as_series() -> Dataset:
    """The portfolio as it stands, for the other pages. Later changes to the weights leave it alone."""
    members = listed().members
    held = [members[key] for key, size in sizes().items() if size and key in members]
    keywords = _keywords()
    rates = _DOWNLOADED if are_official(currencies().rates) else currencies().rates_name
    options = keywords | ({"rates": rates} if rates and "base" in keywords else {})
    source = Source("portfolio", options=options, book_code=_book_code(held))
    # A lone holding would bring along the guesses of a file that this source cannot read again.
    return Dataset(source, replace(portfolio(), name=NAME, guesses=(), preview=None))
