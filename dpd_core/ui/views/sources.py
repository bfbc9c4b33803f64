"""The ways to load series, and to correct how one was read."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from functools import partial

import pandas as pd
import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dpd_core.data import INTERVALS, PAPER_WINDOW, READ_OPTIONS, VISITOR_BOOK_LIMIT, Guess
from dpd_core.data.account import Part, account_lines
from dpd_core.data.options import OPTIONS
from dpd_core.errors import AmbiguousData
from dpd_core.ui import display
from dpd_core.ui.session import datasets, keeping, loading, shelf
from dpd_core.ui.session.datasets import Source
from dpd_core.ui.widgets.binding import mirror_select

_MOST_LINES = 40
_USUAL_SPAN = timedelta(days=5 * 365)
PAPER_SOURCE = Source("download_returns", (PAPER_WINDOW.ticker, str(PAPER_WINDOW.start), str(PAPER_WINDOW.end)))


def _override(source: Source, option: str, value: object) -> None:
    loading.reread(source, {option: value})


def _queue_files(files: Iterable[UploadedFile]) -> None:
    loading.queue(*(Source("read_returns", (file.name,), content=file.getvalue()) for file in files))


def _queue_tickers(typed: str, period: Sequence[object], repair: bool = True) -> None:
    """`period` is the start, the end and the interval."""
    tickers = list(dict.fromkeys(re.findall(r"[^\s,;]+", typed.upper()))) or [typed]
    if len(tickers) > VISITOR_BOOK_LIMIT.series:
        st.toast(f"That is {len(tickers):,} tickers. {shelf.limits()}", duration="long")
        return
    options = {} if repair else {"repair": False}
    loading.queue(*(Source("download_returns", (ticker, *map(str, period)), options) for ticker in tickers))


def _upload() -> None:
    def uploaded() -> None:
        files, seen = st.session_state[keeping.input_key("upload")], st.session_state.setdefault("uploads-seen", set())
        new = [file for file in files or () if file.file_id not in seen]
        seen.update(file.file_id for file in new)
        _queue_files(new)

    st.file_uploader(
        "CSV, spreadsheet, Parquet, JSON, Stata or R: prices or returns",
        accept_multiple_files=True,
        help=f"One series, a wide or long table of many, several files, or a list of holdings. {shelf.limits()}",
        key=keeping.input_key("upload"),
        on_change=uploaded,
    )


def shortcuts() -> None:
    """A file or a ticker, for a toolbar. Each input is replaced by an empty one once it has been used."""
    uses = st.session_state.setdefault("shortcut-uses", 0)

    def take(kind: str) -> None:
        if not (given := st.session_state.get(f"{kind}-{uses}")):
            return
        st.session_state["shortcut-uses"] = uses + 1
        if kind == "file":
            _queue_files(given)
        else:
            _queue_tickers(given, (date.today() - _USUAL_SPAN, date.today(), "1d"))

    st.file_uploader(
        "Upload a file of prices or returns, or drop it on the page", accept_multiple_files=True, width=90,
        label_visibility="collapsed", key=f"file-{uses}", on_change=take, args=("file",),
    )  # fmt: skip
    st.text_input(
        "A Yahoo ticker", placeholder="or a ticker: AAPL", width=135,
        label_visibility="collapsed", key=f"ticker-{uses}", on_change=take, args=("ticker",),
    )  # fmt: skip


def _paste() -> None:
    def pasted() -> None:
        loading.queue(
            Source("read_returns", ("pasted.txt",), content=st.session_state[keeping.input_key("pasted")].encode())
        )

    with st.form("paste", border=False):
        st.text_area("Cells copied from a spreadsheet", height=150, key=keeping.input_key("pasted"))
        st.form_submit_button("Read", on_click=pasted)


def _yahoo() -> None:
    def asked() -> None:
        period = [st.session_state[f"yahoo-{part}"] for part in ("start", "end", "interval")]
        _queue_tickers(st.session_state[keeping.input_key("yahoo-ticker")], period, st.session_state["yahoo-repair"])

    earliest, today = date(1900, 1, 1), date.today()
    with st.form("yahoo", border=False):
        left, right = st.columns(2)
        left.text_input(
            "Tickers", "BTC-USD", key=keeping.input_key("yahoo-ticker"), help="One, or several with commas between."
        )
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
        on_click=partial(loading.queue, PAPER_SOURCE, test_size=PAPER_WINDOW.test_size, prior="paper"),
    )  # fmt: skip


def refusal() -> None:
    """Why the last load failed, with a button for each reading of an ambiguous file."""
    if not (failure := loading.last_failure()):
        return
    st.error(f"{display.message(failure.error)}\n\n{loading.KEPT}")
    with st.container(horizontal=True, vertical_alignment="center"):
        if isinstance(failure.error, AmbiguousData):
            for number, choice in enumerate(failure.error.alternatives[:12]):
                settled = failure.source, failure.error.option, choice
                st.button(display.plain(choice), f"settle-{number}", on_click=_override, args=settled)
        st.button("Dismiss", type="tertiary", on_click=loading.dismiss)


def loader() -> None:
    with st.container():
        refusal()
    for tab, draw in zip(st.tabs(["Upload", "Paste", "Yahoo"]), (_upload, _paste, _yahoo), strict=True):
        with tab:
            draw()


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


def reading() -> None:
    """Every guess beside the raw rows: those of a file that was refused, or else of the series in use."""
    failure, dataset = loading.last_failure(), datasets.current()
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
