"""Widgets that several pages share."""

import streamlit as st

from dpd_core.data import SAMPLES
from dpd_core.models.densities import DENSITIES
from dpd_core.models.recursions import RECURSIONS
from dpd_core.ui import datasets, navigation, state
from dpd_core.ui.binding import bind, bind_segments, bind_select, mirror_select

GAMMA_STEP = 0.05
_LEVELS = (0.9, 0.95, 0.975, 0.99, 0.995)


def gamma_slider(disabled: bool = False) -> None:
    st.slider(
        "Robustness γ",
        step=GAMMA_STEP,
        disabled=disabled,
        help="At 0 the fit is the ordinary one (EOPE). The larger γ is, the less the robust fit (EDPE) listens "
        "to returns that are far out for their day, and the more precision it gives up on clean data.",
        **bind("gamma"),
    )


def calibration_switch() -> None:
    st.toggle(
        "Calibrate the intervals",
        help="Rescales the objective so that a 95% interval covers the truth about 95% of the time; "
        "the paper's posterior (off) is wider than that and leans more on the prior.",
        **bind("calibrate"),
    )


def risk_rule() -> None:
    """Three widgets, for a horizontal container."""

    def set_level(text: str) -> None:
        try:
            state.put(level=state.FIELDS["level"].parse(str(round(float(text.strip("% ").replace(",", ".")) / 100, 6))))
        except ValueError:
            st.toast("A VaR level is a percentage from 90 to 99.5.")

    levels = {level: f"{100 * level:.4g}%" for level in sorted({*_LEVELS, state.get("level")})}
    st.selectbox(
        "VaR level", accept_new_options=True, width=115,
        help="Value at risk (VaR) is the loss that should be exceeded only on the remaining share of days; expected "
        "shortfall (ES) is the average loss on those days. Type any level from 90 to 99.5.",
        **mirror_select("level-text", levels.values(), levels[state.get("level")], set_level),
    )  # fmt: skip
    st.segmented_control("Position", format_func=str.capitalize, **bind_segments("side"))
    st.segmented_control(
        "Quantiles", format_func=str.capitalize,
        help="Model: from the innovation density. Empirical: from the past standardised residuals "
        "(filtered historical simulation), which keeps the tail that a robust fit discounts.",
        **bind_segments("quantiles"),
    )  # fmt: skip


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
    st.selectbox("Start of the recursion", format_func=starts.__getitem__, **bind_select("start"))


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
