"""The Compare page's controls: the series, γ, and the settings that are folded away."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from dpd_core.ui.frame import saving, sidebar, suggested
from dpd_core.ui.frame.page import Page
from dpd_core.ui.session import state
from dpd_core.ui.views import series, sources
from dpd_core.ui.widgets import controls
from dpd_core.ui.widgets.binding import mirror
from dpd_core.workspace.settings import as_published


def _settings(page: Page) -> None:
    st.toggle(
        "The paper's prior and start",
        help="N⁺(1, 1) on ω, and a recursion that starts at the first squared return. Otherwise both suit the data.",
        **mirror("as-published", state.chosen().is_as_published, lambda is_on: state.put(**as_published(is_on))),
    )
    series.test_size_input(page)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.risk_rule()
    for title, draw in sidebar.EXPERT_SETTINGS.items():
        if (folded := st.expander(title, key=title, on_change="rerun")).open:
            with folded:
                draw()
    sidebar.removal()
    saving.forget_button()


@contextmanager
def toolbar(page: Page) -> Iterator[None]:
    """What can wait is drawn after the body, even one that fails: a setting may be the remedy."""
    with page.controls:
        sidebar.series_box(label_visibility="collapsed", width=215)
        sources.shortcuts()
        controls.gamma_slider()
        suggestion = suggested.place()
        settings = st.popover("Settings", icon=":material/tune:", key="settings-popover")
    try:
        yield
    finally:
        with settings:
            _settings(page)
    with suggestion:
        suggested.offer(page)
