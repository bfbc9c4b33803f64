"""Keywords that make a widget a view of a value kept elsewhere.

The value is also the widget's default. Streamlit sends an assigned value only once, so a widget that appears later
(in a popover, or because its script was slow to load) starts from its default, and reports that as the user's change.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import streamlit as st

from dpd_core.ui import state

Keywords = dict[str, Any]
OnChange = Callable[[Any], None]


def _follow(key: str, shown: Any, on_change: OnChange) -> Keywords:
    # Only when it differs: setting it on every run would snap back a slider that is being dragged.
    if key not in st.session_state or st.session_state[key] != shown:
        st.session_state[key] = shown
    return {"key": key, "on_change": lambda: on_change(st.session_state[key])}


def mirror(key: str, shown: Any, on_change: OnChange) -> Keywords:
    """For a slider, toggle, number or date that shows `shown` and reports the user's changes."""
    return _follow(key, shown, on_change) | {"value": shown}


def mirror_select(key: str, options: Iterable[Any], shown: Any, on_change: OnChange) -> Keywords:
    listed = list(options)
    return _follow(key, shown, on_change) | {"options": listed, "index": listed.index(shown)}


def mirror_segments(key: str, options: Iterable[Any], shown: Any, on_change: OnChange) -> Keywords:
    return _follow(key, shown, on_change) | {"options": list(options), "default": shown}


def _store(name: str, value: Any) -> None:
    # Steps of a widget leave dust such as 0.30000000000000004, which would miss the cache.
    state.put(**{name: float(f"{value:.12g}") if isinstance(value, float) else value})


def bind(name: str) -> Keywords:
    """`mirror` for a setting, its range included."""
    keywords = mirror(f"setting-{name}", state.get(name), partial(_store, name))
    if bounds := state.FIELDS[name].bounds:
        keywords["min_value"], keywords["max_value"] = bounds
    return keywords


def bind_select(name: str) -> Keywords:
    return mirror_select(f"setting-{name}", state.FIELDS[name].choices, state.get(name), partial(_store, name))


def bind_segments(name: str) -> Keywords:
    keywords = mirror_segments(f"setting-{name}", state.FIELDS[name].choices, state.get(name), partial(_store, name))
    return keywords | {"required": True}
