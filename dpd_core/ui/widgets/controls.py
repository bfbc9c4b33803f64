"""Widgets that several pages share."""

from typing import Any

import streamlit as st

from dpd_core.inference.presets import RECOMMENDED
from dpd_core.inference.settings import Settings
from dpd_core.ui.session import state
from dpd_core.ui.widgets.binding import bind, bind_segments, bind_select, mirror_select
from dpd_core.workspace.settings import FIELDS, OPTIONS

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


def option(name: str, as_segments: bool = False, **looks: Any) -> None:
    """The widget for one of the library's options."""
    wanted = OPTIONS[name]
    looks |= {"label": wanted.label, "help": wanted.help}
    if wanted.is_switch:
        st.toggle(**looks, **bind(wanted.link))
    elif as_segments:
        st.segmented_control(format_func=wanted.label_of, **looks, **bind_segments(wanted.link))
    elif wanted.choices:
        st.selectbox(format_func=wanted.label_of, **looks, **bind_select(wanted.link))
    else:
        st.number_input(step=wanted.step, **looks, **bind(wanted.link))


def var_level() -> None:
    def set_level(text: str) -> None:
        try:
            state.put(level=FIELDS["level"].parse(str(round(float(text.strip("% ").replace(",", ".")) / 100, 6))))
        except ValueError:
            st.toast("A VaR level is a percentage from 90 to 99.9.")

    wanted = OPTIONS["level"]
    levels = {level: f"{100 * level:.4g}%" for level in sorted({*_LEVELS, state.get("level")})}
    st.selectbox(
        wanted.label, accept_new_options=True, width=115, help=f"{wanted.help} Type any level from 90 to 99.9.",
        **mirror_select("level-text", levels.values(), levels[state.get("level")], set_level),
    )  # fmt: skip


def risk_rule() -> None:
    """Two widgets, for a horizontal container."""
    var_level()
    option("side", as_segments=True)
