"""The series' suggested γ, beside the slider of each page that has one."""

import streamlit as st
from markupsafe import Markup

from dpd_core.charts.over_gamma import suggestion_chart
from dpd_core.report import gamma_words
from dpd_core.ui import display
from dpd_core.ui.background.work import PATIENCE
from dpd_core.ui.frame.page import Page
from dpd_core.ui.session import state

WIDTH = 190  # Pixels, kept for it while it is computed, so that the slider does not move.


def place() -> st.delta_generator.DeltaGenerator:
    return st.container(key="suggestion", horizontal=True, vertical_alignment="center", gap="xsmall", width=WIDTH)


def offer(page: Page) -> None:
    """Call in its `place`."""
    if not (found := page.work.get(page.suggestion, PATIENCE)):
        return
    label = f"Suggested: {found.gamma:g}"
    if found.gamma == state.get("gamma"):
        st.html(f'<p class="dpd-taken">{label} ✓</p>', width="content")
    else:
        st.button(label, "take-suggestion", "Move the slider there", on_click=state.put, kwargs={"gamma": found.gamma})
    why = st.popover("Why?", type="tertiary", key="why", on_change="rerun")
    if why.open:
        with why, st.container(width=420):
            st.html(Markup("<b>{}</b>").format(gamma_words.suggested(found)))
            if not found.obstacle:
                display.chart(suggestion_chart(found), "why")
                st.caption(gamma_words.SUGGESTION_RULE)
