"""Loading a series, and correcting how it was read. A failure never touches the series in use."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from dpd_core.data import INTERVALS, PAPER_WINDOW, READ_OPTIONS, Guess, preview_rows
from dpd_core.data.zeros import Zeros
from dpd_core.errors import AmbiguousData, DataError
from dpd_core.ui import display
from dpd_core.ui.session import datasets, state
from dpd_core.ui.session.datasets import Dataset, Source
from dpd_core.ui.widgets.binding import mirror_select

PAPER_SOURCE = Source("download_returns", (PAPER_WINDOW.ticker, str(PAPER_WINDOW.start), str(PAPER_WINDOW.end)))


@dataclass(frozen=True, eq=False)
class _Failure:
    source: Source
    error: DataError
    guesses: tuple[Guess, ...]
    preview: pd.DataFrame | None


def _queue(source: Source, **settings: Any) -> None:
    st.session_state["loading"] = source, settings


def _override(source: Source, option: str, value: object) -> None:
    _queue(source.with_option(option, value))


def _load_queued() -> None:
    if "loading" not in st.session_state:
        return
    (source, settings), guesses = st.session_state["loading"], ()
    try:
        with st.spinner("Loading…"):
            data = source.load()
        guesses = data.guesses
        datasets.adopt(Dataset(source, data))
        state.put(**settings)
        st.session_state.pop("failure", None)
    except DataError as error:
        preview = preview_rows(source.content, source.arguments[0], **source.options) if source.content else None
        st.session_state["failure"] = _Failure(source, error.with_traceback(None), guesses, preview)
    except Exception:
        del st.session_state["loading"]
        raise
    del st.session_state["loading"]
    st.rerun()


def _upload() -> None:
    def uploaded() -> None:
        if file := st.session_state["upload"]:
            _queue(Source("read_returns", (file.name,), content=file.getvalue()))

    st.file_uploader("CSV, text, Excel or Parquet: prices or returns", key="upload", on_change=uploaded)


def _paste() -> None:
    with st.form("paste", border=False):
        text = st.text_area("Cells copied from a spreadsheet", height=150)
        if st.form_submit_button("Read"):
            _queue(Source("read_returns", ("pasted.txt",), content=text.encode()))


def _yahoo() -> None:
    with st.form("yahoo", border=False):
        left, right = st.columns(2)
        ticker = left.text_input("Ticker", "BTC-USD")
        interval = right.selectbox("Interval", list(INTERVALS), format_func=INTERVALS.__getitem__)
        start = left.date_input("Start", date.today() - timedelta(days=5 * 365), date(1900, 1, 1), date.today())
        end = right.date_input("End", date.today(), date(1900, 1, 1), date.today())
        if st.form_submit_button("Download"):
            _queue(Source("download_returns", (ticker, str(start), str(end), interval)))
    if st.button("The paper's BTC-USD window", help="September 2021 to December 2024, with its split and prior."):
        _queue(PAPER_SOURCE, test_size=PAPER_WINDOW.test_size, prior="paper")


def sources() -> None:
    failure = st.session_state.get("failure")
    with st.container():
        if failure:
            st.error(f"{display.plain(failure.error)}\n\nThe series that you had is still loaded.")
            if isinstance(failure.error, AmbiguousData):
                with st.container(horizontal=True):
                    for number, choice in enumerate(failure.error.alternatives[:12]):
                        settled = failure.source, failure.error.option, choice
                        st.button(display.plain(choice), f"settle-{number}", on_click=_override, args=settled)
            st.button("Dismiss", type="tertiary", on_click=st.session_state.pop, args=("failure", None))
    for tab, draw in zip(st.tabs(["Upload", "Paste", "Yahoo"]), (_upload, _paste, _yahoo), strict=True):
        with tab:
            draw()
    _load_queued()


def _guesses(source: Source, guesses: tuple[Guess, ...]) -> None:
    for number, guess in enumerate(guesses):
        if number % 2 == 0:
            columns = st.columns(2)
        with columns[number % 2]:
            keywords = mirror_select(
                f"guess-{guess.option}-{hash(guess.alternatives)}",
                guess.alternatives,
                guess.value,
                partial(_override, source, guess.option),
            )
            st.selectbox(guess.label, **keywords)
            st.caption(display.plain(guess.reason))


def _any_option(source: Source) -> None:
    """A file that was refused may have got too little of the way to leave guesses."""
    option = st.selectbox("Read it again with", list(READ_OPTIONS))
    st.caption(READ_OPTIONS[option])
    value = st.text_input("Set to")
    if st.button("Read again") and value:
        _override(source, option, value)
        st.rerun()


def reading() -> None:
    """Every guess beside the raw rows: those of a file that was refused, or else of the series in use."""
    failure, dataset = st.session_state.get("failure"), datasets.current()
    source, guesses, preview = dataset.source, dataset.data.guesses, dataset.data.preview
    if failure and failure.preview is not None:
        st.subheader("The file that was refused", anchor=False)
        source, guesses, preview = failure.source, failure.guesses, failure.preview
    elif guesses or dataset.data.notes:
        st.subheader("How it was read", anchor=False)
        st.markdown("\n".join(f"- {display.plain(note)}" for note in dataset.data.notes))
        if any(guess.option == "stale" for guess in guesses) and Zeros.of(dataset.data.returns.to_numpy()).stale:
            st.button("Drop the stale prices", on_click=_queue, args=(source.with_option("stale", "drop"),))
    choices, rows = st.columns(2, gap="medium")
    with choices:
        _guesses(source, guesses)
        if failure and failure.preview is not None:
            _any_option(source)
    if preview is not None:
        with rows:
            st.caption("The first rows, as they are in the file")
            st.dataframe(preview)
