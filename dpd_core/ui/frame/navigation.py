"""The pages, and the bar that moves between them."""

from typing import Any

import streamlit as st

from dpd_core.ui.startup import warmup
from dpd_core.ui.startup.launch import app_path

_ICONS = {
    "compare": "compare_arrows",
    "data": "table",
    "backtest": "history",
    "forecast": "trending_up",
    "screen": "filter_alt",
    "portfolio": "donut_small",
    "simulation": "science",
    "learn": "school",
}


def page(name: str) -> Any:
    script = app_path().parent / "pages" / f"{name}.py"
    return st.Page(script, title=name.title(), icon=f":material/{_ICONS[name]}:", default=name == "compare")


def _wait_for_launch() -> None:
    """Two threads that import the same packages can deadlock, so no page runs during the warm-up's imports."""
    st.caption("Starting: loading the libraries and the compiled kernels…")
    warmup.previews_ready.wait()
    st.rerun()


def navigation() -> Any:
    st.set_page_config("dpd-garch", "📉", layout="wide")
    st.session_state["has_navigation"] = True
    chosen = st.navigation([*map(page, _ICONS)], position="top")
    warmup.start()
    if not warmup.previews_ready.is_set():
        _wait_for_launch()
    return chosen


def ensure_navigation() -> None:
    """A fresh server runs a deep link's page without app.py, until it has seen `st.navigation` once."""
    if "has_navigation" not in st.session_state:
        navigation()
        st.rerun()
