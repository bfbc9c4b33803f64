"""The sidebar of the pages that analyse a series: which one, and with what model."""

from collections.abc import Iterable
from typing import Any

import streamlit as st

from dpd_core.data import ABOUT_SAMPLES, BASKET, SAMPLES
from dpd_core.data.samples import Sample
from dpd_core.inference.options import MODEL, SAMPLING
from dpd_core.models.recursions import RECURSIONS
from dpd_core.option import Option
from dpd_core.ui.frame import navigation, saving
from dpd_core.ui.session import state
from dpd_core.ui.widgets import controls
from dpd_core.ui.widgets.binding import bind, mirror_select
from dpd_core.workspace import sources
from dpd_core.workspace.settings import BASKET as BASKET_KEY
from dpd_core.workspace.settings import OWN, PORTFOLIO, SIMULATED


def series_box(label: str = "Series", **looks: Any) -> None:
    workspace = state.workspace()
    chosen = workspace.in_use if workspace.has(workspace.in_use) else None
    names = SAMPLES | {SIMULATED: "Simulated, with outliers"}
    if chosen and chosen.startswith(BASKET_KEY):
        names[chosen] = f"Basket: {sources.basket()[chosen].data.name} in euros"
    names |= {key: f"Yours: {dataset.data.name}" for key, dataset in workspace.series.items()}
    if workspace.has(PORTFOLIO):
        names[PORTFOLIO] = "Yours: Portfolio"
    # The names are in the key because a select box goes on showing an option's old label.
    keywords = mirror_select(f"series-{hash(tuple(names.items()))}", names, chosen, state.use)
    st.selectbox(label, format_func=names.__getitem__, **keywords, **looks)


def about_sample() -> Sample | None:
    return BASKET if state.get("series").startswith(BASKET_KEY) else ABOUT_SAMPLES.get(state.get("series"))


def _series_picker() -> None:
    series_box()
    if about := about_sample():
        st.caption(about.shows, help=about.credit)
    removal()


def removal() -> None:
    workspace = state.workspace()
    if workspace.in_use in (*workspace.series, PORTFOLIO):
        st.button(
            "Remove this series", f"remove-{workspace.in_use}", icon=":material/close:", type="tertiary",
            on_click=state.remove, args=(workspace.in_use,),
        )  # fmt: skip


def _order() -> None:
    if len(RECURSIONS[state.get("model")].orders) == 1:
        return
    for column, name, lags in zip(st.columns(2), "pq", state.chosen().order, strict=True):
        column.number_input(name, help=MODEL["order"].help, **bind(name, lags))


def _own_prior() -> None:
    mean, sd = st.columns(2)
    mean.number_input("Mean", format="%g", step=0.1, **bind("omega_mean"))
    sd.number_input("SD", format="%g", step=0.1, **bind("omega_sd"))


def _widgets(options: Iterable[Option]) -> None:
    for option in options:
        if option.name == "order":
            _order()
        elif not option.is_rare or state.chosen().is_changed(option.link):
            controls.option(option.name)
        if option.name == "prior" and state.get("prior") == OWN:
            _own_prior()


def _model() -> None:
    _widgets(MODEL.values())
    controls.option("reference")
    controls.option("quantiles", as_segments=True)


def _prior_and_sampler() -> None:
    _widgets(SAMPLING.values())


EXPERT_SETTINGS = {"Model of the EOPE and EDPE": _model, "Prior and sampler": _prior_and_sampler}


def _expert_settings() -> None:
    for title, draw in EXPERT_SETTINGS.items():
        with st.expander(title):
            draw()


def data_sidebar() -> None:
    _series_picker()
    _expert_settings()
    with st.expander("Open a saved workspace"):
        saving.opener("A file that “Save workspace” gave")


def analysis_sidebar() -> None:
    _series_picker()
    st.page_link(navigation.page("data"), label="Load your own data", icon=":material/upload:")
    _expert_settings()
