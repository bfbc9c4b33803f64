"""How pages read the visitor's workspace, and change it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from dpd_core.errors import DpdError
from dpd_core.ui.display import message
from dpd_core.ui.session import visit
from dpd_core.workspace import shelf
from dpd_core.workspace.choices import Choices
from dpd_core.workspace.desk import Desk
from dpd_core.workspace.record import Workspace
from dpd_core.workspace.settings import Chosen


def desk() -> Desk:
    return visit.current().desk


def workspace() -> Workspace:
    return desk().workspace


def change(to: Callable[[Workspace], Workspace]) -> None:
    """One that is refused says why, and changes nothing."""
    try:
        desk().put(to(workspace()))
    except DpdError as error:
        st.toast(message(error), duration="long")


def assign(**fields: Any) -> None:
    change(lambda old: replace(old, **fields))


def chosen() -> Chosen:
    return workspace().chosen(visit.current().scope)


def get(name: str) -> Any:
    return chosen()[name]


def put(**settings: Any) -> None:
    change(lambda old: old.setting(settings, visit.current().scope))


def choices() -> Choices:
    """Of the series in use."""
    return workspace().choices_of(workspace().in_use)


def change_choices(key: str, to: Callable[[Choices], Choices]) -> None:
    """A control names its series, since the click on it may come with a change of series."""
    change(lambda old: old.choosing(to(old.choices_of(key)), key))


def use(key: str) -> None:
    change(lambda old: old.using(key, visit.current().scope).without_what_is_gone())


def remove(*keys: str) -> None:
    change(lambda old: shelf.without(old, keys))
    visit.current().drawn.clear()
