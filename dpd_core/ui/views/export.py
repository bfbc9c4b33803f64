"""Taking an analysis away: the report, the posterior, and Python that repeats it."""

from functools import partial

import streamlit as st

from dpd_core.report.analysis import Analysis
from dpd_core.report.export import netcdf
from dpd_core.report.snippet import snippet
from dpd_core.ui.background import jobs
from dpd_core.ui.frame.shell import Page
from dpd_core.ui.views import backtest, forecast


def _analysis(page: Page) -> Analysis | None:
    """Put together from the pages' own jobs, so that nothing already seen is computed again."""
    request, work = page.request, page.work
    both = (0.0, request.ordinary), (request.gamma, request.settings)
    fits = work.get_all([jobs.fit(sample, *one) for sample in (page.training, page.series) for one in both])
    point = work.get(jobs.point(page.training, request.gamma, request.settings.spec))
    choice, daily = backtest.selection(page), backtest.slider_forecasts(page)
    if fits and point and choice and daily is not None and (ahead := forecast.forecasts(page, (fits[2], fits[3]))):
        return Analysis(request, (fits[0], fits[1]), point, choice, daily, (fits[2], fits[3]), ahead)
    return None


def _report(page: Page) -> None:
    wanted = page.series.digest, page.request
    if st.session_state.get("report") != wanted:
        st.button(
            "Build the HTML report",
            icon=":material/description:",
            on_click=st.session_state.update,
            args=({"report": wanted},),
        )
    elif analysis := _analysis(page):
        from dpd_core.report.html import render

        parts = page.dataset.data, page.series.returns, page.source_code, analysis
        st.download_button(
            "Download the report", lambda: render(*parts), "report.html", "text/html",
            on_click="ignore", type="primary", icon=":material/download:",
        )  # fmt: skip
    else:
        st.button("Building the report…", disabled=True, help="Its progress is at the top of the page.")


def _posteriors(page: Page) -> None:
    request = page.request
    for name, gamma, settings in (("EOPE", 0.0, request.ordinary), ("EDPE", request.gamma, request.settings)):
        if fit := page.work.get(jobs.fit(page.training, gamma, settings)):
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
            st.code(snippet(page.source_code, page.request))
            st.caption("Run it beside your file. The page's address holds these settings too, but never your data.")
