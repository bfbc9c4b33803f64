"""The sidebar of the pages that analyse a series: which one, and with what model."""

from typing import Any

import streamlit as st

from dpd_core.data import ABOUT_SAMPLES, BASKET, SAMPLES
from dpd_core.data.samples import Sample
from dpd_core.models.densities import DENSITIES
from dpd_core.models.means import MEANS
from dpd_core.models.recursions import RECURSIONS
from dpd_core.ui.frame import navigation
from dpd_core.ui.session import datasets, keeping, shelf, state
from dpd_core.ui.widgets.binding import bind, bind_segments, bind_select, mirror_select
from dpd_core.ui.widgets.controls import calibration_switch

SAMPLERS = {"nutpie": "nutpie", "importance": "Importance sampling"}
_STARTS = {
    "auto": "Follow the prior",
    "robust": "Robust opening variance",
    "first": "First squared return",
    "variance": "Sample variance",
}


def _capital(name: str) -> str:
    return name[0].upper() + name[1:]


def _innovation_name(key: str) -> str:
    names = {"same": "As the EDPE's"} | {name: density.label for name, density in DENSITIES.items()}
    return _capital(names.get(key, f"Student-{key}"))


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
    helps = {"p": "Lags of past shocks.", "q": "Lags of past variances; 0 gives ARCH."}
    for column, (name, text), lags in zip(st.columns(2), helps.items(), state.order(), strict=True):
        column.number_input(name, help=text, **bind(name, lags))


def _model() -> None:
    st.selectbox(
        "Volatility",
        format_func=lambda key: RECURSIONS[key].label,
        help="How variance follows past returns. Component GARCH and FIGARCH have long memory, and Markov-switching "
        "GARCH has a calm and a turbulent regime. All but those and GARCH let falls and rises differ.",
        **bind_select("model"),
    )
    _order()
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
    st.selectbox(
        "Mean",
        format_func=lambda key: _capital(MEANS[key].label),
        help="The expected return. Under GARCH-in-mean it is μ + κσ, so it moves with the volatility.",
        **bind_select("mean"),
    )
    st.selectbox(
        "Start of the recursion",
        format_func=_STARTS.__getitem__,
        help="Following the prior, it is the first squared return under the paper's, and robust under any other.",
        **bind_select("start"),
    )
    st.toggle("Bound the news", help="A day that γ discounts also moves the next variance less.", **bind("bounded"))
    st.toggle("Use the day's range", help="Or its realized variance, where the series has one.", **bind("use_range"))
    st.toggle("Use the calendar", help="A variance factor for the time of day and the weekday.", **bind("calendar"))
    st.toggle(
        "Rescale the variance", help="From the bulk that a robust fit describes to all returns.", **bind("rescale")
    )
    st.segmented_control(
        "Quantiles", format_func=str.capitalize,
        help="Model: from the innovation density. Empirical: from the past standardised residuals "
        "(filtered historical simulation), which keeps the tail that a robust fit discounts.",
        **bind_segments("quantiles"),
    )  # fmt: skip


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
    calibration_switch()
    st.selectbox(
        "Sampler",
        format_func=SAMPLERS.__getitem__,
        help="Both give the same posterior. Importance sampling needs no compiling, and warns if it falls short.",
        **bind_select("sampler"),
    )
    st.number_input("Chains", **bind("chains"))
    st.number_input("Warm-up draws", step=100, **bind("tune"))
    st.number_input("Draws per chain", step=500, **bind("draws"))
    st.number_input("Seed", **bind("seed"))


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
