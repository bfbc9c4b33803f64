"""Keeping what a visitor has loaded through a reload or a dropped connection, for their browser alone.

Each tab keeps its own copy, under the browser's cookie and a name that stands in the tab's address.
"""

import secrets
import threading
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakSet

import streamlit as st

from dpd_core.ui.session import datasets, entries, state
from dpd_core.ui.session.vault import EACH_BYTES, EXPIRY_HOURS, MB, Vault
from dpd_core.ui.startup import browser_key

_vault = Vault()
_tabs: "WeakSet[_Tab]" = WeakSet()
_tabs_lock = threading.Lock()


@dataclass(eq=False)
class _Tab:
    browser: str | None  # Its cookie.
    own_copy: str = ""  # The copy that it may overwrite, because no other tab has started from it.
    saved: list[Any] = field(default_factory=list)  # The `_parts` of what it last saved or was given.
    fits: bool = True
    must_forget: bool = False
    times_forgotten: int = 0


def _is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, dict | list | tuple | set) and not value)


def _holdings() -> dict[str, Any]:
    return {name: st.session_state[name] for name in entries.KEPT if not _is_empty(st.session_state.get(name))}


def _parts(value: Any) -> list[Any]:
    """The objects inside containers. Comparing them by identity finds a change without reading the data."""
    if isinstance(value, dict):
        value = list(value.items())
    return [part for item in value for part in _parts(item)] if isinstance(value, list | tuple | set) else [value]


def _copy(tab: _Tab) -> str:
    return f"{tab.browser}/{state.get('tab')}"


def _restore(tab: _Tab) -> None:
    """A reload gets the copy that its address names, and a new tab the one that its browser used last."""
    if not state.get("tab") and (copies := _vault.starting_with(f"{tab.browser}/")):
        state.put(tab=copies[-1].partition("/")[2])
    if (held := _vault.get(_copy(tab))) is None:
        state.put(tab="")
    else:
        st.session_state.update(held)
        with _tabs_lock:
            for other in _tabs:
                if other.own_copy == _copy(tab):
                    other.own_copy = ""
    tab.saved = _parts(_holdings())


def _tab() -> _Tab:
    if "keeping" not in st.session_state:
        tab = st.session_state["keeping"] = _Tab(browser_key.read(st.context.cookies))
        if tab.browser:
            _restore(tab)
        with _tabs_lock:
            _tabs.add(tab)
    return st.session_state["keeping"]


def _empty(tab: _Tab) -> None:
    if state.get("series") in datasets.loaded():
        datasets.choose(state.FIELDS["series"].default)
    state.put(regressors="", tab="")
    entries.drop((*entries.KEPT, *entries.DERIVED, *entries.LOADING))
    tab.saved, tab.own_copy, tab.must_forget = [], "", False
    tab.times_forgotten += 1


def _save(tab: _Tab, holdings: dict[str, Any]) -> None:
    if not tab.own_copy:
        state.put(tab=secrets.token_hex(4))
        tab.own_copy = _copy(tab)
        state.write_url()  # At once, should the connection drop while the page is drawn.
    tab.fits = _vault.put(_copy(tab), holdings)


def sync() -> None:
    """Restore on a session's first run; afterwards save what has changed, or been pushed out."""
    tab = _tab()
    if tab.must_forget:
        _empty(tab)
    if not tab.browser:
        return
    parts = _parts(holdings := _holdings())
    has_changed = [*map(id, parts)] != [*map(id, tab.saved)]
    if has_changed or (holdings and tab.fits and not _vault.renew(_copy(tab))):
        _save(tab, holdings)
    tab.saved = parts


def forget() -> None:
    """The browser's other tabs forget too, or they would save it again."""
    own = _tab()
    if own.browser:
        for copy in _vault.starting_with(f"{own.browser}/"):
            _vault.forget(copy)
        with _tabs_lock:
            for tab in _tabs:
                tab.must_forget |= tab.browser == own.browser
    _empty(own)
    st.toast("Your data is forgotten.")


def input_key(name: str) -> str:
    """The key for an uploader or a text box that takes data, so that forgetting empties it."""
    times = _tab().times_forgotten
    return f"{name}-{times}" if times else name


def notice() -> str | None:
    """What becomes of the visitor's data, if they have any."""
    if not _holdings():
        return None
    if not _tab().browser:
        return "Reloading the page drops your data, because this site's cookie does not reach the server."
    if not _tab().fits:
        return f"Reloading the page drops your data, because it takes more than {EACH_BYTES // MB} MB."
    return f"The server remembers your data, for this browser alone, until {EXPIRY_HOURS} hours after its last use."
