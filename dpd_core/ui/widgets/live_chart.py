"""The script that has the volatility chart follow the slider, and offer edits of the day that is clicked."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import streamlit as st
from plotly.colors import hex_to_rgb

from dpd_core.charts.series import ROBUST_COLOURS

_KEY = "live-chart"
_JS, _CSS = (Path(__file__).with_suffix(suffix).read_text("utf-8") for suffix in (".js", ".css"))
# Streamlit strips the traces' ids, so those to hide under a preview are known by their colours.
_CSS = _CSS.replace("ROBUST_COLOURS", ", ".join(f'[style*="rgb{hex_to_rgb(colour)}"]' for colour in ROBUST_COLOURS))


def attach(grid: bytes | None, on_edit: Callable[[Any, bool], None]) -> None:
    """`on_edit` gets the clicked x as plotly gives it, and whether to plant a print there.

    Streamlit sends a large element once, and then only its hash for as long as it stays the same.
    """

    def report() -> None:
        if isinstance(edit := st.session_state[_KEY].get("edit"), dict):
            on_edit(edit.get("x"), bool(edit.get("plant")))

    # Registered at each run, since the registry is the running server's.
    mount = st.components.v2.component("live_chart", js=_JS, css=_CSS, isolate_styles=False)
    mount(key=_KEY, data=grid, on_edit_change=report)
