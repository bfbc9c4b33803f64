"""Specifications that a visitor has pinned, ranked out of sample."""

import streamlit as st

from dpd_core.inference.settings import Settings
from dpd_core.report import tables
from dpd_core.risk.measures import daily_forecasts
from dpd_core.risk.scores import CRITERIA, league_table
from dpd_core.risk.selection import EOPE
from dpd_core.ui import display
from dpd_core.ui.background import jobs
from dpd_core.ui.background.work import PATIENCE
from dpd_core.ui.frame.shell import Page

MOST_PINS = 6


def _name(gamma: float, settings: Settings) -> str:
    defaults, in_label = Settings().options(), ("model", "order", "innovations", "mean")
    extras = [
        f"{key} {value}" for key, value in settings.options().items() if key not in in_label and value != defaults[key]
    ]
    return ", ".join([settings.spec.label, f"γ = {gamma:g}", *extras]).replace("calibrate True", "calibrated")


def ranking(page: Page) -> None:
    request, pins = page.request, st.session_state.setdefault("pins", {})
    name = _name(request.gamma, request.settings)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            f"Pin {display.plain(name)}", icon=":material/push_pin:", disabled=name in pins or len(pins) >= MOST_PINS,
            on_click=pins.__setitem__, args=(name, (request.gamma, request.settings)), key="pin",
        )  # fmt: skip
        st.button("Clear pins", type="tertiary", disabled=not pins, on_click=pins.clear)
    if not pins:
        st.caption(f"Pin up to {MOST_PINS} specifications, changing γ or the model in the sidebar between pins.")
        return
    entries = {EOPE: (0.0, request.ordinary), **pins}
    wanted = [jobs.track(page.series, gamma, settings, request.schedule) for gamma, settings in entries.values()]
    if not (tracks := page.work.get_all(wanted)):
        return
    rule, criterion = request.rule, request.criterion
    job = jobs.quick(
        "Ranking",
        lambda _: league_table(
            {label: daily_forecasts(track, rule) for label, track in zip(entries, tracks, strict=True)},
            EOPE, criterion, rule.level,
        ),
        *(job.key for job in wanted), rule, criterion,
    )  # fmt: skip
    if (table := page.work.get(job, PATIENCE)) is not None:
        display.table(
            tables.league(table.sort_values(criterion), criterion),
            "pinned",
            f"Best first, by {CRITERIA[criterion]} on the last {request.schedule.test_size} returns. Picking "
            "the winner "
            "of many tries flatters it: those in the 90% set cannot be told apart.",
        )
        display.warnings(warning for track in tracks for warning in track.warnings)
