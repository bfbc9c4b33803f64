"""The pages, and the bar that moves between them."""

from typing import Any

import streamlit as st

from dpd_core.ui.startup import warmup
from dpd_core.ui.startup.launch import app_path

# By the name of a page's script, which is its address: its title and its icon.
_PAGES = {
    "compare": ("Compare", "compare_arrows"),
    "data": ("Data", "table"),
    "backtest": ("Backtest", "history"),
    "forecast": ("Forecast", "trending_up"),
    "screen": ("Screen", "filter_alt"),
    "portfolio": ("Portfolio", "donut_small"),
    "learn": ("Lessons", "school"),
    "simulation": ("Simulation", "science"),
    "paper": ("The paper", "article"),
}
_SECTIONS = {
    "": ("compare", "data", "backtest", "forecast"),
    "Many series": ("screen", "portfolio"),
    "Learn": ("learn", "simulation", "paper"),
}


def page(name: str) -> Any:
    script = app_path().parent / "pages" / f"{name}.py"
    title, icon = _PAGES[name]
    return st.Page(script, title=title, icon=f":material/{icon}:", default=name == "compare")


def _wait_for_launch() -> None:
    """Two threads that import the same packages can deadlock, so no page runs during the warm-up's imports."""
    st.caption("Starting: loading the libraries and the compiled kernels…")
    warmup.previews_ready.wait()
    st.rerun()


def navigation() -> Any:
    st.set_page_config("dpd-garch", "📉", layout="wide")
    st.session_state["has_navigation"] = True
    chosen = st.navigation({title: [*map(page, names)] for title, names in _SECTIONS.items()}, position="top")
    warmup.start()
    if not warmup.previews_ready.is_set():
        _wait_for_launch()
    return chosen


def ensure_navigation() -> None:
    """A fresh server runs a deep link's page without app.py, until it has seen `st.navigation` once."""
    if "has_navigation" not in st.session_state:
        navigation()
        st.rerun()
