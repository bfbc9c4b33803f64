"""Taking an analysis away: the report, the posterior, and Python that repeats it."""

from functools import partial

import streamlit as st

from dpd_core.analysis.full import full_analysis
from dpd_core.analysis.recommended import DEFAULT_GAMMA
from dpd_core.report.export import netcdf
from dpd_core.report.snippet import snippet
from dpd_core.ui.background.work import PATIENCE
from dpd_core.ui.frame.shell import Page


def _report(page: Page) -> None:
    wanted = page.series.digest, page.request
    if st.session_state.get("report") != wanted:
        st.button(
            "Build the HTML report",
            icon=":material/description:",
            on_click=st.session_state.update,
            args=({"report": wanted},),
        )
    elif analysis := page.work.get(full_analysis(page.series, page.request, page.recommended_gamma), 4 * PATIENCE):
        from dpd_core.report.html import render

        parts = page.dataset.data, page.source_code, analysis
        st.download_button(
            "Download the report", lambda: render(*parts), "report.html", "text/html",
            on_click="ignore", type="primary", icon=":material/download:",
        )  # fmt: skip
    else:
        st.button("Building the report…", disabled=True, help="Its progress is at the top of the page.")


def _posteriors(page: Page) -> None:
    for forecaster, fit in zip(page.comparison.forecasters, page.work.get_each(page.comparison.fits), strict=True):
        if fit:
            name = forecaster.name
            st.download_button(
                f"{name} posterior (ArviZ)", partial(netcdf, fit), f"{name.lower()}.nc", "application/x-netcdf",
                help="The draws behind the Compare page. Open them with arviz.from_netcdf.",
                on_click="ignore", icon=":material/download:",
            )  # fmt: skip


def section(page: Page) -> None:
    expander = st.expander(
        "Take it away: report, posterior, Python", icon=":material/ios_share:", key="export", on_change="rerun"
    )
    if expander.open:
        with expander:
            with st.container(horizontal=True):
                _report(page)
                _posteriors(page)
            chosen = page.recommended_gamma
            st.code(snippet(page.source_code, page.request, DEFAULT_GAMMA if chosen is None else chosen))
            st.caption("Run it beside your files. The page's address holds these settings too, but never your data.")
