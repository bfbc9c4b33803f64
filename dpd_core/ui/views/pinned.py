"""Specifications that a visitor has pinned, ranked out of sample."""

from dataclasses import replace

import streamlit as st

from dpd_core.analysis import pins as pinning
from dpd_core.report import sentences, tables
from dpd_core.ui import display
from dpd_core.ui.background.work import PATIENCE
from dpd_core.ui.frame.shell import Page

MOST_PINS = 6


def ranking(page: Page) -> None:
    request, pins = page.request, st.session_state.setdefault("pins", {})
    pin = pinning.pinned(request.gamma, request.settings)
    name = pin.name
    with st.container(horizontal=True, vertical_alignment="center"):
        if name in pins:
            st.caption("These settings are pinned. Change γ or the model to pin another.", width="content")
        elif len(pins) >= MOST_PINS:
            st.caption(f"There is room for {MOST_PINS} pins. Clear them to pin others.", width="content")
        else:
            st.button(
                f"Pin {display.plain(name)}", icon=":material/push_pin:", key="pin",
                on_click=pins.__setitem__, args=(name, pin),
            )  # fmt: skip
        if pins:
            st.button("Clear pins", type="tertiary", on_click=pins.clear)
    if not pins:
        st.caption(f"Pin up to {MOST_PINS} specifications, changing γ or the model in the sidebar between pins.")
        return
    if ranked := page.work.get(pinning.ranking(page.series, replace(request, pins=tuple(pins.values()))), PATIENCE):
        caption = sentences.ranked(request.criterion, request.schedule.test_size)
        display.table(tables.league(ranked.table, request.criterion), "pinned", caption)
        display.warnings(ranked.warnings)
