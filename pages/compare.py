import streamlit as st

from dpd_core.charts.series import volatility_chart
from dpd_core.report import sentences
from dpd_core.ui import display
from dpd_core.ui.frame.shell import open_page
from dpd_core.ui.views import compare, export
from dpd_core.ui.widgets import controls

with open_page("What does γ change on this series?") as page:
    with page.controls:
        controls.gamma_slider()
    if shown := page.slider_fits(page.comparison):
        page.answer(sentences.comparison(*shown.pair))
        paths, scores = st.columns([2, 1], gap="medium")
        with paths:
            display.chart(volatility_chart(*shown.pair), "volatility")
        with scores:
            compare.scorecard(page, shown.pair)
        compare.details(page, shown.pair)
    export.section(page)
