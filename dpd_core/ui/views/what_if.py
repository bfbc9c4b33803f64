"""The Compare page's what-if edits: their list, their form, and what a click on a day does."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from dpd_core.analysis.edits import usual_error
from dpd_core.charts import theme
from dpd_core.report import sentences
from dpd_core.report.what_if import describe
from dpd_core.ui import display
from dpd_core.ui.frame.page import Page
from dpd_core.ui.session import state, visit
from dpd_core.ui.widgets.binding import mirror
from dpd_core.workspace.choices import Choices

_NEUTRALISE = "Neutralise it"


def listing(page: Page) -> None:
    if not page.edits:
        return
    with st.container(key="edits", horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.html("<style>.st-key-first-screen { --above: 222px; }</style>")  # The panels make room for this list.
        st.html("<span><b>What if.</b> This page alone uses edited returns:</span>", width="content")
        for label, error in page.edits.items():
            st.button(
                display.plain(describe(label, error, page.series.units)), f"undo-{label}", "Undo this edit",
                state.change_choices, (page.key, partial(Choices.without_edit, label=label)), icon=":material/close:",
            )  # fmt: skip
        st.button(
            "Undo all",
            on_click=state.change_choices,
            args=(page.key, partial(replace, edits=())),
            type="tertiary",
            icon=":material/undo:",
        )


def _choices(page: Page) -> dict[str, Any]:
    """The day and the error that the form shows. They lapse with the series."""
    kept, returns = visit.current().drawn.get("what-if"), page.unedited.returns
    outline = hash((len(returns), returns.index[0], returns.iloc[0], returns.iloc[-1]))
    if not kept or kept["of"] != outline:
        kept = visit.current().drawn["what-if"] = {"of": outline, "error": usual_error(page.unedited)}
    return kept


def _nearest(index: pd.Index, x: Any) -> Hashable:
    """The label nearest to a point of the chart's x axis."""
    at = theme.positions(pd.DatetimeIndex([x]) if isinstance(index, pd.DatetimeIndex) else [x])
    return index[np.abs(theme.positions(index) - at).argmin()]


def edit(page: Page, x: Any, plant: bool) -> None:
    error = _choices(page)["error"]
    if plant and not error:
        st.toast("An error of 0 changes nothing. Set another under “What if”.")
        return
    try:
        label = _nearest(page.comparison.history.returns.index, x)
    except (TypeError, ValueError):  # The click was on the chart of another series.
        return
    state.change_choices(page.key, lambda choices: choices.editing(label, error if plant else None))


def _day_input(returns: pd.Series, choices: dict[str, Any]) -> Any:
    """It opens on the largest return."""
    index = returns.index
    widget: Any
    if not isinstance(index, pd.DatetimeIndex):
        widget, name, plain = st.number_input, "Period", lambda label: int(label)
    elif index.normalize().is_unique:
        widget, name, plain = st.date_input, "Day", lambda label: label.date()
    else:
        widget, name, plain = (
            partial(st.datetime_input, step=60),
            "Time",
            lambda at: at.tz_localize(None).to_pydatetime(),
        )
    first, last = plain(index[0]), plain(index[-1])
    day = min(max(choices.setdefault("day", plain(returns.abs().idxmax())), first), last)

    def move(value: Any) -> None:
        choices["day"] = day if value is None else value

    widget(name, min_value=first, max_value=last, **mirror(f"what-if-{first}-{last}", day, move))
    return day


def _form(page: Page) -> None:
    returns, choices = page.comparison.history.returns, _choices(page)
    label = _nearest(returns.index, _day_input(returns, choices))
    units = page.series.units
    st.caption(display.plain(f"The return of {sentences.when(label)} is {theme.percent(returns[label], units.sign)}."))
    name, least, most = ("Error in the price (%)", -99.0, 1e4) if units.sign else ("Error in the level", -1e12, 1e12)
    st.number_input(
        name, least, most, step=1.0, format="%g",
        help="A bad print is a wrong price that the next one corrects, so two returns change. To neutralise a day "
        "sets its return to zero. Neither alters the data that was loaded.",
        **mirror("what-if-error", choices["error"], partial(choices.__setitem__, "error")),
    )  # fmt: skip
    with st.container(horizontal=True):
        # The day is read at the click, which may bring a change of day with it.
        st.button("Plant a bad print", on_click=lambda: edit(page, choices["day"], True))
        st.button(_NEUTRALISE, on_click=lambda: edit(page, choices["day"], False))


def edit_form(page: Page) -> None:
    """The way to edit without a mouse, or without the script."""
    with st.popover("What if a day were different?", icon=":material/edit:"):
        _form(page)


def menu(page: Page) -> dict[str, str]:
    """The words of the menu that a click on a day opens."""
    error = theme.percent(_choices(page)["error"], page.series.units.sign)
    return {"plant": f"Plant a bad print of {error}", "neutralise": _NEUTRALISE}
