"""Warnings about the series in use and its fits. Where the remedy is a setting, a button applies it."""

from collections.abc import Iterable, Mapping
from typing import Any

import streamlit as st

from dpd_core.data import READ_OPTIONS
from dpd_core.findings import Finding
from dpd_core.ui import display
from dpd_core.ui.session import loading, state
from dpd_core.workspace.settings import allows, from_options
from dpd_core.workspace.sources import Source


def _source() -> Source:
    return state.desk().dataset(state.workspace().in_use).source


def _parts(change: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The reader's options, and the rest as settings."""
    reading = {name: value for name, value in change.items() if name in (*READ_OPTIONS, "repair")}
    return reading, from_options({name: value for name, value in change.items() if name not in reading})


def _can_apply(change: Mapping[str, Any]) -> bool:
    reading, settings = _parts(change)
    return all(map(_source().takes, reading)) and all(allows(*one) for one in settings.items())


def _is_applied(change: Mapping[str, Any]) -> bool:
    reading, settings = _parts(change)
    in_force = _source().options
    return all(in_force.get(name) == value for name, value in reading.items()) and all(
        state.get(name) == value for name, value in settings.items()
    )


def _apply(change: Mapping[str, Any]) -> None:
    reading, settings = _parts(change)
    state.put(**settings)
    if reading:
        loading.reread(_source(), reading)


def warnings(messages: Iterable[Finding], key: str) -> None:
    """Advice that the dashboard has no setting for gives its action in words."""
    texts: list[str] = []
    buttons: dict[str, Finding] = {}
    for message in dict.fromkeys(messages):
        if message.change and _can_apply(message.change):
            texts.append(message.statement)
            if not _is_applied(message.change):
                buttons.setdefault(repr(message.change), message)
        else:
            texts.append(message)
    display.warnings(texts)
    if buttons:
        with st.container(horizontal=True):
            for change, advice in buttons.items():
                st.button(
                    display.plain(advice.action), f"advice-{key}-{change}", on_click=_apply, args=(advice.change,)
                )
