"""The Forecast page's settings, work and details."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from dpd_core.analysis.changes import changes, earlier_fits
from dpd_core.analysis.fits import forecast_rule, outlook_warnings, outlooks
from dpd_core.analysis.forecaster import EDPE, EOPE, RECOMMENDED
from dpd_core.analysis.roster import leader, leader_first
from dpd_core.charts.risk import fan_chart, horizon_chart, news_chart
from dpd_core.data import frequency
from dpd_core.data.provenance import age_sentence
from dpd_core.data.units import Units
from dpd_core.digits import figure
from dpd_core.inference.posterior import Fit
from dpd_core.report import answers, change, sentences, tables
from dpd_core.report.change import Changes
from dpd_core.risk.earlier import QUICK
from dpd_core.ui import display
from dpd_core.ui.background.work import PATIENCE
from dpd_core.ui.frame import advice
from dpd_core.ui.frame.page import Page, Shown
from dpd_core.ui.session import state
from dpd_core.ui.views import wild_days
from dpd_core.ui.widgets import controls
from dpd_core.ui.widgets.binding import bind

Ahead = dict[str, pd.DataFrame]  # Each forecaster's forecast.


def settings(page: Page) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        controls.method()
        controls.risk_rule()
        label = "Position value" if page.series.units == Units.PERCENT else "Money for a move of 1"
        capital = state.desk().capital(page.key)
        st.number_input(
            label, step=10_000.0, format="%.0f", width=170, disabled=bool(capital),
            help="The portfolio's capital, which the Portfolio page sets." if capital else None,
            **bind("position", capital),
        )  # fmt: skip
        st.number_input("Periods ahead", step=10, width=150, **bind("horizon"))


def _known_changes(page: Page, shown: Shown) -> Changes:
    """It starts no fit of the close before, so the first answer waits for none."""
    earlier = earlier_fits(shown.lineup, QUICK)
    if not page.work.peek_named(earlier):
        return {}
    return page.work.get_named(changes(shown.lineup, earlier, shown.steps, page.request), PATIENCE) or {}


def _ask_for_changes(page: Page, shown: Shown) -> None:
    lineup = shown.lineup
    is_stale = lineup.history.digest != page.series.digest or lineup.forecasters != page.roster
    if not is_stale:
        page.work.get_named(changes(lineup, earlier_fits(lineup, QUICK), shown.steps, page.request))


def outlook(page: Page, shown: Shown) -> Ahead | None:
    """Gives the page its answer, from the first period alone while the others are simulated."""
    request, work = page.request, page.work
    whole, first = (outlooks(shown.lineup, shown.steps, one) for one in (request, replace(request, horizon=1)))
    if known := work.peek_named(whole) or work.get_named(first, 4 * PATIENCE):
        gamma = shown.fits[leader(known)].gamma
        rule = forecast_rule(request)
        moved = _known_changes(page, shown)
        page.answer(answers.forecast(known, moved, gamma, rule, request.position))
        page.top.html(change.table(moved, list(known), rule.label, age_sentence(shown.lineup.history)))
    # Longer than other waits: without these the page would be blank for a moment.
    return work.get_named(whole, 8 * PATIENCE)


def headline(page: Page, shown: Shown, ahead: Ahead) -> None:
    rule, head = forecast_rule(page.request), leader(ahead)
    wild_days.ask(page, ahead[head], rule)
    display.chart(fan_chart(shown.fits, ahead), "fan")
    page.give_way()
    _ask_for_changes(page, shown)
    caption = (
        "Dotted: the median forecast, inside 50% and 90% bands that include parameter uncertainty. "
        + "The teeth are the series' pattern over the calendar. " * (shown.fits[head].objective.calendar is not None)
        + "Dates ahead may include holidays. " * bool(ahead[head].attrs.get("unsure_period"))
        + display.plain(sentences.safeguards(shown.fits[head], ahead[head], rule))
    )
    display.table(tables.next_period(ahead, rule, page.request.position), "next-period", caption)


def _holding(page: Page, ahead: Ahead) -> None:
    position, unit = page.request.position, frequency(page.series.returns.index).unit
    display.chart(horizon_chart(ahead, forecast_rule(page.request), unit), "horizon")
    whose = st.segmented_control("Figures of", list(leader_first(ahead)), default=leader(ahead), required=True)
    table = tables.holding(ahead[whose], position)
    caption = "A blank figure would change with the seed. The median volatility always exists."
    every = {"Every period": tables.by_horizon(ahead, position)}
    display.table(table, "holding", caption * bool(table.isna().any(axis=None)), every)


def _what_if(page: Page, shown: Shown, ahead: Ahead) -> None:
    supposed, request = state.get("next_return"), page.request
    label = f"Suppose the return for {sentences.first_period(ahead[EDPE])} is (%)"
    if page.series.units == Units.OWN:  # The setting serves every series, and their units differ.
        label = f"Suppose the change for {sentences.first_period(ahead[EDPE])} is (standard deviations)"
        supposed *= float(page.series.returns.std())
    st.number_input(label, step=1.0, width=340, **bind("next_return"))
    display.chart(news_chart(shown.fits, supposed), "news")
    if after := page.work.get_named(outlooks(shown.lineup, shown.steps, request, supposed), 4 * PATIENCE):
        caption = "The news impact curve. The parameters stay as fitted; only the volatility responds."
        display.table(tables.next_period(after, forecast_rule(request), request.position), "what-if", caption)


def _recommended(fit: Fit) -> None:
    verdict = "This is a preview." if fit.is_preview else f"The sampler has {'not ' * (not fit.converged)}converged."
    caption = (
        f"{fit.settings.spec.label}, at γ = {fit.gamma:g}. Its variance is rescaled by {figure(fit.variance_factor)}."
    )
    display.table(tables.parameters(fit), "recommended", f"{caption} {verdict}")
    if len(fit.clipped):
        display.table(fit.clipped.rename(sentences.when).rename_axis("Clipped").to_frame("Return (%)"), "clipped")


def _warnings(shown: Shown, ahead: Ahead) -> None:
    """What a soundly sampled EOPE says of itself alone is a remark on the yardstick, and no doubt about the answer."""
    asked = (ahead[leader(ahead)].attrs["question"] or {}).get("text")  # It stands under the headline.
    shown_already = (asked, *(asked.about(name) for name in ahead)) if asked else ()
    found = [one for one in outlook_warnings(shown.fits, ahead) if one not in shown_already]
    remarks = [one for one in found if one.subject == EOPE and shown.fits[EOPE].converged]
    advice.warnings([one for one in found if one not in remarks], "fits")
    for remark in remarks:
        st.caption(display.message(remark))


def details(page: Page, shown: Shown, ahead: Ahead) -> None:
    _warnings(shown, ahead)
    request = page.request
    tabs = {"Longer holding periods": lambda: _holding(page, ahead), "What if": lambda: _what_if(page, shown, ahead)}
    tabs["Wild days"] = lambda: wild_days.editor(page)
    if RECOMMENDED in ahead:
        tabs["The recommended fit"] = lambda: _recommended(shown.fits[RECOMMENDED])
    elif request.gamma and request.rule.quantiles == "model" and request.rule.level > 0.95:
        st.info("At this level a robust fit's own quantiles tend to understate the tail.")
        st.button("Use empirical quantiles", on_click=state.put, kwargs={"quantiles": "empirical"})
    display.lazy_tabs("forecast", tabs)
