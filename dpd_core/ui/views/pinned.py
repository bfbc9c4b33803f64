"""Specifications that a visitor has pinned, ranked out of sample."""

from dataclasses import replace

import streamlit as st

from dpd_core.analysis import pins as pinning
from dpd_core.report import sentences, tables
from dpd_core.ui import display
from dpd_core.ui.background.work import PATIENCE
from dpd_core.ui.frame.page import Page
from dpd_core.ui.session import state
from dpd_core.workspace.record import MOST_PINS, Pin


def ranking(page: Page) -> None:
    pins = state.workspace().pins
    request = replace(page.request, pins=state.workspace().pinned)
    pin = Pin(request.gamma, request.settings.options())
    name = pin.forecaster.name
    with st.container(horizontal=True, vertical_alignment="center"):
        if name in (one.name for one in request.pins):
            st.caption("These settings are pinned. Change γ or the model to pin another.", width="content")
        elif len(pins) >= MOST_PINS:
            st.caption(f"There is room for {MOST_PINS} pins. Clear them to pin others.", width="content")
        else:
            st.button(
                f"Pin {display.plain(name)}", icon=":material/push_pin:", key="pin",
                on_click=state.assign, kwargs={"pins": (*pins, pin)},
            )  # fmt: skip
        if pins:
            st.button("Clear pins", type="tertiary", on_click=state.assign, kwargs={"pins": ()})
    if not pins:
        st.caption(f"Pin up to {MOST_PINS} specifications, changing γ or the model in the sidebar between pins.")
        return
    if ranked := page.work.get(pinning.ranking(page.series, request), PATIENCE):
        caption = sentences.ranked(request.criterion, request.schedule.test_size)
        display.table(tables.league(ranked.table, request.criterion), "pinned", caption)
        display.warnings(ranked.warnings)
