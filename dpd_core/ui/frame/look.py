"""The style and the script of every page."""

from pathlib import Path

import streamlit as st

from dpd_core.report.assets import asset


def _own(*names: str) -> str:
    return "".join(Path(__file__).with_name(name).read_text("utf-8") for name in names)


_CSS = asset("text.css") + _own("page.css", "notices.css")
WITHOUT_SIDEBAR = _own("header.css")
_JS = asset("downloads.js") + _own("inputs.js", "page.js")


def style(more: str = "") -> None:
    st.html(f"<style>{_CSS}{more}</style>")


def script() -> None:
    # Registered at each run, since the registry is the running server's.
    mount = st.components.v2.component("page_script", js=_JS, isolate_styles=False)
    mount(key="page-script", on_reconnect_change=lambda: None)
