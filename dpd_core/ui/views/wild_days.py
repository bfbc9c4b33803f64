"""The open question after a wild day, and the controls that settle any day."""

import pandas as pd
import streamlit as st

from dpd_core.data.units import Units
from dpd_core.data.verdicts import PRINT, REAL, SPLIT
from dpd_core.digits import figure
from dpd_core.models.risk_rule import RiskRule
from dpd_core.report import sentences
from dpd_core.ui import display
from dpd_core.ui.frame.page import Page
from dpd_core.ui.session import state
from dpd_core.workspace.choices import day_of

_BUTTONS = {
    REAL: ("Real", "The day raises later volatility, and enters the VaR and ES at its own size."),
    PRINT: ("Bad print", "The move is taken out, and so is its undoing if that came next."),
    SPLIT: ("Split", "The split's ratio is taken out of the day's return."),
}
_SUGGESTED = 10


def _settle(page: Page, day: object, verdict: str | None) -> None:
    state.change_choices(page.key, lambda choices: choices.settling(page.prepared.dataset.data, day, verdict))


def _buttons(page: Page, day: object, place: str) -> None:
    """Their keys name the day, so a click that comes late is never taken for one on another."""
    for verdict, (label, effect) in _BUTTONS.items():
        if verdict != SPLIT or page.series.units == Units.PERCENT:
            st.button(label, f"{place}-{verdict}-{page.key}-{day}", effect, _settle, (page, day, verdict))


def ask(page: Page, forecast: pd.DataFrame, rule: RiskRule) -> None:
    if not (question := forecast.attrs["question"]):
        return
    first, sign = forecast.iloc[0], page.series.units.sign
    with st.container(key="open-question", horizontal=True, vertical_alignment="center", border=True):
        st.markdown(
            f":yellow-badge[Open question] Was the {question['return']:+.3g}{sign} of "
            f"{sentences.when(question['day'])} real? If so the {rule.label} is "
            f"**{figure(first['var_if_real'])}{sign}**, and if it was a bad print "
            f"**{figure(first['var_if_print'])}{sign}**. The forecast's {figure(first['var'])}{sign} gives “real” "
            f"a chance of {question['probability']:.0%}.",
            width="stretch",
        )
        _buttons(page, question["day"], "question")


def editor(page: Page) -> None:
    """The list and the choice in it stay as they are after a verdict, so a second one corrects the first."""
    data = page.data
    returns = page.prepared.dataset.data.returns.iloc[page.prepared.rows]
    sign = data.units.sign
    largest = {
        f"{sentences.when(day)} ({returns[day]:+.3g}{sign})": day for day in returns.abs().nlargest(_SUGGESTED).index
    }
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.selectbox(
            "Say what a day was", largest, width=300, accept_new_options=True,
            help="The largest moves are listed, and you can type any other date. Every fit, backtest, link and report "
            "follows your verdict.",
        )  # fmt: skip
        typed = int(chosen) if chosen and chosen.isdecimal() else chosen
        if chosen is not None:
            _buttons(page, largest.get(chosen, typed), "settle")
    given = {one.day for one in page.prepared.choices.verdicts}  # A portfolio has its holdings' verdicts too.
    for day, note in zip(data.settled, data.settled_notes, strict=True):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(display.plain(note), width="content")
            if day_of(day) in given:
                st.button("Undo", f"unsettle-{day}", on_click=_settle, args=(page, day, None), type="tertiary")


def section(page: Page) -> None:
    with st.expander("Wild days: real, bad print or split", expanded=bool(page.data.settled)):
        editor(page)
