"""The Portfolio page's answer: the risk, who is to blame, the stress, and what it all rests on."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from dpd_core.analysis.book import Risk, portfolio_risk
from dpd_core.book.holdings import Portfolio
from dpd_core.book.rows import Screening
from dpd_core.book.stress import Stress, stress, what_if
from dpd_core.charts.book import contributions_chart, correlations_chart, stress_chart
from dpd_core.data import BASKET
from dpd_core.digits import shared_decimals
from dpd_core.errors import DpdError
from dpd_core.report import book as wording
from dpd_core.ui import display
from dpd_core.ui.background.work import PATIENCE
from dpd_core.ui.frame import navigation
from dpd_core.ui.frame.page import Page
from dpd_core.ui.session import positions, state, visit
from dpd_core.ui.widgets import controls
from dpd_core.ui.widgets.binding import mirror, mirror_many
from dpd_core.workspace.settings import BASKET as BASKET_KEY
from dpd_core.workspace.settings import PORTFOLIO

_MOST_SHOCKS, _USUAL_SHOCK = 6, -10.0


def screening() -> Screening:
    return Screening.of(state.get("gamma"), state.get("level"))


def book_sidebar() -> None:
    if state.workspace().has_own_book:
        shown = mirror("basket", positions.is_basket(), lambda is_on: state.assign(book=BASKET_KEY if is_on else ""))
        st.toggle("Show the sample basket", **shown)
    if positions.is_basket():
        st.caption(f"**{BASKET.name}.** {BASKET.shows} {BASKET.credit}")
    st.page_link(navigation.page("data"), label="Load your own series", icon=":material/upload:")
    st.caption("Every fit here is by the recommended forecaster, at the slider's γ.")


def sidebar() -> None:
    book_sidebar()
    controls.var_level()


def risk(page: Page) -> tuple[Portfolio, Risk] | None:
    """While a new result is on its way, the chart keeps the last. Only a current one is returned."""
    shown, asked = visit.current().drawn.setdefault("contributions", {}), screening()
    try:
        held = state.desk().allocation().portfolio
        found = page.work.get(portfolio_risk(held, asked), 4 * PATIENCE)
    except DpdError as error:
        hint = "\n\nA weight of 0 leaves a series out of the portfolio." * (not positions.holdings().file)
        st.error(display.message(error) + hint)
        return None
    if found:
        shown[positions.is_basket()] = found.parts
        page.answer(wording.risk_answer(held, found.parts, asked.rule))
    if last := shown.get(positions.is_basket()):
        display.chart(contributions_chart(last), "contributions")
        saved = f"Each holding's part in the ES. Diversification saves {last.diversification_fraction:.0%}."
        st.caption(saved if found else ":gray-badge[Stale result] Of the last weights and settings.")
    else:
        st.container(height=300, border=False).caption("Each holding's part in the ES will be drawn here.")
    return (held, found) if found else None


def _table(table: pd.DataFrame, name: str, caption: str = "") -> None:
    if len(table) <= display.MOST_AS_TEXT:
        display.table(table, name, caption)
        return
    # One tiny part among hundreds must not lengthen them all.
    decimals = {
        name: shared_decimals(values.abs().nlargest(10)) for name, values in table.select_dtypes("number").items()
    }
    formats = {name: st.column_config.NumberColumn(format=f"%,.{places}f") for name, places in decimals.items()}
    st.dataframe(table, column_config=formats)
    st.caption(caption)
    display.download(table, name)


def _holdings(held: Portfolio, found: Risk) -> None:
    whole, parts = st.columns([2, 3], gap="medium")
    with whole:
        returns = {"Portfolio returns": held.returns.rename("Portfolio return (%)").to_frame()}
        display.table(wording.totals(held, found, screening().rule), "portfolio", also=returns)
    with parts:
        _table(wording.holdings(held, found.parts), "contributions", wording.HOLDINGS_KEY)


def _correlations(found: Risk) -> None:
    display.chart(correlations_chart(found.parts), "correlations")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("Expected for the next period. Holdings that move alike stand together.")
        display.download(found.parts.correlations, "correlations")


def _shocks(held: Portfolio, found: Risk) -> dict[str, float]:
    """Until the visitor sets any, the riskiest holding falls."""
    workspace = state.workspace()
    moves = workspace.shocks.get(workspace.shown_book, {found.parts.table["es"].idxmax(): _USUAL_SHOCK})
    return {name: move for name, move in moves.items() if name in held.weights}


def _stressed(held: Portfolio, found: Risk, shocks: dict[str, float]) -> Stress:
    return replace(stress(held), moves=what_if(held.weights, found.covariance, shocks) if shocks else None)


def _what_if(held: Portfolio, found: Risk) -> None:
    shocks = _shocks(held, found)
    book = state.workspace().shown_book

    def keep(moves: dict[str, float]) -> None:
        state.assign(shocks=state.workspace().shocks | {book: moves})

    def choose(names: list[str]) -> None:
        keep({name: shocks.get(name, _USUAL_SHOCK) for name in names})

    def resize(name: str, move: float) -> None:
        keep(state.workspace().shocks.get(book, shocks) | {name: move})

    inputs, outcome = st.columns([1, 2], gap="medium")
    with inputs:
        chosen = mirror_many(f"shocked-{hash(tuple(held.weights.index))}", held.weights.index, shocks, choose)
        st.multiselect("Holdings to move", max_selections=_MOST_SHOCKS, **chosen)
        for name, move in shocks.items():
            typed = mirror(f"shock-{hash(name)}", move, partial(resize, name))
            st.number_input(f"{display.plain(name)} moves by (%)", -100.0, 1000.0, step=5.0, format="%g", **typed)
    if (result := _stressed(held, found, shocks)).moves is not None:
        with outcome:
            st.markdown(f"**{display.plain(result.sentence)}**")
            display.chart(stress_chart(result), "what-if")
            display.download(wording.what_if(result.moves), "what-if")


def _worst(held: Portfolio) -> None:
    result = stress(held)
    st.markdown(f"**{display.plain(result.sentence)}**")
    _table(wording.worst(held, result.worst), "worst")


def _assumptions(held: Portfolio, found: Risk) -> None:
    st.markdown("\n".join(f"- {display.message(one)}" for one in wording.assumptions(held, found, screening())))


def _send() -> None:
    state.assign(analysed_book=state.workspace().shown_book)
    state.use(PORTFOLIO)
    visit.current().next_page = "compare"


def _take_away(held: Portfolio, found: Risk) -> None:
    file = positions.holdings().file
    parts = (state.desk().listed().book, file.positions if file else None, held, found, screening())
    shocks = _shocks(held, found)

    def report() -> str:
        from dpd_core.report.portfolio import render

        return render(*parts, _stressed(held, found, shocks))

    with st.container(horizontal=True):
        st.download_button(
            "Download the report", report, "portfolio.html", "text/html", key="download-report", on_click="ignore",
            icon=":material/description:", help="One HTML file, with these figures and every assumption.",
        )  # fmt: skip
        st.button(
            "Analyse it as one series", icon=":material/send:", on_click=_send,
            help="Puts it in the series picker, for backtests and longer forecasts. It follows the weights here.",
        )  # fmt: skip


def details(held: Portfolio, found: Risk) -> None:
    display.warnings([*held.warnings, *found.doubts, *found.parts.warnings])
    if positions.holdings().doubts:
        st.button(
            "Dismiss the unlinked file's warnings", type="tertiary", on_click=partial(positions.assign, doubts=())
        )
    if found.has_questions:
        st.page_link(navigation.page("screen"), label="Settle the wild days on the Screen", icon=":material/help:")
    tabs = {
        "Holdings": lambda: _holdings(held, found),
        "Correlations": lambda: _correlations(found),
        "Worst spans": lambda: _worst(held),
        "What if": lambda: _what_if(held, found),
        "Assumptions": lambda: _assumptions(held, found),
    }
    display.lazy_tabs("portfolio-details", tabs)
    _take_away(held, found)
