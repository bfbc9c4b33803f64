"""Widgets that several pages share."""

import streamlit as st

from dpd_core.inference.presets import RECOMMENDED
from dpd_core.inference.settings import Settings
from dpd_core.ui.session import state
from dpd_core.ui.widgets.binding import bind, bind_segments, mirror_select

GAMMA_STEP = 0.05
_LEVELS = (0.9, 0.95, 0.975, 0.99, 0.995, 0.999)


def gamma_slider() -> None:
    gamma = state.get("gamma")
    # A link's γ may lie between the stops, where a coarser slider could not stand.
    step = next((step for step in (GAMMA_STEP, 0.01) if round(gamma / step, 6).is_integer()), 0.001)
    st.slider(
        "Robustness γ",
        step=step,
        format="%.3f" if step < 0.01 else "%.2f",
        help="At 0 the fit is the ordinary one (EOPE). The larger γ is, the less the robust fit (EDPE) listens "
        "to returns that are far out for their day, and the more precision it gives up on clean data.",
        **bind("gamma"),
    )


def method() -> None:
    st.segmented_control(
        "Method", format_func=str.capitalize,
        help="Paper leads with Lee and Song's robust fit, the EDPE. Recommended adds a forecaster built for accuracy "
        f"({Settings.from_options(preset=RECOMMENDED).spec.label}), which shares only γ, the mean, the regressors and "
        "the sampler with it.",
        **bind_segments("method"),
    )  # fmt: skip


def calibration_switch() -> None:
    st.toggle(
        "Calibrate the intervals",
        help="Rescales the objective so that a 95% interval covers the truth about 95% of the time; "
        "the paper's posterior (off) is wider than that and leans more on the prior.",
        **bind("calibrate"),
    )


def var_level() -> None:
    def set_level(text: str) -> None:
        try:
            state.put(level=state.FIELDS["level"].parse(str(round(float(text.strip("% ").replace(",", ".")) / 100, 6))))
        except ValueError:
            st.toast("A VaR level is a percentage from 90 to 99.9.")

    levels = {level: f"{100 * level:.4g}%" for level in sorted({*_LEVELS, state.get("level")})}
    st.selectbox(
        "VaR level", accept_new_options=True, width=115,
        help="Value at risk (VaR) is the loss that should be exceeded only on the remaining share of days; expected "
        "shortfall (ES) is the average loss on those days. Type any level from 90 to 99.9.",
        **mirror_select("level-text", levels.values(), levels[state.get("level")], set_level),
    )  # fmt: skip


def risk_rule() -> None:
    """Two widgets, for a horizontal container."""
    var_level()
    st.segmented_control("Position", format_func=str.capitalize, **bind_segments("side"))
