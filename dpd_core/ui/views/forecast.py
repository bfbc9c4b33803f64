"""The Forecast page's settings, work and details."""

import pandas as pd
import streamlit as st

from dpd_core.analysis.fits import forecasts
from dpd_core.charts.risk import horizon_chart, news_chart
from dpd_core.data import frequency
from dpd_core.report import sentences, tables
from dpd_core.ui import display
from dpd_core.ui.background.work import PATIENCE
from dpd_core.ui.frame import advice
from dpd_core.ui.frame.shell import Page, Shown
from dpd_core.ui.session import state
from dpd_core.ui.widgets import controls
from dpd_core.ui.widgets.binding import bind

Ahead = tuple[pd.DataFrame, pd.DataFrame]


def settings() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        controls.risk_rule()
        st.number_input("Position value", step=10_000.0, format="%.0f", width=170, **bind("position"))
        st.number_input("Periods ahead", step=10, width=150, **bind("horizon"))


def outlook(page: Page, shown: Shown) -> Ahead | None:
    # Longer than other waits: without these the page would be blank for a moment.
    ready = page.work.get_all(forecasts(shown.steps, page.request.horizon, page.request.rule), 8 * PATIENCE)
    return (ready[0], ready[1]) if ready else None


def _holding(page: Page, ahead: Ahead) -> None:
    display.chart(horizon_chart(ahead, page.request.rule, frequency(page.series.returns.index).unit), "horizon")
    table = tables.by_horizon(ahead, page.request.position)
    display.table(
        table[table["Periods"].isin([1, 5, 10, 20, 60, 120, len(table)])], "holding", also={"Every period": table}
    )


def _what_if(page: Page, shown: Shown, ahead: Ahead) -> None:
    curve, figures = st.columns([3, 2], gap="medium")
    supposed, request = state.get("next_return"), page.request
    with curve:
        display.chart(news_chart(shown.pair, supposed), "news")
        st.caption("The news impact curve. The parameters stay as fitted; only the volatility responds.")
    with figures:
        st.number_input(
            f"Suppose the return for {sentences.when(ahead[0].index[0])} is (%)", step=1.0, **bind("next_return")
        )
        if after := page.work.get_all(forecasts(shown.steps, 1, request.rule, supposed), 4 * PATIENCE):
            display.table(tables.next_period((after[0], after[1]), request.rule, request.position), "what-if")


def details(page: Page, shown: Shown, ahead: Ahead) -> None:
    advice.warnings([warning for fit in shown.fits for warning in fit.warnings], "fits")
    request = page.request
    if request.gamma and request.rule.quantiles == "model" and request.rule.level > 0.95:
        st.info(
            "At this level a robust fit's own quantiles tend to understate the tail. Compare with empirical quantiles."
        )
    display.lazy_tabs(
        "forecast",
        {"Longer holding periods": lambda: _holding(page, ahead), "What if": lambda: _what_if(page, shown, ahead)},
    )
