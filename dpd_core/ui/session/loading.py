"""Loading a series, which goes on from page to page. A failure never touches the series in use."""

import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import streamlit as st

from dpd_core.data import Guess, ReturnsData, preview_rows
from dpd_core.errors import DataError
from dpd_core.ui.background import jobs
from dpd_core.ui.background.work import Work
from dpd_core.ui.display import plain
from dpd_core.ui.session import datasets, state
from dpd_core.ui.session.datasets import Dataset, Source

KEPT = "The series that you had is still loaded."


@dataclass(frozen=True, eq=False)
class Pending:
    """One attempt to load a source."""

    source: Source
    settings: Mapping[str, Any] = field(default_factory=dict)  # To apply once it has loaded.
    ticket: str = field(default_factory=lambda: uuid.uuid4().hex)


@dataclass(frozen=True, eq=False)
class Failure:
    source: Source
    error: DataError
    guesses: tuple[Guess, ...]
    preview: pd.DataFrame | None


def queue(source: Source, **settings: Any) -> None:
    st.session_state["loading"] = Pending(source, settings)


def reread(source: Source, options: Mapping[str, Any], **settings: Any) -> None:
    """Read a source again with other options. A sample's are settings, so it takes no upload's place."""
    if source.function == "load_sample":
        state.put(**options)
        return
    for option, value in options.items():
        source = source.with_option(option, value)
    queue(source, **settings)


def last_failure() -> Failure | None:
    return st.session_state.get("failure")


def dismiss() -> None:
    st.session_state.pop("failure", None)


def fetch(slot: str, work: Work) -> ReturnsData | None:
    """The data of the `Pending` kept under `slot`, once it is there. When it has ended in any way, it is removed."""
    source = (pending := st.session_state[slot]).source
    if source.function == "download_returns":
        job = jobs.download(f"Downloading {plain(source.arguments[0])} from Yahoo", source.load, pending.ticket)
        if work.was_cancelled(job):
            del st.session_state[slot]
            st.toast("The download is cancelled.")
            return None
        if (loaded := work.get(job)) is None:
            return None
    else:
        with st.spinner("Loading…"):
            loaded = jobs.attempt(source.load)
    del st.session_state[slot]
    if isinstance(loaded, DataError):
        raise loaded
    return loaded


def advance(work: Work) -> Failure | None:
    """Go on with the queued series, and adopt it when it is ready. Gives the failure, if it has just failed."""
    if not (pending := st.session_state.get("loading")):
        return None
    source, data = pending.source, None
    try:
        if data := fetch("loading", work):
            datasets.adopt(Dataset(source, data))
            state.put(**pending.settings)
            dismiss()
    except DataError as error:
        preview = preview_rows(source.content, source.arguments[0], **source.options) if source.content else None
        st.session_state["failure"] = Failure(source, error.with_traceback(None), data.guesses if data else (), preview)
        return last_failure()
    return None
