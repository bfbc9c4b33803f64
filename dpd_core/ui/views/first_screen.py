"""The Compare page's first screen: the toolbar, the sentence, and the four panels that follow the slider."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st
from markupsafe import Markup

from dpd_core.analysis.forecaster import EOPE
from dpd_core.analysis.tuning import tested
from dpd_core.charts.series import rings
from dpd_core.findings import Finding, pooled
from dpd_core.inference.irregular import IRREGULAR, irregular_warnings
from dpd_core.report import panels
from dpd_core.report.panels import Comparison, Room
from dpd_core.text import count
from dpd_core.ui import display
from dpd_core.ui.background import previews
from dpd_core.ui.background.previews import Grid
from dpd_core.ui.background.work import PATIENCE
from dpd_core.ui.frame import advice, navigation, saving, sidebar
from dpd_core.ui.frame.page import Page
from dpd_core.ui.session import visit
from dpd_core.ui.views import what_if
from dpd_core.ui.widgets import live_chart

_CLICK = " Click a day to change it."


def _tested(page: Page, grid: Grid | None) -> dict[str, pd.DataFrame] | None:
    """The sweep's forecasts, or the same computed for this γ alone."""
    if grid and page.request.gamma in grid.daily:
        return grid.daily[page.request.gamma]
    rough = {name: one.rough for name, one in page.request.pair.items()}
    daily = page.work.get_named(tested(page.series, page.request, rough), 4 * PATIENCE)
    # The ordinary fit's figures must not move as the slider leaves the stops.
    return daily | {EOPE: grid.daily[0.0][EOPE]} if daily and grid else daily


def _last_shown() -> dict[str, tuple[Comparison, Grid | None]]:
    """By the page's file suffix: an edited series' result must not stand in for the real one's, nor the reverse."""
    return visit.current().drawn.setdefault("compared", {})


def _fitted(page: Page) -> tuple[Comparison, Grid | None] | None:
    """The best fits there are yet, without their test. While there are none, all that was shown last."""
    grid = page.work.get(previews.grid(page.series, page.request))
    last = _last_shown().get(page.file_suffix)
    if grid and last and last[1] is grid and page.request.gamma in grid.daily:
        # The browser holds the grid, and has drawn this γ already.
        page.work.await_in_turn(page.comparison.fits.values())
    if (shown := page.slider_fits(page.comparison)) is None:
        return None
    if shown.lineup is not page.comparison:
        return last
    return Comparison(*shown.pair, page.request.rule, curves=grid.curves if grid else None), grid


def _panel(page: Page, panel: str, comparison: Comparison, grid: Grid | None) -> None:
    marks = [rings(comparison.robust, pd.Index(list(page.edits)), "Edited")] if page.edits else []
    chart = comparison.chart(panel, grid.room if grid else Room(), marks)
    with st.container(key=f"panel-{panel}"):
        st.container(key=f"head-{panel}").html(comparison.head(panel))
        if panel == panels.ESTIMATES:
            st.container(key="numbers").html(comparison.numbers)
        if chart is None:
            st.html('<p class="dpd-note">Not computed yet.</p>')
        else:
            for_script: dict[str, object] = {"grid": grid.name if grid else None}
            if panel == panels.VOLATILITY:
                chart.layout["hoverdistance"] = -1  # So that a click anywhere has a day.
                for_script |= {"asked": page.request.gamma, **what_if.menu(page)}
            chart.layout["meta"] = {**chart.layout.meta, **for_script}
            display.chart(chart, panel)
        note = panels.NOTES[panel] + _CLICK * (panel == panels.VOLATILITY)
        st.html(Markup('<p class="dpd-note">{}</p>').format(note))


def _warnings(page: Page, comparison: Comparison, grid: Grid | None) -> list[Finding]:
    of_fits = pooled([comparison.ordinary.warnings, comparison.robust.warnings])
    # A what-if is at the top of the page already. Irregular rows matter among the test days too, which no fit has.
    found = [one for one in of_fits if one.code not in ("what_if", *IRREGULAR)]
    found += irregular_warnings(page.series, comparison.robust.settings.spec)
    if grid and {0.0, comparison.gamma} & set(grid.unconverged):
        cause = "The VaR and the errors are rough here: a fit of the test days did not converge."
        found.append(Finding("not_converged", cause, "See Backtest."))
    return found


def _footer(page: Page) -> None:
    data, about = page.data, sidebar.about_sample()
    words, actions = st.columns([5, 3], vertical_alignment="center")
    reading = f"{data.name}: column {data.column}, read as {data.kind}."
    words.caption(display.plain(f"{about.shows} {about.credit}" if about else reading))
    with actions, st.container(horizontal=True, horizontal_alignment="right", vertical_alignment="center"):
        if not about:
            st.page_link(navigation.page("data"), label="Check the reading", icon=":material/table:")
        what_if.edit_form(page)
    with st.container(horizontal=True, vertical_alignment="center"):
        saving.offer()


def show(page: Page) -> Comparison | None:
    if not (found := _fitted(page)):
        return None
    comparison, grid = found
    with page.top.container(key="panels"):
        # The first two go to the browser while the test is computed.
        for panel in (panels.VOLATILITY, panels.ESTIMATES):
            _panel(page, panel, comparison, grid)
        if found is not _last_shown().get(page.file_suffix):
            comparison = replace(comparison, daily=_tested(page, grid))
            _last_shown()[page.file_suffix] = comparison, grid
        page.answer(comparison.sentence)
        for panel in (panels.VAR, panels.ERRORS):
            _panel(page, panel, comparison, grid)
    warnings = _warnings(page, comparison, grid)
    if warnings:
        page.work.notice = f":yellow-badge[{count(len(warnings), 'warning')} below] {page.work.notice}"
    page.give_way()
    live_chart.attach(grid.packed if grid else None, partial(what_if.edit, page))
    with st.container():  # So that the tabs below keep their place, with or without any.
        advice.warnings(warnings, "fits")
    _footer(page)
    return comparison
