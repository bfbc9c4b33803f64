"""The script that has the four panels follow the slider, and offer edits of the day that is clicked."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import streamlit as st

from dpd_core.report.assets import asset
from dpd_core.ui.widgets.binding import value_of

CSS = asset("frames.css") + asset("panels.css") + Path(__file__).with_suffix(".css").read_text("utf-8")
_JS = asset("frames.js") + Path(__file__).with_suffix(".js").read_text("utf-8")
_KEY = "live-chart"


def attach(grid: bytes | None, on_edit: Callable[[Any, bool], None]) -> None:
    """`on_edit` gets the clicked x as plotly gives it, and whether to plant a print there.

    Streamlit sends a large element once, and then only its hash for as long as it stays the same.
    """

    def report() -> None:
        if isinstance(edit := value_of(_KEY).get("edit"), dict):
            on_edit(edit.get("x"), bool(edit.get("plant")))

    # Registered at each run, since the registry is the running server's.
    mount = st.components.v2.component("live_chart", js=_JS, isolate_styles=False)
    mount(key=_KEY, data=grid, on_edit_change=report)
