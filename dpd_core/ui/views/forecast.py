"""The Forecast page's settings, work and details."""

import pandas as pd
import streamlit as st

from dpd_core.analysis.fits import forecast_rule, outlook_warnings, outlooks
from dpd_core.analysis.forecaster import NAMES
from dpd_core.charts.risk import fan_chart, horizon_chart, news_chart
from dpd_core.data import frequency
from dpd_core.report import sentences, tables
from dpd_core.ui import display
from dpd_core.ui.background.work import PATIENCE
from dpd_core.ui.frame import advice
from dpd_core.ui.frame.shell import Page, Shown
from dpd_core.ui.session import state
from dpd_core.ui.widgets import controls
from dpd_core.ui.widgets.binding import bind

Ahead = list[pd.DataFrame]


def settings() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        controls.risk_rule()
        st.number_input("Position value", step=10_000.0, format="%.0f", width=170, **bind("position"))
        st.number_input("Periods ahead", step=10, width=150, **bind("horizon"))


def outlook(page: Page, shown: Shown) -> Ahead | None:
    # Longer than other waits: without these the page would be blank for a moment.
    return page.work.get_all(outlooks(shown.lineup, shown.steps, page.request), 8 * PATIENCE)


def headline(page: Page, shown: Shown, ahead: Ahead) -> None:
    rule, position, leader = forecast_rule(page.request), page.request.position, shown.fits[-1]
    page.answer(sentences.outlook(ahead, rule, position))
    fan, figures = st.columns([5, 4], gap="medium")
    with fan:
        display.chart(fan_chart(shown.fits, ahead), "fan")
        st.caption(
            "Dotted: the median forecast, inside 50% and 90% bands that include parameter uncertainty."
            + " Dates ahead may include holidays." * bool(ahead[0].attrs.get("unsure_period"))
        )
    with figures:
        own_gamma = f"The recommended forecaster chooses its own γ: {leader.gamma:g}. " * (len(ahead) == len(NAMES))
        caption = display.plain(own_gamma + sentences.safeguards(leader, ahead[-1], rule))
        display.table(tables.next_period(ahead, rule, position), "next-period", caption)


def _holding(page: Page, ahead: Ahead) -> None:
    position, unit = page.request.position, frequency(page.series.returns.index).unit
    display.chart(horizon_chart(ahead, forecast_rule(page.request), unit), "horizon")
    names = NAMES[: len(ahead)]
    whose = st.segmented_control("Figures of", names[::-1], default=names[-1], required=True)
    table = tables.holding(ahead[names.index(whose)], position)
    caption = "A blank figure would change with the seed. The median volatility always exists."
    every = {"Every period": tables.by_horizon(ahead, position)}
    display.table(table, "holding", caption * bool(table.isna().any(axis=None)), every)


def _what_if(page: Page, shown: Shown, ahead: Ahead) -> None:
    curve, figures = st.columns([5, 4], gap="medium")
    supposed, request = state.get("next_return"), page.request
    with curve:
        display.chart(news_chart(shown.fits, supposed), "news")
        st.caption("The news impact curve. The parameters stay as fitted; only the volatility responds.")
    with figures:
        st.number_input(
            f"Suppose the return for {sentences.first_period(ahead[0])} is (%)", step=1.0, **bind("next_return")
        )
        if after := page.work.get_all(outlooks(shown.lineup, shown.steps, request, supposed), 4 * PATIENCE):
            display.table(tables.next_period(after, forecast_rule(request), request.position), "what-if")


def _recommended(shown: Shown) -> None:
    fit = shown.fits[-1]
    verdict = "This is a preview." if fit.is_preview else f"The sampler has {'not ' * (not fit.converged)}converged."
    caption = f"{fit.settings.spec.label}, at γ = {fit.gamma:g}. Its variance is rescaled by {fit.variance_factor:.3g}."
    display.table(tables.parameters(fit), "recommended", f"{caption} {verdict}")
    if len(fit.clipped):
        display.table(fit.clipped.rename(sentences.when).rename_axis("Clipped").to_frame("Return (%)"), "clipped")


def details(page: Page, shown: Shown, ahead: Ahead) -> None:
    advice.warnings(outlook_warnings(shown.fits, ahead), "fits")
    request = page.request
    tabs = {"Longer holding periods": lambda: _holding(page, ahead), "What if": lambda: _what_if(page, shown, ahead)}
    if len(ahead) == len(NAMES):
        tabs["The recommended fit"] = lambda: _recommended(shown)
    elif request.gamma and request.rule.quantiles == "model" and request.rule.level > 0.95:
        st.info(
            "At this level a robust fit's own quantiles tend to understate the tail. Compare with empirical quantiles."
        )
    display.lazy_tabs("forecast", tabs)
