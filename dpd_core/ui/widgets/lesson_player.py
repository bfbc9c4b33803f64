"""A lesson on the page, played by the browser with the code of the course's own file."""

import base64
from collections.abc import Callable
from pathlib import Path

import plotly.graph_objects as go
import streamlit as st

from dpd_core.report.assets import asset
from dpd_core.ui.widgets.binding import value_of

CSS = asset("frames.css") + asset("lesson.css") + Path(__file__).with_suffix(".css").read_text("utf-8")
_JS = asset("frames.js") + asset("lesson.js") + Path(__file__).with_suffix(".js").read_text("utf-8")
_KEY = "lesson-player"


def play(number: int, packed: bytes | None, gamma: float, on_gamma: Callable[[object], None]) -> None:
    """Without `packed` it shows nothing, and the keys still turn the page. `on_gamma` gets what the browser sent."""
    # Registered at each run, since the registry is the running server's.
    mount = st.components.v2.component("lesson_player", js=_JS, isolate_styles=False)
    lesson = {"number": number, "packed": packed and base64.b64encode(packed).decode(), "gamma": gamma}
    mount(key=_KEY, data=lesson, on_gamma_change=lambda: on_gamma(value_of(_KEY).get("gamma")))
    # Never seen. It has Streamlit load plotly, which the lesson's script draws with.
    st.plotly_chart(go.Figure(layout={"template": {}}), key="plotly-loader", theme=None)
