"""The Simulation page: one path, and the Monte Carlo study."""

from dataclasses import asdict

import pandas as pd
import streamlit as st

from dpd_core.analysis.fits import Lineup
from dpd_core.analysis.forecaster import EDPE
from dpd_core.analysis.request import Request
from dpd_core.charts.series import simulated_chart
from dpd_core.charts.study import coverage_chart, study_chart
from dpd_core.data import History
from dpd_core.inference.presets import PAPER_GAMMAS
from dpd_core.inference.settings import Settings
from dpd_core.report import answers, tables
from dpd_core.study.montecarlo import Study, estimators
from dpd_core.study.simulation import PAPER_THETAS, Design
from dpd_core.ui import display
from dpd_core.ui.background import jobs
from dpd_core.ui.frame import navigation
from dpd_core.ui.frame.page import Page
from dpd_core.ui.session import state, visit
from dpd_core.ui.widgets import controls
from dpd_core.ui.widgets.binding import bind, bind_segments, bind_select, mirror_segments
from dpd_core.workspace.record import FinishedStudy
from dpd_core.workspace.settings import Value
from dpd_core.workspace.sources import Dataset, Source

_THETA_FIELDS = ("true_omega", "true_alpha", "true_beta")
_STUDY_FIELDS = (
    *_THETA_FIELDS, "n", "contamination", "size", "outliers", "study_prior", "path_seed", "engine", "replications"
)  # fmt: skip
_ENGINES = {"importance": "Importance sampling", "nutpie": "nutpie throughout"}


def design_sidebar() -> None:
    presets = dict(zip(("Paper's θ₁", "Paper's θ₂"), PAPER_THETAS, strict=True))
    theta = tuple(map(state.get, _THETA_FIELDS))

    def use(name: str | None) -> None:
        state.put(**dict(zip(_THETA_FIELDS, presets.get(name or "", theta), strict=True)))

    chosen = next((name for name, preset in presets.items() if preset == theta), None)
    st.segmented_control("True parameters", **mirror_segments("preset", presets, chosen, use))
    for column, label, name in zip(st.columns(3, gap="xsmall"), "ωαβ", _THETA_FIELDS, strict=True):
        column.number_input(label, format="%g", **bind(name))
    length, seed = st.columns(2, gap="xsmall")
    length.number_input("Returns", step=250, **bind("n"))
    seed.number_input("Seed", **bind("path_seed"))
    st.slider("Share of outliers", step=0.005, format="percent", **bind("contamination"))
    st.slider("Size of an outlier (sd)", step=0.5, format="%.1f", **bind("size"))
    st.segmented_control(
        "Kind", format_func=str.capitalize,
        help="An innovation outlier (the paper's) is a real shock that raises later volatility. "
        "An additive one is like a bad print: it changes that day's return alone.",
        **bind_segments("outliers"),
    )  # fmt: skip
    priors = {"paper": "Paper", "auto": "Scaled"}
    st.segmented_control(
        "Prior on ω",
        format_func=priors.__getitem__,
        help="The paper's N⁺(1, 1), or one scaled to the data.",
        **bind_segments("study_prior"),
    )
    controls.option("calibrate")


def _design() -> Design:
    omega, alpha, beta = map(state.get, _THETA_FIELDS)
    return Design((omega, alpha, beta), *map(state.get, ("n", "contamination", "size", "outliers")))


def one_path(page: Page) -> None:
    design, seed, prior = _design(), state.get("path_seed"), state.get("study_prior")
    path = design.path(seed)
    settings = Settings(prior=prior, calibrate=state.get("calibrate"))
    request = Request.of(len(path), gamma=state.get("gamma"), settings=settings)
    shown = page.slider_fits(Lineup(History(path["return"]), request.pair))
    # Stale fits may belong to another path, whose truth this is not.
    if not shown or not shown.fits[EDPE].returns.equals(path["return"]):
        return
    pair = shown.pair
    page.answer(answers.recovery(path, design.theta, *pair))
    display.chart(simulated_chart(path, *pair), "simulated")
    page.give_way()
    estimates = tables.estimates(*pair).iloc[:3]
    estimates.insert(0, "Truth", design.theta)
    display.table(
        estimates, "recovery", "Scaled error is the sum of the three estimates' errors, each as a share of the truth."
    )
    if st.button("Send this path to the other pages", icon=":material/send:"):
        source = Source("simulate", options=asdict(design) | {"seed": seed})
        state.change(lambda old: old.with_simulated(Dataset(source, source.load())))
        st.switch_page(navigation.page("compare"))


def _results(page: Page, table: pd.DataFrame, engine: str) -> None:
    page.answer(answers.study(table))
    display.chart_row([study_chart(table), coverage_chart(table)], "study")
    fits, sampled = table["replications"].sum(), table["nutpie_fits"].sum()
    ran = (
        "all by nutpie"
        if engine == "nutpie"
        else f"{fits - sampled:,} by importance sampling and {sampled:,} by nutpie"
    )
    st.caption(
        f"{fits:,} fits, {ran}. Bands are two Monte Carlo standard errors. Coverage is averaged over ω, α and β."
    )
    display.table(tables.study(table), "study")


def _running(page: Page, wanted: Study, settings: dict[str, Value]) -> None:
    batches = page.work.get_each(jobs.replications(wanted, state.get("replications"), batch=2))
    done = {number: values for batch in batches if batch for number, values in batch.items()}
    if not done:
        return
    table = wanted.summarise(done)
    if None not in batches:
        state.assign(study=FinishedStudy(settings, table))
    _results(page, table, wanted.engine)


def study(page: Page) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.number_input("Paths", step=20, width=140, **bind("replications"))
        st.selectbox(
            "Engine", format_func=_ENGINES.__getitem__, width=220,
            help="Importance sampling is many times quicker, and hands a fit to nutpie when its Pareto-k check fails.",
            **bind_select("engine"),
        )  # fmt: skip
        chosen = estimators(PAPER_GAMMAS, student=(5, 7), calibrated=True)
        wanted = Study(_design(), chosen, state.get("study_prior"), state.get("path_seed"), state.get("engine"))
        settings = {name: state.get(name) for name in _STUDY_FIELDS}
        finished = state.workspace().study
        is_finished = finished is not None and finished.settings == settings
        started = visit.current().started
        if not is_finished and started.get("study") != wanted:
            st.button("Run the study", type="primary", on_click=started.update, kwargs={"study": wanted})
        if finished and not is_finished:
            st.button("Back to the finished study", type="tertiary", on_click=state.put, kwargs=finished.settings)
    if finished and is_finished:
        _results(page, finished.table, wanted.engine)
    elif started.get("study") == wanted:
        _running(page, wanted, settings)
    else:
        page.answer("Run the study to see which estimator lands nearest to the truth, over many paths.")
        st.caption(
            "The study fits every estimator to many paths of the design in the sidebar, and measures how far each "
            "lands from the truth. The curves fill in as paths finish."
        )
