"""Keeping what a visitor has loaded through a reload or a dropped connection, for their browser alone."""

import threading
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakSet

import streamlit as st

from dpd_core.ui.session import datasets, state
from dpd_core.ui.session.vault import EACH_BYTES, EXPIRY_HOURS, MB, Vault
from dpd_core.ui.startup import browser_key

# The entries of `st.session_state` that are kept. Anything that pickles will do. Dictionaries, lists and sets may be
# changed in place; any other object must be replaced for the change to be seen.
KEPT = ("loaded", "problems", "positions", "position-units", "second", "bitcoin", "edits")
# Entries that are not kept but hold some of the same data, and so are forgotten with it.
DERIVED = (
    "aligned", "failure", "loading", "loading-bitcoin", "regressors-refused", "scorecard", "shown",
    "watchlist", "portfolio", "portfolio-shown",
)  # fmt: skip

_vault = Vault()
_tabs: "WeakSet[_Tab]" = WeakSet()
_tabs_lock = threading.Lock()


@dataclass(eq=False)
class _Tab:
    key: str | None
    saved: list[Any] = field(default_factory=list)  # The `_parts` of what it last saved or was given.
    fits: bool = True
    must_forget: bool = False
    times_forgotten: int = 0


def _is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, dict | list | tuple | set) and not value)


def _holdings() -> dict[str, Any]:
    return {name: st.session_state[name] for name in KEPT if not _is_empty(st.session_state.get(name))}


def _parts(value: Any) -> list[Any]:
    """The objects inside containers. Comparing them by identity finds a change without reading the data."""
    if isinstance(value, dict):
        value = list(value.items())
    return [part for item in value for part in _parts(item)] if isinstance(value, list | tuple | set) else [value]


def _tab() -> _Tab:
    """A new session starts with what its browser left."""
    if "keeping" not in st.session_state:
        tab = _Tab(browser_key.read(st.context.cookies))
        st.session_state.update((tab.key and _vault.get(tab.key)) or {})
        tab.saved = _parts(_holdings())
        st.session_state["keeping"] = tab
        with _tabs_lock:
            _tabs.add(tab)
    return st.session_state["keeping"]


def _empty(tab: _Tab) -> None:
    if state.get("series") in datasets.loaded():
        datasets.choose(state.FIELDS["series"].default)
    state.put(regressors="")
    for name in (*KEPT, *DERIVED):
        st.session_state.pop(name, None)
    tab.saved, tab.must_forget = [], False
    tab.times_forgotten += 1


def sync() -> None:
    """Restore on a session's first run; afterwards save what has changed, or been pushed out."""
    tab = _tab()
    if tab.must_forget:
        _empty(tab)
    if not tab.key:
        return
    parts = _parts(holdings := _holdings())
    has_changed = [*map(id, parts)] != [*map(id, tab.saved)]
    if holdings and (has_changed or (tab.fits and not _vault.renew(tab.key))):
        tab.fits = _vault.put(tab.key, holdings)
    elif has_changed:
        _vault.forget(tab.key)
    tab.saved = parts


def forget() -> None:
    """The browser's other tabs forget too, or they would save it again."""
    own = _tab()
    if own.key:
        _vault.forget(own.key)
        with _tabs_lock:
            for tab in _tabs:
                tab.must_forget |= tab.key == own.key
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
    if not _tab().key:
        return "Reloading the page drops your data, because this site's cookie does not reach the server."
    if not _tab().fits:
        return f"Reloading the page drops your data, because it takes more than {EACH_BYTES // MB} MB."
    return f"The server remembers your data, for this browser alone, until {EXPIRY_HOURS} hours after its last use."
