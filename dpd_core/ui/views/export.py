"""Taking an analysis away: the report, the posterior, and Python that repeats it."""

from functools import partial

import streamlit as st

from dpd_core.analysis.full import full_analysis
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
    elif analysis := page.work.get(full_analysis(page.series, page.request, page.request.gamma), 4 * PATIENCE):
        from dpd_core.report.html import render

        parts = page.dataset.data, page.source_code, analysis
        st.download_button(
            "Download the report", lambda: render(*parts), "report.html", "text/html",
            on_click="ignore", type="primary", icon=":material/download:",
        )  # fmt: skip
    else:
        st.button("Building the report…", disabled=True, help="Its progress is at the top of the page.")


def _posteriors(page: Page) -> None:
    for forecaster, step in page.comparison.fits.items():
        if fit := page.work.get(step):
            name = forecaster + page.file_suffix
            st.download_button(
                f"{name} posterior (ArviZ)", partial(netcdf, fit), f"{name.lower()}.nc", "application/x-netcdf",
                help="The draws behind the Compare page. Open them with arviz.from_netcdf.",
                on_click="ignore", icon=":material/download:",
            )  # fmt: skip


def section(page: Page, rivals_gamma: float | None = None) -> None:
    """`rivals_gamma` is for a page that shows them at another γ than the slider's."""
    expander = st.expander(
        "Take it away: report, posterior, Python", icon=":material/ios_share:", key="export", on_change="rerun"
    )
    if expander.open:
        with expander:
            with st.container(horizontal=True):
                _report(page)
                _posteriors(page)
            st.code(snippet(page.source_code, page.request, rivals_gamma))
            st.caption("Run it beside your files. The page's address holds these settings too, but never your data.")
