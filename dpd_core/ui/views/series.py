"""The Data page's view of the series in use."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from dpd_core.charts.series import data_chart
from dpd_core.data import MIN_RETURNS, fit_warnings, suitability
from dpd_core.models.means import MEANS
from dpd_core.report import answers
from dpd_core.ui import display
from dpd_core.ui.background import jobs
from dpd_core.ui.background.work import PATIENCE
from dpd_core.ui.frame import advice
from dpd_core.ui.frame.page import Page
from dpd_core.ui.session import state
from dpd_core.ui.widgets.binding import mirror
from dpd_core.workspace.choices import Choices
from dpd_core.workspace.prepared import locate
from dpd_core.workspace.settings import OPTIONS


def test_size_input(page: Page) -> None:
    option = OPTIONS["test_size"]
    shown = mirror("test-size", page.request.schedule.test_size, lambda size: state.put(test_size=size))
    st.number_input(option.label, 1, max(1, len(page.series) - MIN_RETURNS), help=option.help, **shown)


def _range_inputs(page: Page) -> None:
    whole = page.prepared.data.returns.index
    used = page.series.returns.index
    is_dated = isinstance(used, pd.DatetimeIndex)
    plain_label: Any = pd.Timestamp.date if is_dated else int
    widget: Any = st.date_input if is_dated else st.number_input
    limits = {"min_value": plain_label(whole[0]), "max_value": plain_label(whole[-1])}

    def moved(end: str, value: Any, choices: Choices) -> Choices:
        """An end that is left at the series' own stays open, so that it follows an update."""
        ends = {"first": choices.first, "last": choices.last}
        if page.prepared.is_sample:  # It opens on its last returns alone, so it has no open start.
            ends["first"] = choices.first or str(plain_label(used[0]))
        is_open = value == limits["max_value"] or (value == limits["min_value"] and not page.prepared.is_sample)
        ends[end] = "" if value is None else str(value)
        locate(whole, **ends)
        ends[end] = "" if is_open else ends[end]
        return replace(choices, first=ends["first"], last=ends["last"])

    def move(end: str, value: Any) -> None:
        state.change_choices(page.key, partial(moved, end, value))

    for end, label, shown in (("first", "From", used[0]), ("last", "To", used[-1])):
        widget(label, **limits, **mirror(f"{end}-{page.key}-{limits}", plain_label(shown), partial(move, end)))


def overview(page: Page) -> None:
    data, returns = page.data, page.series.returns
    page.answer(answers.series(data, returns, page.work.get(page.suggestion, PATIENCE)))
    display.chart(data_chart(returns, data.prices, page.request.schedule.test_size), "data")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _range_inputs(page)
        test_size_input(page)
    advice.warnings([*page.series.warnings, *fit_warnings(returns, from_prices=page.series.from_prices)], "series")


def checks(page: Page) -> None:
    returns = page.series.returns
    st.subheader("Does GARCH suit it?", anchor=False)
    if result := page.work.get(
        jobs.quick("Testing the series", lambda _: suitability(returns), page.series.digest), PATIENCE
    ):
        st.markdown(display.plain(result.sentence))
        if result.mean and state.get("mean") in ("zero", "constant"):
            st.button(f"Use an {MEANS[result.mean].label} mean", on_click=state.put, kwargs={"mean": result.mean})
        caption = (
            "The sentence rests on the last two tests, which wild days and clustering do not fool. The others can "
            "disagree with it: they take clustering for autocorrelation, and one wild day hides clustering from them."
        )
        display.table(result.table, "checks", caption, {"Returns in use": returns.rename("return").to_frame()})
