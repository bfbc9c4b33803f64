"""The ways to load series, and to correct how one was read."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from functools import partial

import pandas as pd
import streamlit as st

from dpd_core.data import INTERVALS, PAPER_WINDOW, READ_OPTIONS, VISITOR_BOOK_LIMIT, Guess
from dpd_core.data.account import Part, account_lines
from dpd_core.data.options import OPTIONS
from dpd_core.ui import display
from dpd_core.ui.session import loading, state, visit
from dpd_core.ui.widgets import uploads
from dpd_core.ui.widgets.binding import mirror_select, value_of
from dpd_core.workspace import shelf
from dpd_core.workspace.arrivals import download_as_before
from dpd_core.workspace.sources import DOWNLOAD, Dataset, Source, Upload

_MOST_LINES = 40
_USUAL_SPAN = timedelta(days=5 * 365)


def _override(source: Source, option: str, value: object) -> None:
    loading.reread(source, {option: value})


def queue_paper_window() -> None:
    """With its dates, in case it updates a longer series."""
    source = Source(DOWNLOAD, (PAPER_WINDOW.ticker, str(PAPER_WINDOW.start), str(PAPER_WINDOW.end)))
    dates = {"first": str(PAPER_WINDOW.start + timedelta(days=1)), "last": str(PAPER_WINDOW.end)}
    loading.queue(source, test_size=PAPER_WINDOW.test_size, prior="paper", **dates)


def _queue_tickers(typed: str, period: Sequence[object], repair: bool = True) -> None:
    """`period` is the start, the end and the interval."""
    tickers = list(dict.fromkeys(re.findall(r"[^\s,;]+", typed.upper()))) or [typed]
    if len(tickers) > VISITOR_BOOK_LIMIT.series:
        st.toast(f"That is {len(tickers):,} tickers. {shelf.limits()}", duration="long")
        return
    options = {} if repair else {"repair": False}
    held = state.workspace().own.values()
    asked = (Source(DOWNLOAD, (ticker, *map(str, period)), options) for ticker in tickers)
    loading.queue(*(download_as_before(source, held) for source in asked))


def _upload() -> None:
    uploads.files(
        "Prices or returns in CSV, spreadsheet, Parquet, JSON, Stata or R", "upload", loading.queue_files,
        help="One series, a wide or long table of many, several files, or a list of holdings. A file that continues "
        f"one of your series updates it. {shelf.limits()}",
    )  # fmt: skip


def shortcuts() -> None:
    """A file or a ticker, for a toolbar."""
    label = "Upload a file of prices or returns, or drop it on the page"
    uploads.files(label, "file", loading.queue_files, width=90, label_visibility="collapsed")
    period = (date.today() - _USUAL_SPAN, date.today(), "1d")
    st.text_input(
        "A Yahoo ticker", placeholder="or a ticker: AAPL", width=135, label_visibility="collapsed",
        **uploads.taken("ticker", partial(_queue_tickers, period=period)),
    )  # fmt: skip


def _paste() -> None:
    key = visit.current().input_key("pasted")

    def pasted() -> None:
        loading.queue_files([Upload("pasted.txt", value_of(key).encode())])

    with st.form("paste", border=False):
        st.text_area("Cells copied from a spreadsheet", height=150, key=key)
        st.form_submit_button("Read", on_click=pasted)


def _yahoo() -> None:
    key = visit.current().input_key("yahoo-ticker")

    def asked() -> None:
        period = [value_of(f"yahoo-{part}") for part in ("start", "end", "interval")]
        _queue_tickers(value_of(key), period, value_of("yahoo-repair"))

    earliest, today = date(1900, 1, 1), date.today()
    with st.form("yahoo", border=False):
        left, right = st.columns(2)
        left.text_input("Tickers", "BTC-USD", key=key, help="One, or several with commas between.")
        right.selectbox("Interval", list(INTERVALS), format_func=INTERVALS.__getitem__, key="yahoo-interval")
        left.date_input("Start", today - _USUAL_SPAN, earliest, today, key="yahoo-start")
        right.date_input("End", today, earliest, today, key="yahoo-end")
        st.checkbox(
            "Repair changes of unit", True, key="yahoo-repair",
            help="Yahoo sometimes quotes pounds among pence. Untick this if a hundredfold move was real.",
        )  # fmt: skip
        st.form_submit_button("Download", on_click=asked)
    st.button(
        "The paper's BTC-USD window", help="September 2021 to December 2024, with its split and prior.",
        on_click=queue_paper_window,
    )  # fmt: skip


def loader() -> None:
    ways = {"Upload": _upload, "Paste": _paste, "Yahoo": _yahoo}
    for tab, draw in zip(st.tabs(list(ways)), ways.values(), strict=True):
        with tab:
            draw()


def _guesses(source: Source, guesses: tuple[Guess, ...]) -> None:
    for number, guess in enumerate(guesses):
        if number % 2 == 0:
            columns = st.columns(2)
        with columns[number % 2]:
            keywords = mirror_select(
                f"guess-{guess.option}-{hash((source.member, guess.alternatives))}",
                guess.alternatives,
                guess.value,
                partial(_override, source, guess.option),
            )
            st.selectbox(guess.label, help=display.plain(guess.reason), **keywords)


def _any_option(source: Source) -> None:
    """A file that was refused may have got too little of the way to leave guesses."""
    option = st.selectbox("Read it again with", list(READ_OPTIONS), format_func=lambda key: OPTIONS[key].label)
    st.caption(READ_OPTIONS[option])
    value = st.text_input("Set to")
    if st.button("Read again") and value:
        _override(source, option, value)
        st.rerun()


def _account(parts: tuple[Part, ...]) -> None:
    if parts:
        left_out = sum(not part.is_used for part in parts)
        with st.expander(
            f"Every sheet, column and block of rows: {len(parts) - left_out:,} used, {left_out:,} left out"
        ):
            st.markdown("\n".join(f"- {display.plain(line)}" for line in account_lines(parts)[:_MOST_LINES]))
            display.download(pd.DataFrame(parts).set_index("what"), "account")


def reading(dataset: Dataset) -> None:
    """Every guess beside the raw rows: those of a file that was refused, or else of the series in use."""
    failure = visit.current().failure
    source, guesses, preview = dataset.source, dataset.data.guesses, dataset.data.preview
    if failure and failure.preview is not None:
        st.subheader("The file that was refused", anchor=False)
        source, guesses, preview = failure.source, failure.guesses, failure.preview
    elif guesses or dataset.data.notes:
        st.subheader("How it was read", anchor=False)
        notes = (note.statement if note.change else note for note in dataset.data.notes)
        st.markdown("\n".join(f"- {display.message(note)}" for note in notes))
        _account(dataset.data.account)
    if source.is_one_of_many and "ticker" in source.locator:  # Its fields are not named as the file names them.
        guesses = tuple(guess for guess in guesses if guess.option != "column")
    choices, rows = st.columns(2, gap="medium")
    with choices:
        _guesses(source, guesses)
        if failure and failure.preview is not None:
            _any_option(source)
    if preview is not None:
        with rows:
            st.caption("The first rows, as they are in the file")
            st.dataframe(preview)
