"""All that one tab holds. The visitor's work is the workspace; the rest is of the moment, and a reload drops it."""

import secrets
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from dpd_core.errors import DpdError
from dpd_core.ui.session.loads import Batch, Failure, Question
from dpd_core.workspace.desk import Desk
from dpd_core.workspace.record import Scope, Workspace
from dpd_core.workspace.sources import Upload


@dataclass(eq=False)
class Visit:
    desk: Desk = field(default_factory=lambda: Desk(Workspace()))
    scope: Scope = "series"  # Of the page that is open.
    loading: list[Batch] = field(default_factory=list)
    failure: Failure | None = None
    question: Question | None = None
    before_opening: Workspace | None = None  # The work whose place a saved workspace has taken.
    refused_list: tuple[Upload, dict[str, str], DpdError] | None = None  # With the options that it was read under.
    refused_regressors: str = ""
    rates_ticket: str = ""  # Of a download of the ECB's rates.
    next_page: str = ""
    lesson: int = 1
    started: dict[str, Hashable] = field(default_factory=dict)  # Long work that a button has asked for, by its kind.
    drawn: dict[Hashable, Any] = field(default_factory=dict)  # Results and inputs that stay on screen between runs.
    name: str = field(default_factory=lambda: secrets.token_hex(4))
    _emptied: Counter[str] = field(default_factory=Counter)

    def input_key(self, name: str) -> str:
        """For an input that takes data. Under a new key it is empty, and holds nothing from before a restart."""
        return f"{name}-{self.name}-{self._emptied[name]}"

    def empty_input(self, name: str) -> None:
        self._emptied[name] += 1


def current() -> Visit:
    if "visit" not in st.session_state:
        begin(Workspace())
    return st.session_state["visit"]


def begin(workspace: Workspace, scope: Scope = "series") -> None:
    """With nothing else from before."""
    st.session_state["visit"] = Visit(Desk(workspace), scope)
