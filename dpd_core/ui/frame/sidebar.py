"""The sidebar of the pages that analyse a series: which one, and with what model."""

import streamlit as st

from dpd_core.data import SAMPLES
from dpd_core.models.densities import DENSITIES
from dpd_core.models.recursions import RECURSIONS
from dpd_core.ui.frame import navigation
from dpd_core.ui.session import datasets, state
from dpd_core.ui.widgets.binding import bind, bind_select, mirror_select
from dpd_core.ui.widgets.controls import calibration_switch


def _innovation_name(key: str) -> str:
    names = {"same": "As the EDPE's"} | {name: density.label for name, density in DENSITIES.items()}
    name = names.get(key, f"Student-{key}")
    return name[0].upper() + name[1:]


def _series_picker() -> None:
    names = SAMPLES | {state.SIMULATED: "Simulated, with outliers"}
    datasets.current()  # Falls back to a sample if the series in a link is not here.
    names |= {key: f"Yours: {dataset.data.name}" for key, dataset in datasets.loaded().items()}
    # The names are in the key because a select box goes on showing an option's old label.
    keywords = mirror_select(f"series-{hash(tuple(names.values()))}", names, state.get("series"), datasets.choose)
    st.selectbox("Series", format_func=names.__getitem__, **keywords)


def _model() -> None:
    st.selectbox(
        "Volatility",
        format_func=lambda key: RECURSIONS[key].label,
        help="How variance follows past returns. All but GARCH let falls and rises differ.",
        **bind_select("model"),
    )
    shocks, variances = st.columns(2)
    shocks.number_input("p", help="Lags of past shocks.", **bind("p"))
    variances.number_input("q", help="Lags of past variances; 0 gives ARCH.", **bind("q"))
    st.selectbox(
        "Innovations",
        format_func=_innovation_name,
        help="The shape of a return divided by its volatility.",
        **bind_select("innovations"),
    )
    st.selectbox(
        "EOPE's innovations",
        format_func=_innovation_name,
        help="Set the robust fit against a Gaussian or a heavy-tailed ordinary one.",
        **bind_select("reference"),
    )
    st.selectbox("Mean", format_func=str.capitalize, **bind_select("mean"))
    starts = {"first": "First squared return", "variance": "Sample variance"}
    st.selectbox(
        "Start of the recursion", format_func=lambda key: starts.get(key, key.capitalize()), **bind_select("start")
    )


def _prior_and_sampler() -> None:
    priors = {"auto": "Scaled to the data", "paper": "Paper: N⁺(1, 1)", state.OWN: "My own"}
    st.selectbox(
        "Prior on ω",
        format_func=priors.__getitem__,
        help="A normal, truncated to positive values. EGARCH has its own.",
        **bind_select("prior"),
    )
    if state.get("prior") == state.OWN:
        mean, sd = st.columns(2)
        mean.number_input("Mean", format="%g", step=0.1, **bind("omega_mean"))
        sd.number_input("SD", format="%g", step=0.1, **bind("omega_sd"))
    st.number_input("Chains", **bind("chains"))
    st.number_input("Warm-up draws", step=100, **bind("tune"))
    st.number_input("Draws per chain", step=500, **bind("draws"))
    st.number_input("Seed", **bind("seed"))


def analysis_sidebar() -> None:
    _series_picker()
    st.page_link(navigation.page("data"), label="Load your own data", icon=":material/upload:")
    calibration_switch()
    with st.expander("Model"):
        _model()
    with st.expander("Prior and sampler"):
        _prior_and_sampler()
