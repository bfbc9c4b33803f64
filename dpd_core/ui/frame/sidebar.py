"""The sidebar of the pages that analyse a series: which one, and with what model."""

from collections.abc import Iterable
from typing import Any

import streamlit as st

from dpd_core.data import ABOUT_SAMPLES, BASKET, SAMPLES
from dpd_core.data.samples import Sample
from dpd_core.inference.options import MODEL, SAMPLING
from dpd_core.models.recursions import RECURSIONS
from dpd_core.option import Option
from dpd_core.ui.frame import navigation
from dpd_core.ui.session import datasets, keeping, shelf, state
from dpd_core.ui.widgets import controls
from dpd_core.ui.widgets.binding import bind, mirror_select


def series_box(**looks: Any) -> None:
    names = SAMPLES | {state.SIMULATED: "Simulated, with outliers"}
    in_use = datasets.current()  # Falls back to a sample if the series in a link is not here.
    chosen = state.get("series")
    if chosen.startswith(state.BASKET):
        names[chosen] = f"Basket: {in_use.data.name} in euros"
    names |= {key: f"Yours: {dataset.data.name}" for key, dataset in datasets.loaded().items()}
    # The names are in the key because a select box goes on showing an option's old label.
    keywords = mirror_select(f"series-{hash(tuple(names.values()))}", names, chosen, datasets.choose)
    st.selectbox("Series", format_func=names.__getitem__, **keywords, **looks)


def about_sample() -> Sample | None:
    return BASKET if state.get("series").startswith(state.BASKET) else ABOUT_SAMPLES.get(state.get("series"))


def _series_picker() -> None:
    series_box()
    if about := about_sample():
        st.caption(about.shows, help=about.credit)
    removal()


def removal() -> None:
    if (chosen := state.get("series")) in datasets.loaded():
        st.button(
            "Remove this series", icon=":material/close:", type="tertiary", on_click=shelf.remove, args=([chosen],)
        )


def kept_data() -> None:
    if notice := keeping.notice():
        st.caption(notice)
        st.button("Forget my data", icon=":material/delete:", on_click=keeping.forget)


def _order() -> None:
    if len(RECURSIONS[state.get("model")].orders) == 1:
        return
    for column, name, lags in zip(st.columns(2), "pq", state.order(), strict=True):
        column.number_input(name, help=MODEL["order"].help, **bind(name, lags))


def _own_prior() -> None:
    mean, sd = st.columns(2)
    mean.number_input("Mean", format="%g", step=0.1, **bind("omega_mean"))
    sd.number_input("SD", format="%g", step=0.1, **bind("omega_sd"))


def _widgets(options: Iterable[Option]) -> None:
    for option in options:
        if option.name == "order":
            _order()
        elif not option.is_rare or state.is_changed(option.link):
            controls.option(option.name)
        if option.name == "prior" and state.get("prior") == state.OWN:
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


def analysis_sidebar() -> None:
    _series_picker()
    st.page_link(navigation.page("data"), label="Load your own data", icon=":material/upload:")
    _expert_settings()
