"""The Portfolio page's settings, weights and risk."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from dpd_core.analysis.book import portfolio_doubts, portfolio_fit, portfolio_risk
from dpd_core.book.attribution import Contributions
from dpd_core.book.holdings import Portfolio
from dpd_core.book.rows import Screening
from dpd_core.charts.book import contributions_chart
from dpd_core.data import BASKET
from dpd_core.errors import DpdError
from dpd_core.report import book as wording
from dpd_core.ui import display
from dpd_core.ui.background.work import PATIENCE
from dpd_core.ui.frame import navigation
from dpd_core.ui.frame.shell import Page
from dpd_core.ui.session import datasets, keeping, positions, state
from dpd_core.ui.widgets import controls
from dpd_core.ui.widgets.binding import mirror, mirror_segments

Held = tuple[Portfolio, Contributions]
_WEIGHTS, _MONEY = "Weights", "Money"
_MOST_AS_TEXT = 15  # A longer table is slow to draw as text, and the page is drawn as often as rows arrive.
_ROW_HEIGHT, _ROWS_IN_VIEW = 24, 10.5  # Half a row shows that there are more.


def screening() -> Screening:
    return Screening.of(state.get("gamma"), state.get("level"))


def sidebar() -> None:
    if datasets.own():
        st.toggle("Show the sample basket", **mirror("basket", positions.is_basket(), positions.show_basket))
    if positions.is_basket():
        st.caption(f"**{BASKET.name}.** {BASKET.shows} {BASKET.credit}")
    st.page_link(navigation.page("data"), label="Load your own series", icon=":material/upload:")
    controls.var_level()
    st.caption(f"Every fit here is of the recommended model, {screening().settings.spec.label}, at the slider's γ.")


def _afresh(change: Callable[..., None], *arguments: Any) -> None:
    """The editor remembers its edits, so a change from elsewhere needs a new one."""
    change(*arguments)
    st.session_state["editor-version"] = st.session_state.get("editor-version", 0) + 1


def _editor() -> None:
    members, sizes, is_money = positions.listed().members, positions.sizes(), bool(positions.money())
    scale, names = 1 if is_money else 100, [one.data.name for one in members.values()]
    key = keeping.input_key(f"weights-{hash((*members, *names))}-{st.session_state.get('editor-version', 0)}")

    def edited() -> None:
        cells = {list(sizes)[int(row)]: cell.get("size") for row, cell in st.session_state[key]["edited_rows"].items()}
        positions.resize({one: size / scale if size and math.isfinite(size) else 0.0 for one, size in cells.items()})

    size = st.column_config.NumberColumn(
        "Amount" if is_money else "Weight (%)", format="localized",
        help="Negative for a short. The rest of the capital is cash. A column can be pasted from a spreadsheet.",
    )  # fmt: skip
    st.data_editor(
        pd.DataFrame({"Holding": names, "size": [scale * one for one in sizes.values()]}),
        height=round(min(len(names), _ROWS_IN_VIEW) * _ROW_HEIGHT) + 37, row_height=_ROW_HEIGHT,
        hide_index=True, disabled=["Holding"], column_config={"size": size}, key=key, on_change=edited,
    )  # fmt: skip


def weights() -> None:
    money = positions.money()
    with st.container(key="weights", gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.segmented_control(
                "Positions as", required=True, label_visibility="collapsed",
                **mirror_segments(
                    "position-unit", (_WEIGHTS, _MONEY), _MONEY if money else _WEIGHTS,
                    lambda unit: _afresh(positions.use_money, unit == _MONEY),
                ),
            )  # fmt: skip
            st.button("Equalise", type="tertiary", on_click=_afresh, args=(positions.equalise,))
        _editor()
        if money:
            st.number_input(
                "Capital", min_value=0.0, step=10_000.0, format="%.0f", placeholder="The sum of the amounts",
                help="What the amounts are shares of. Empty or 0 means their sum.",
                **mirror("capital", money.capital, positions.set_capital),
            )  # fmt: skip
        else:
            cash = round(100 * (1 - sum(positions.sizes().values())), 6) + 0.0
            st.caption(f"Type over a weight; negative is short. Cash: {cash:.4g}%.")


def risk(page: Page) -> Held | None:
    """While a new result is on its way, the chart keeps the last. Only a current one is returned."""
    shown, asked = st.session_state.setdefault("portfolio-shown", {}), screening()
    try:
        held = positions.portfolio()
        result = page.work.get(portfolio_risk(held, portfolio_fit(held, asked), asked.rule), 4 * PATIENCE)
    except DpdError as error:
        st.error(f"{display.message(error)}\n\nA weight of 0 leaves a series out of the portfolio.")
        return None
    if result:
        shown[positions.is_basket()] = result
    if last := shown.get(positions.is_basket()):
        display.chart(contributions_chart(last), "contributions")
        saved = f"Each holding's part in the ES. Diversification saves {last.diversification_fraction:.0%}."
        st.caption(saved if result else ":gray-badge[Stale result] Of the last weights and settings.")
    else:
        st.container(height=300, border=False).caption("Each holding's part in the ES will be drawn here.")
    return (held, result) if result else None


def headline(page: Page, screen: pd.DataFrame, held: Held | None) -> None:
    page.answer(wording.sentence(screen, state.get("gamma"), screening().rule, held))


def _send() -> None:
    datasets.adopt(positions.as_series(), state.PORTFOLIO)
    st.session_state["opens-compare"] = True


def _holdings(portfolio: Portfolio, result: Contributions) -> None:
    table = wording.holdings(result, portfolio.capital)
    caption = f"A hedge's part is negative. The split rests on the worst {result.tail_days:,.0f} periods."
    if len(table) <= _MOST_AS_TEXT:
        display.table(table, "contributions", caption)
        return
    formats = {name: st.column_config.NumberColumn(format="%.0f" if name == "Money" else "%.4g") for name in table}
    st.dataframe(table, column_config=formats)
    st.caption(caption)
    display.download(table, "contributions")


def details(page: Page, held: Held | None) -> None:
    if held is None:
        return
    (portfolio, result), asked = held, screening()
    st.subheader("What do they risk together?", anchor=False)
    doubts = page.work.get(portfolio_doubts(portfolio_fit(portfolio, asked)), PATIENCE) or []
    display.warnings([*portfolio.warnings, *doubts, *result.warnings])
    whole, parts = st.columns([2, 3], gap="medium")
    with whole:
        returns = {"Portfolio returns": portfolio.returns.rename("Portfolio return (%)").to_frame()}
        display.table(wording.totals(result, asked.rule, portfolio.capital), "portfolio", also=returns)
        st.markdown("\n".join(f"- {display.message(note)}" for note in portfolio.notes))
        st.button(
            "Analyse it as one series", icon=":material/send:", on_click=_send,
            help="Puts the portfolio in the series picker, for every page and the report, and opens it on Compare.",
        )  # fmt: skip
    with parts:
        _holdings(portfolio, result)
