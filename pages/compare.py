import streamlit as st

from dpd_core.report import sentences
from dpd_core.ui.frame.shell import open_page
from dpd_core.ui.views import compare, export, first_screen
from dpd_core.ui.widgets import controls

with open_page("What does γ change on this series?", takes_edits=True, shows_series=True) as page:
    first_screen.lead(page)
    with page.controls:
        controls.gamma_slider()
    if shown := page.slider_fits(page.comparison):
        page.answer(sentences.comparison(*shown.pair))
        paths, scores = st.columns([2, 1], gap="medium")
        with paths:
            first_screen.chart(page, shown)
        with scores, st.container(height="stretch", vertical_alignment="distribute"):
            with st.container():
                compare.scorecard(page, shown.pair)
            first_screen.edit_form(page)
        compare.details(page, shown.pair)
    export.section(page, compare.YARDSTICK_GAMMA)
