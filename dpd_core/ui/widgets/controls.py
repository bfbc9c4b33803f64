"""Widgets that several pages share."""

import streamlit as st

from dpd_core.ui.session import state
from dpd_core.ui.widgets.binding import bind, bind_segments, mirror_select

GAMMA_STEP = 0.05
_ADVISED_MARK = """[class*=st-key-setting-gamma] [data-orientation=horizontal]:not(:has([data-orientation]))::after {
  content: "▲\\A advised"; white-space: pre; text-align: center; font-size: 0.75rem; line-height: 0.9;
  position: absolute; left: SHARE; top: calc(50% + 0.4rem); translate: -50%; pointer-events: none;
}"""
_LEVELS = (0.9, 0.95, 0.975, 0.99, 0.995, 0.999)


def gamma_slider(disabled: bool = False) -> None:
    st.slider(
        "Robustness γ",
        step=GAMMA_STEP,
        disabled=disabled,
        help="At 0 the fit is the ordinary one (EOPE). The larger γ is, the less the robust fit (EDPE) listens "
        "to returns that are far out for their day, and the more precision it gives up on clean data.",
        **bind("gamma"),
    )


def advised_gamma(gamma: float | None) -> None:
    """Mark it on the slider, and offer it if the slider is elsewhere."""
    if gamma is None:
        return
    st.html(f"<style>{_ADVISED_MARK.replace('SHARE', f'{gamma:.1%}')}</style>")
    if gamma != state.get("gamma"):
        st.button(f"Use γ = {gamma:g}, as advised", type="primary", on_click=state.put, kwargs={"gamma": gamma})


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
