"""The book on the Portfolio page, and what the visitor holds of it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

import streamlit as st

from dpd_core.analysis.book import Watchlist
from dpd_core.book.holdings import NAME, Portfolio, build_portfolio
from dpd_core.data import Book
from dpd_core.ui.session import datasets, shelf, state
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


@cache
def _basket() -> Listed:
    return Listed.of(datasets.basket(), {})


def is_basket() -> bool:
    return st.session_state.get("shows-basket", False) or not datasets.own()


def show_basket(is_wanted: bool) -> None:
    st.session_state["shows-basket"] = is_wanted


def listed() -> Listed:
    if is_basket():
        return _basket()
    kept, members, problems = st.session_state.get("watchlist"), datasets.own(), shelf.problems()
    if not (kept and kept.members == members and kept.problems == problems):
        kept = st.session_state["watchlist"] = Listed.of(members, problems)
    return kept


def _entered() -> dict[str, float]:
    """Weights or amounts, by the series' keys."""
    return st.session_state.setdefault("positions", {})


def _units() -> dict[bool, Money]:
    """Of the basket, and of the visitor's own series."""
    return st.session_state.setdefault("position-units", {})


def money() -> Money | None:
    return _units().get(is_basket())


def sizes() -> dict[str, float]:
    """Equal until the visitor sets any. A series that is loaded after that starts at zero."""
    keys = listed().members
    if keys.keys() & _entered().keys():
        return {key: _entered().get(key, 0.0) for key in keys}
    return dict.fromkeys(keys, (_whole() if money() else 1) / len(keys))


def _whole() -> float:
    unit = money()
    return (unit and unit.capital) or state.get("position") or state.FIELDS["position"].default


def resize(changes: Mapping[str, float]) -> None:
    _entered().update(sizes() | dict(changes))


def equalise() -> None:
    """Money keeps its total."""
    if money() and (total := sum(map(abs, (old := sizes()).values()))):
        resize(dict.fromkeys(old, total / len(old)))
        return
    for key in listed().members:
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


def _keywords() -> dict[str, object]:
    """Those of `dpd.portfolio`."""
    members, unit = listed().members, money()
    named = {members[key].data.name: size for key, size in sizes().items() if size}
    return {"amounts": named, "capital": unit.capital} if unit else {"weights": named}


def portfolio() -> Portfolio:
    """Aligning takes a moment, so the last result is kept."""
    asked, kept = (listed(), _keywords()), st.session_state.get("portfolio")
    if not (kept and kept[0] == asked):
        built = build_portfolio(asked[0].watchlist.book, **asked[1])  # type: ignore[arg-type]
        kept = st.session_state["portfolio"] = asked, built
    return kept[1]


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
        entries.append(f"    {one.data.name!r}: {code},\n")
    return "{\n" + "".join(entries) + "}"


def as_series() -> Dataset:
    """The portfolio as it stands, for the other pages. Later changes to the weights leave it alone."""
    held = [listed().members[key] for key, size in sizes().items() if size]
    source = Source("portfolio", options=_keywords(), book_code=_book_code(held))
    # A lone holding would bring along the guesses of a file that this source cannot read again.
    return Dataset(source, replace(portfolio(), name=NAME, guesses=(), preview=None))
