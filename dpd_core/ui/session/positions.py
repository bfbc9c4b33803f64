"""Changing what the visitor holds of the book that is shown."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from dpd_core.errors import DpdError
from dpd_core.ui.session import state, visit
from dpd_core.workspace.allocation import Allocation
from dpd_core.workspace.holdings import Holdings, ListFile
from dpd_core.workspace.settings import BASKET, OWN
from dpd_core.workspace.shelf import check_room, without
from dpd_core.workspace.sources import Upload


def is_basket() -> bool:
    return state.workspace().shown_book == BASKET


def holdings() -> Holdings:
    return state.workspace().holdings_of(state.workspace().shown_book)


def change(to: Callable[..., Holdings], *arguments: Any) -> None:
    """`to` is a method of `Allocation`."""
    state.change(lambda old: old.holding(to(state.desk().allocation(), *arguments)))


def assign(**fields: Any) -> None:
    state.change(lambda old: old.holding(replace(holdings(), **fields)))


def choose_currencies(**fields: Any) -> None:
    assign(currencies=replace(holdings().currencies, **fields))


def choose_base(code: str | None) -> None:
    try:
        state.desk().allocation()
    except DpdError:  # A file that cannot be valued without it.
        choose_currencies(base=code)
    else:
        change(Allocation.with_base, code)


def use_file(upload: Upload, options: dict[str, str]) -> None:
    """Its sizes take the place of any that were typed. If it is refused, nothing changes."""
    now = visit.current()
    old = now.desk.workspace
    try:
        listed = Holdings(currencies=old.holdings_of(OWN).currencies, file=ListFile.read(upload, options))
        new = replace(old.holding(listed, OWN), book="")
        check_room(new)
    except DpdError as error:
        now.refused_list = (upload, options, error.with_traceback(None))
        return
    now.desk.put(new)
    now.refused_list = None


def unlink() -> None:
    try:
        left = state.desk().allocation().unlinked()
    except DpdError:  # It gave no weights to keep.
        left = Holdings(currencies=holdings().currencies)
    state.change(lambda old: without(old.holding(left), ()))
