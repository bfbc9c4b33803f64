import streamlit as st

from dpd_core.analysis.fits import latest
from dpd_core.charts.risk import fan_chart
from dpd_core.report import sentences, tables
from dpd_core.ui import display
from dpd_core.ui.frame.shell import open_page
from dpd_core.ui.views import export, forecast
from dpd_core.ui.widgets import controls

with open_page("What are volatility, VaR and ES from here?") as page:
    with page.controls:
        controls.gamma_slider()
    forecast.settings()
    if (shown := page.slider_fits(latest(page.series, page.request))) and (ahead := forecast.outlook(page, shown)):
        rule, position = page.request.rule, page.request.position
        page.answer(sentences.outlook(*ahead, rule, position))
        fan, figures = st.columns([3, 2], gap="medium")
        with fan:
            display.chart(fan_chart(shown.pair, ahead), "fan")
            st.caption(
                "Dotted: the median forecast, inside 50% and 90% bands that include parameter uncertainty. "
                "Dates ignore holidays."
            )
        with figures:
            display.table(tables.next_period(ahead, rule, position), "next-period")
        forecast.details(page, shown, ahead)
    export.section(page)
