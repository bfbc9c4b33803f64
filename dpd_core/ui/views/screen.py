"""The Screen page: a row a series."""

from collections import Counter
from dataclasses import replace

import pandas as pd
import streamlit as st

from dpd_core.analysis.steps import Effort, Step
from dpd_core.analysis.tuning import suggestion
from dpd_core.book.rows import SUGGESTED, Screening
from dpd_core.charts import theme
from dpd_core.charts.book import MOST_LINES, book_chart, screen_chart
from dpd_core.digits import shared_decimals
from dpd_core.errors import DataError
from dpd_core.inference.auto_gamma import Suggestion
from dpd_core.report import book as wording
from dpd_core.report import screen as said
from dpd_core.report.change import HEADINGS, KEY
from dpd_core.report.wording import for_readers
from dpd_core.ui import display
from dpd_core.ui.frame.page import Page
from dpd_core.ui.session import state, visit
from dpd_core.ui.views import shelf
from dpd_core.ui.widgets import controls
from dpd_core.ui.widgets.binding import value_of
from dpd_core.workspace.allocation import Listed

_MOST_BUTTONS = 6


def _suggestions(listed: Listed) -> list[Step[Suggestion]]:
    """For each series, the one that Compare gives it."""
    workspace = state.workspace()
    spec = state.chosen().fit_settings().spec
    keys = {one.data.name: key for key, one in listed.members.items()}
    steps = []
    for name, history in listed.watchlist.histories.items():
        test_size = workspace.chosen(key=keys[name]).test_size(len(history))
        steps.append(replace(suggestion(history, test_size, spec), effort=Effort.LONG))
    return steps


def results(page: Page, screening: Screening) -> pd.DataFrame:
    listed = state.desk().listed()
    watchlist = listed.watchlist
    if not (watchlist.book or watchlist.book.problems):
        raise DataError("There are no series yet. Load prices on the Data page, or show the sample basket.")
    suggestions = page.work.get_each(_suggestions(listed))
    return watchlist.table(page.work.get_each(watchlist.steps(screening)), suggestions)


def overview(page: Page, screen: pd.DataFrame, screening: Screening) -> None:
    page.answer(said.answer(screen, screening.gamma))
    display.chart(screen_chart(screen), "screen")
    st.caption(
        "How far the recommended forecaster's volatility moves as γ goes from 0 to the slider's. A tall bar means "
        "that a few days drive it."
    )


def _open(name: str, page: str) -> None:
    for key, one in state.desk().listed().members.items():
        if one.data.name == name:
            state.use(key)
            visit.current().next_page = page


def wild_days(screen: pd.DataFrame, screening: Screening) -> None:
    if len(asked := wording.questions(screen, screening.rule)):
        with st.container(border=True, key="open-questions"):
            st.markdown(":yellow-badge[Open question] Real, or bad data? Until you say, the VaR allows for both.")
            display.table(asked, "open-questions")
            with st.container(horizontal=True):
                for name in asked.index[:_MOST_BUTTONS]:
                    st.button(
                        f"Settle {display.plain(name)}", f"settle-{name}", on_click=_open, args=(name, "forecast")
                    )
    if len(settled := screen["settled"].dropna()):
        listed = "; ".join(f"{name} on {days}" for name, days in settled.items())
        st.caption(f"You have settled {display.plain(listed)}.")


def _columns(screen: pd.DataFrame, screening: Screening) -> dict[str, object]:
    number, text = st.column_config.NumberColumn, st.column_config.TextColumn
    percent = f"%.{min(shared_decimals(screen['var']), 4)}f" + "%%" * (not screen.attrs.get("own_units"))
    return {
        "series": text("Series", pinned=True),
        "var": number("VaR", format=percent, width=62, help=f"The next {screening.rule.label} of a long position."),
        "var_change_percent": number("Change", format="%+.1f%%", help="Of the VaR, as a share of the one before."),
        "held": text("Last VaR", help="Whether the last period's loss was within the VaR of the close before."),
        "gap": st.column_config.ProgressColumn(
            "Driven by a few days", format="%.1f%%", min_value=0, max_value=max(10.0, screen["gap"].max()), width=140,
            color=theme.SLATE, help="The mean distance of the volatility at γ = 0 from that at the slider's γ.",
        ),
        SUGGESTED: number("Suggested γ", format="%g", help="The one that Compare suggests for the series."),
        "volatility": number("Volatility", format=percent, help="The recommended forecaster's, for the next period."),
        "es": number("ES", format=percent, width=62, help="Expected shortfall: the mean loss beyond the VaR."),
        "prints": number("Prints", help="Jumps that the next return undoes, as after a wrong price."),
        "splits": number("Splits", help="Jumps of the size of a share split."),
        "market_days": number("Market", help="Unusual days on which the whole book moved."),
        "doubts": number("Warnings", help="They are written out under Warnings, below."),
        "remark": text("Most discounted day, or problem", help="The return to which the fit listens least."),
    }  # fmt: skip


def table(screen: pd.DataFrame, screening: Screening) -> None:
    shelf.left_out(screen["problem"].dropna().to_dict())
    # Rows keep their places while they arrive, so that a click lands on the one that it was meant for.
    if (screen["gap"].notna() | screen["problem"].notna()).all():
        screen = said.by_change(screen)
    remarks = [
        for_readers(problem) if problem else (days or "").partition(";")[0]
        for problem, days in zip(screen["problem"], screen["discounted"], strict=True)
    ]
    doubts = Counter(warning.subject for warning in screen.attrs["warnings"])
    held = screen["held"].astype(object).map(said.LAST_VAR)
    shown = screen.assign(held=held, remark=remarks, doubts=[doubts[name] for name in screen.index])

    def clicked() -> None:
        for row, _ in value_of("screen")["selection"]["cells"]:
            _open(screen.index[row], "compare")

    columns = _columns(screen, screening)
    st.dataframe(
        shown.reset_index()[list(columns)], hide_index=True, column_config=columns, placeholder="",  # type: ignore[arg-type]
        key="screen", on_select=clicked, selection_mode="single-cell",
    )  # fmt: skip
    with st.container(horizontal=True, vertical_alignment="center"):
        hint = "Click a row to open that series on Compare, or a heading to sort. The CSV has more columns."
        st.caption(f"{hint} {display.plain(wording.units_remark(screen))}")
        with st.popover(screening.rule.label, type="tertiary", key="screen-level"):
            controls.var_level()
        display.download(screen, "screen")


def _days() -> None:
    days = wording.days(state.desk().listed().watchlist.days)
    if days.empty:
        st.markdown("No return is over five local standard deviations.")
        return
    formats = {"Return (%)": "%+.2f", "Size (local SDs)": "%.1f"}
    st.dataframe(days, column_config={name: st.column_config.NumberColumn(format=one) for name, one in formats.items()})
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("Returns that are far out among their neighbours, suspected errors first. None is removed.")
        display.download(days, "unusual-days")


def _changes(screen: pd.DataFrame, screening: Screening) -> None:
    moves = said.changes(screen, screening.rule)
    if moves.empty:
        st.markdown("No series that has been screened has a VaR of the close before.")
        return
    decimals = min(shared_decimals(moves["Now"]) + 1, 6)
    formats = dict.fromkeys(moves.select_dtypes("number"), f"%.{decimals}f") | {"Change (%)": "%+.1f"}
    formats |= dict.fromkeys(HEADINGS.values(), f"%+.{decimals}f")
    columns = {name: st.column_config.NumberColumn(format=one) for name, one in formats.items()}
    st.dataframe(moves, column_config=columns)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(f"In percent log return. {KEY} {display.plain(wording.units_remark(screen))}")
        display.download(moves, "changes")


def _discounted(screen: pd.DataFrame) -> None:
    days = screen["discounted"].dropna().rename_axis("Series").to_frame("The three returns of least weight")
    display.table(days, "discounted")


def _warnings(screen: pd.DataFrame) -> None:
    if len(remarks := wording.remarks(screen)):
        display.table(remarks, "warnings")
    else:
        st.markdown("No series that has been screened has a warning.")


def _histories(screen: pd.DataFrame) -> None:
    book = state.desk().listed().watchlist.book
    names = list(screen.loc[list(book), "gap"].sort_values(ascending=False, kind="stable").index[:MOST_LINES])
    note = f"The {len(names)} of {len(book):,} series that a few days drive most" * (len(names) < len(book))
    display.chart(book_chart(book, [name for name in book if name in names], note), "book")


def details(screen: pd.DataFrame, screening: Screening) -> None:
    tabs = {
        "Unusual days": _days,
        "Changes in the VaR": lambda: _changes(screen, screening),
        "Discounted days": lambda: _discounted(screen),
        "Warnings": lambda: _warnings(screen),
        "Histories": lambda: _histories(screen),
    }
    display.lazy_tabs("screen-details", tabs)
