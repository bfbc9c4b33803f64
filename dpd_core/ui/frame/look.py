"""The style and the script of every page."""

from pathlib import Path

import streamlit as st

from dpd_core.report.assets import asset

_CSS = asset("text.css") + Path(__file__).with_name("page.css").read_text("utf-8")
_JS = asset("downloads.js") + Path(__file__).with_name("page.js").read_text("utf-8")


def style(more: str = "") -> None:
    st.html(f"<style>{_CSS}{more}</style>")


def script() -> None:
    # Registered at each run, since the registry is the running server's.
    st.components.v2.component("page_script", js=_JS, isolate_styles=False)(key="page-script")
