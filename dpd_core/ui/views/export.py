"""Taking an analysis away: the report, the posterior, and Python that repeats it."""

from dataclasses import replace
from functools import partial

import streamlit as st

from dpd_core.analysis.full import full_analysis
from dpd_core.analysis.request import Request
from dpd_core.analysis.steps import run
from dpd_core.analysis.trials import run_trials
from dpd_core.analysis.tuning import suggestion
from dpd_core.report.snippet import snippet
from dpd_core.saved_fit.file import to_bytes
from dpd_core.ui.background import previews
from dpd_core.ui.background.work import PATIENCE
from dpd_core.ui.frame.page import Page
from dpd_core.ui.session import state, visit


def _request(page: Page) -> Request:
    return replace(page.request, pins=state.workspace().pinned)


def _report(page: Page) -> None:
    request = _request(page)
    wanted = (page.series.digest, request)
    started = visit.current().started

    def start() -> None:
        started["report"] = wanted
        page.work.resume()

    is_started = started.get("report") == wanted
    analysis = page.work.get(full_analysis(page.series, request), 4 * PATIENCE) if is_started else None
    if analysis:
        from dpd_core.report.html import render

        parts = page.data, page.source_code, analysis
        st.download_button(
            "Download the report", lambda: render(*parts), "report.html", "text/html", key="download-report",
            on_click="ignore", type="primary", icon=":material/download:",
        )  # fmt: skip
    elif is_started and page.work.is_busy:
        st.caption("Building the report… Its progress is at the top of the page.", width="content")
    else:
        st.button("Build the HTML report", icon=":material/description:", on_click=start)


def _posteriors(page: Page) -> None:
    for forecaster, step in page.comparison.fits.items():
        if fit := page.work.get(step):
            name = forecaster + page.file_suffix
            st.download_button(
                f"{name} posterior (ArviZ)", partial(to_bytes, fit), f"{name.lower()}.nc", "application/x-netcdf",
                help="The Compare page's fit, with its data, which end before the test window. Open it with "
                "arviz.from_netcdf or load_fit.",
                on_click="ignore", icon=":material/download:",
            )  # fmt: skip


def _sweep(page: Page) -> None:
    history, name, request = page.series, page.data.name, page.request
    plan = previews.plan_for(history, request)

    def file() -> str:
        from dpd_core.report.sweep_page import render

        found = run(suggestion(history, plan.schedule.test_size, plan.robust.spec))
        return render(name, history, run_trials(history, plan), found)

    st.download_button(
        "The four panels (HTML)", file, f"gamma{page.file_suffix}.html", "text/html", on_click="ignore",
        icon=":material/download:", help="One file, whose slider works with no network. It takes a few seconds.",
    )  # fmt: skip


def section(page: Page, has_panels: bool = False) -> None:
    expander = st.expander(
        "Take it away: report, posterior, Python", icon=":material/ios_share:", key="export", on_change="rerun"
    )
    if expander.open:
        with expander:
            with st.container(horizontal=True, vertical_alignment="center"):
                if has_panels:
                    _sweep(page)
                _report(page)
                _posteriors(page)
            st.code(snippet(page.source_code, _request(page)))
            st.caption("Run it beside your files. The page's address holds these settings too, but never your data.")
