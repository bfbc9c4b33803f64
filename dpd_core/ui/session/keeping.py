"""Keeping a visitor's workspace through a reload or a dropped connection, for their browser alone.

Each tab keeps its own copy, under the browser's cookie and a name that stands in the tab's address.
"""

import secrets
import threading
from dataclasses import dataclass, replace
from weakref import WeakSet

import streamlit as st

from dpd_core.ui.session import address, state, visit
from dpd_core.ui.session.vault import EXPIRY_HOURS, Vault
from dpd_core.ui.startup import browser_key
from dpd_core.validation import USUAL_GAMMA
from dpd_core.workspace import sources
from dpd_core.workspace.record import Scope, Workspace
from dpd_core.workspace.settings import OWN

_vault = Vault()
_tabs: "WeakSet[_Tab]" = WeakSet()
_tabs_lock = threading.Lock()


@dataclass(eq=False)
class _Tab:
    browser: str | None  # Its cookie.
    name: str = ""  # Of its copy.
    may_overwrite: bool = False  # Only while no other tab has started from that copy.
    kept: Workspace | None = None  # What it last kept or was given.
    must_forget: bool = False
    of_visit: str = ""  # Another workspace gives its keys to other series, so it needs another name.

    @property
    def copy(self) -> str:
        return f"{self.browser}/{self.name}"


def is_gone() -> bool:
    """Whether the address names data that the workspace lacks, and that this page would show."""
    workspace = state.workspace()
    scope = visit.current().scope
    if scope == "book":
        return workspace.book == OWN and not workspace.has_own_book
    return scope == "series" and not workspace.has(workspace.in_use)


def _restore(tab: _Tab, scope: Scope) -> None:
    """A reload gets the copy that its address names, and a new tab the one that its browser used last."""
    named = st.query_params.get("tab", "")
    copies = _vault.starting_with(f"{tab.browser}/")
    tab.name = named or (copies[-1].partition("/")[2] if copies else "")
    kept = _vault.get(tab.copy)
    with _tabs_lock:
        for other in _tabs:
            other.may_overwrite &= other.copy != tab.copy
        _tabs.add(tab)
    visit.begin(kept or Workspace(), scope)
    address.follow()
    tab.kept = kept
    if kept is None:
        tab.name = ""
    if named and kept is None and not is_gone():
        st.toast("The work that was kept under this address is not here. Its settings are.", duration="long")


def _tab() -> _Tab:
    return st.session_state["keeping"]


def _empty(tab: _Tab) -> None:
    old = state.workspace()
    emptied = Workspace(settings=old.settings)
    if sources.is_sample(old.in_use):
        emptied = Workspace(old.in_use, old.settings)
    visit.begin(emptied.setting({"gamma": state.get("gamma")}), visit.current().scope)
    tab.name = ""
    tab.kept = None
    tab.may_overwrite = tab.must_forget = False


def enter(scope: Scope) -> None:
    """At the start of each run. A session's first restores the workspace, and follows the address."""
    if "keeping" not in st.session_state:
        tab = _Tab(browser_key.read(st.context.cookies))
        _restore(tab, scope)
        st.session_state["keeping"] = tab
    visit.current().scope = scope
    if _tab().must_forget:
        _empty(_tab())


def _is_more_than_its_address(workspace: Workspace) -> bool:
    """A page's own γ is in its address, so a link to a lesson names no copy."""
    if workspace.chosen()["gamma"] != USUAL_GAMMA:
        return workspace.has_work
    elsewhere = {scope: gamma for scope, gamma in workspace.gammas.items() if scope != visit.current().scope}
    return replace(workspace, gammas=elsewhere).has_work


def sync() -> None:
    """Bring the kept copy and the address up to date. An address whose data is gone stays as it is."""
    if is_gone():
        return
    tab = _tab()
    workspace = state.workspace()
    is_worth_keeping = tab.browser and (tab.name or _is_more_than_its_address(workspace))
    if is_worth_keeping and not (workspace is tab.kept and _vault.get(tab.copy)):
        if not tab.may_overwrite or tab.of_visit != visit.current().name:
            tab.of_visit = visit.current().name
            tab.name = secrets.token_hex(4)
            tab.may_overwrite = True
        _vault.put(tab.copy, workspace)
        tab.kept = workspace
    address.write(tab.name)


def forget() -> None:
    """The browser's other tabs forget too, or they would keep it again."""
    own = _tab()
    if own.browser:
        for copy in _vault.starting_with(f"{own.browser}/"):
            _vault.forget(copy)
        with _tabs_lock:
            for tab in _tabs:
                tab.must_forget |= tab.browser == own.browser
    _empty(own)
    st.toast("Your data is forgotten.")


def notice() -> str:
    """What becomes of the visitor's work."""
    if not _tab().browser:
        return "Reloading the page drops your data, because this site's cookie does not reach the server. Save it."
    return f"A restart of the server, or {EXPIRY_HOURS} hours without use, drops what you have not saved."
