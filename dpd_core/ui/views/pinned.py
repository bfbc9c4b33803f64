"""Specifications that a visitor has pinned, ranked out of sample."""

import math
from dataclasses import replace

import streamlit as st

from dpd_core.analysis import choice
from dpd_core.analysis.roster import SAME
from dpd_core.findings import pooled
from dpd_core.inference.options import FIT_OPTIONS, MODEL
from dpd_core.inference.presets import options_of
from dpd_core.inference.settings import Settings
from dpd_core.report import tables
from dpd_core.risk.scores import CRITERIA
from dpd_core.ui import display
from dpd_core.ui.background.work import PATIENCE
from dpd_core.ui.frame.shell import Page

MOST_PINS = 6
_IN_THE_LABEL = ("preset", "model", "order", "innovations", "mean", "bounded", "use_range")


def _name(gamma: float, settings: Settings) -> str:
    """What a preset sets out of sight is left out, since no control could tell two pins apart by it."""
    unseen = {
        name: value for name, value in options_of(settings.preset).items() if name in MODEL and MODEL[name].is_rare
    }
    extras = [
        FIT_OPTIONS[name].in_words(value)
        for name, value in settings.options().items()
        if name not in _IN_THE_LABEL and value != unseen.get(name, FIT_OPTIONS[name].default)
    ]
    return ", ".join([settings.spec.label, f"γ = {gamma:g}", *extras])


def ranking(page: Page) -> None:
    request, pins = page.request, st.session_state.setdefault("pins", {})
    name = _name(request.gamma, request.settings)
    with st.container(horizontal=True, vertical_alignment="center"):
        if name in pins:
            st.caption("These settings are pinned. Change γ or the model to pin another.", width="content")
        elif len(pins) >= MOST_PINS:
            st.caption(f"There is room for {MOST_PINS} pins. Clear them to pin others.", width="content")
        else:
            st.button(
                f"Pin {display.plain(name)}", icon=":material/push_pin:", key="pin",
                on_click=pins.__setitem__, args=(name, replace(request.robust, name=name)),
            )  # fmt: skip
        if pins:
            st.button("Clear pins", type="tertiary", on_click=pins.clear)
    if not pins:
        st.caption(f"Pin up to {MOST_PINS} specifications, changing γ or the model in the sidebar between pins.")
        return
    criterion = request.criterion
    if (table := page.work.get(choice.ranking(page.series, request, pins.values()), PATIENCE)) is not None:
        everyone, training = (request.ordinary, *pins.values()), page.comparison.history
        points = page.work.get_named({one.name: one.likelihood(training) for one in everyone}, PATIENCE)
        # A row under several names is of one model.
        rows = [points[name.partition(SAME)[0]] for name in table.index] if points else []
        for heading in ("aic", "bic"):
            table = table.assign(**{heading.upper(): [getattr(point, heading) for point in rows] or math.nan})
        display.table(
            tables.league(table.sort_values(criterion), criterion),
            "pinned",
            f"Best first, by {CRITERIA[criterion]} on the last {request.schedule.test_size} returns. Picking "
            "the winner of many tries flatters it: those in the 90% set cannot be told apart. AIC and BIC are each "
            "model's by maximum likelihood on the training part, whatever its γ.",
        )
        wanted = [one.track(page.series, request.schedule) for one in everyone]
        display.warnings(pooled(track.warnings for track in page.work.get_all(wanted) or ()))
