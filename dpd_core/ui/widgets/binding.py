"""Keywords that make a widget a view of a value kept elsewhere.

The value is the widget's default, and a widget that falls out of step is replaced. Assigning to its state would not do:
Streamlit sends that once, and a widget that misses it (in a closed popover, or still loading) reports its old value or
its minimum as the user's change.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import streamlit as st

from dpd_core.ui.session import state
from dpd_core.workspace.settings import FIELDS

Keywords = dict[str, Any]
OnChange = Callable[[Any], None]


def _tidy(value: Any) -> Any:
    """Steps of a widget leave dust such as 0.30000000000000004, which would miss the cache."""
    return float(f"{value:.12g}") if isinstance(value, float) else value


def _follow(name: str, shown: Any, on_change: OnChange) -> Keywords:
    versions = st.session_state.setdefault("widget-versions", Counter())
    if _tidy(st.session_state.get(f"{name}-{versions[name]}", shown)) != _tidy(shown):
        versions[name] += 1
    version = versions[name]
    key = f"{name}-{version}"

    def report() -> None:
        if version == versions[name]:  # The browser may send a replaced widget's value once more.
            on_change(_tidy(st.session_state[key]))

    return {"key": key, "on_change": report}


def mirror(key: str, shown: Any, on_change: OnChange) -> Keywords:
    """For a slider, toggle, number or date that shows `shown` and reports the user's changes."""
    return _follow(key, shown, on_change) | {"value": shown}


def mirror_select(key: str, options: Iterable[Any], shown: Any, on_change: OnChange) -> Keywords:
    listed = list(options)
    return _follow(key, shown, on_change) | {
        "options": listed,
        "index": listed.index(shown) if shown in listed else None,
    }


def mirror_segments(key: str, options: Iterable[Any], shown: Any, on_change: OnChange) -> Keywords:
    return _follow(key, shown, on_change) | {"options": list(options), "default": shown}


def mirror_many(key: str, options: Iterable[Any], shown: Iterable[Any], on_change: OnChange) -> Keywords:
    listed = list(shown)
    return _follow(key, listed, on_change) | {"options": list(options), "default": listed}


def value_of(key: str) -> Any:
    """What a widget holds, for its callback."""
    return st.session_state[key]


def _store(name: str, value: Any) -> None:
    state.put(**{name: value})


def bind(name: str, corrected: Any = None, most: Any = None) -> Keywords:
    """`mirror` for a setting, its range included. Where other settings limit it, give `corrected` and `most`."""
    keywords = mirror(f"setting-{name}", state.get(name) if corrected is None else corrected, partial(_store, name))
    if bounds := FIELDS[name].bounds:
        keywords["min_value"], keywords["max_value"] = bounds[0], most or bounds[1]
    return keywords


def bind_select(name: str) -> Keywords:
    return mirror_select(f"setting-{name}", FIELDS[name].choices, state.get(name), partial(_store, name))


def bind_segments(name: str) -> Keywords:
    keywords = mirror_segments(f"setting-{name}", FIELDS[name].choices, state.get(name), partial(_store, name))
    return keywords | {"required": True}
