"""A list of positions on the Portfolio page: its upload, its questions, its reconciliation and the prices it lacks."""

from datetime import date, timedelta
from functools import partial

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dpd_core.book.lists.decisions import LABELS
from dpd_core.book.positions import LEFT_OUT
from dpd_core.data import VISITOR_BOOK_LIMIT, frequency
from dpd_core.errors import AmbiguousData, DpdError
from dpd_core.text import count, listing
from dpd_core.ui import display
from dpd_core.ui.frame import navigation
from dpd_core.ui.session import loading, positions, state, visit
from dpd_core.ui.views import shelf as shelf_view
from dpd_core.ui.widgets import uploads
from dpd_core.ui.widgets.binding import mirror_select
from dpd_core.workspace.sources import DOWNLOAD, Source, Upload

_INTERVALS = {"week": "1wk", "month": "1mo"}
_YEARS = 5


def _dismiss() -> None:
    visit.current().refused_list = None


def _answer(upload: Upload, options: dict[str, str], option: str, value: str) -> None:
    positions.use_file(upload, options | {option: value})


def _explain(file: Upload, options: dict[str, str], error: DpdError) -> None:
    if isinstance(error, AmbiguousData):
        st.warning(f"{display.plain(file.name)}: {display.message(error.message.cause)}", icon=":material/help:")
    else:
        st.error(f"{display.message(error)}\n\nYour positions are as they were.")
    with st.container(horizontal=True, vertical_alignment="center"):
        if isinstance(error, AmbiguousData):
            st.markdown(f"**{LABELS[error.option]}**", width="content")
            for value in map(str, error.alternatives):
                st.button(
                    value, key=f"positions-as-{value}", on_click=_answer, args=(file, options, error.option, value)
                )
        st.button("Dismiss", type="tertiary", on_click=_dismiss)


def menu() -> None:
    with st.popover("File", icon=":material/upload:", type="tertiary", key="positions-menu"):
        uploads.file(
            "A fund's or a broker's list of holdings", "positions-file", partial(positions.use_file, options={}),
            help="Weights, money or quantities by symbol. Titles, totals and trades are left out, and listed.",
        )  # fmt: skip
        if visit.current().refused_list:
            st.caption("It is not in use yet: see the top of the page.")


def refusal() -> None:
    """Why the last file is not in use. A question comes with its answers."""
    with st.container(key="positions-question"):
        if refused := visit.current().refused_list:
            _explain(*refused)


def reconciliation() -> None:
    file = positions.holdings().file
    if file is None:
        return
    listed = file.positions
    left_out = listed.left_out
    label = f"{listed.reconciliation} {count(len(left_out), str(left_out.index.name))} left out."
    is_doubtful = any(one.code.startswith("positions_") for one in listed.warnings)
    with st.expander(display.plain(label), expanded=is_doubtful):
        with st.container(horizontal=True):
            for guess in listed.guesses:
                reread = partial(_answer, file.upload, file.options, guess.option)
                st.selectbox(
                    guess.label, help=display.plain(guess.reason), width=220,
                    **mirror_select(f"positions-{guess.option}", guess.alternatives, guess.value, reread),
                )  # fmt: skip
        shown = left_out.rename(columns={"text": "Left out", "use": "Why"}).rename_axis(
            str(left_out.index.name).title()
        )
        shown["Why"] = shown["Why"].str.removeprefix(LEFT_OUT)
        if len(shown) > display.MOST_AS_TEXT:
            st.dataframe(shown)
        if 0 < len(shown) <= display.MOST_AS_TEXT:
            display.table(shown, "left-out", also={"Every row": listed.rows})
        else:
            display.download(listed.rows, "left-out-every-row", "What became of every row")


def _download(tickers: list[str]) -> None:
    """Over the dates of the series at hand, so that the calendars agree."""
    indexes = [one.data.returns.index for one in state.desk().listed().members.values()]
    dated = [index for index in indexes if isinstance(index, pd.DatetimeIndex)]
    end = max((index[-1].date() for index in dated), default=date.today())
    start = min((index[0].date() for index in dated), default=end - timedelta(days=365 * _YEARS)) - timedelta(days=4)
    interval = _INTERVALS.get(frequency(dated[0]).unit, "1d") if dated else "1d"
    loading.queue(*(Source(DOWNLOAD, (one, str(start), str(end), interval)) for one in tickers))


def missing_prices(buttons: DeltaGenerator) -> None:
    file = positions.holdings().file
    if file is None:
        return
    missing = state.desk().lacking(file)
    tickers = list(dict.fromkeys(filter(None, missing.values())))[: VISITOR_BOOK_LIMIT.series]
    if missing:
        with buttons:
            if tickers:
                st.button(
                    f"Download the prices of {count(len(tickers), 'symbol')} from Yahoo",
                    icon=":material/download:", on_click=_download, args=(tickers,),
                    help=display.plain(listing(tickers, 20)),
                )  # fmt: skip
            st.page_link(navigation.page("data"), label="Load prices from a file", icon=":material/upload:")
        shelf_view.left_out(state.workspace().problems)
