"""Loading series, which goes on from page to page. A failure never touches the series in use."""

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from dpd_core.book.lists.reader import is_a_list
from dpd_core.data import MIN_RETURNS, VISITOR_BOOK_LIMIT, Guess, ReturnsData, as_history, preview_rows
from dpd_core.data.upload import Members, read_upload
from dpd_core.errors import DataError
from dpd_core.ui.background import jobs
from dpd_core.ui.background.scheduler import Job
from dpd_core.ui.background.work import Work
from dpd_core.ui.display import plain
from dpd_core.ui.session import datasets, positions, shelf, state
from dpd_core.ui.session.datasets import Dataset, Source

KEPT = "The series that you had is still loaded."
_READ_AT_ONCE = 200_000  # Bytes. A larger file is read in the background, where it can be cancelled.

Outcome = ReturnsData | Members | positions.ListFile | DataError


@dataclass(frozen=True, eq=False)
class Pending:
    """One attempt to load a source."""

    source: Source
    settings: Mapping[str, Any] = field(default_factory=dict)  # To apply once it has loaded.
    replaces: tuple[str, ...] = ()  # The keys of the series that it reads again.
    ticket: str = field(default_factory=lambda: uuid.uuid4().hex)


@dataclass(frozen=True, eq=False)
class Failure:
    source: Source
    error: DataError
    guesses: tuple[Guess, ...]
    preview: pd.DataFrame | None
    replaces: tuple[str, ...] = ()


def queue(*sources: Source, **settings: Any) -> None:
    """They are added to the visitor's series, after any that are still on their way."""
    waiting = st.session_state.get("loading", [])
    st.session_state["loading"] = [*waiting, *(Pending(source, settings) for source in sources)]


def _replaced_by(old: Source, new: Source) -> tuple[str, ...]:
    """A table that is read again replaces all its series, and one of them only itself."""
    own, failure = datasets.own(), last_failure()
    if failure and failure.source is old and not old.member:
        return failure.replaces
    if old.member:
        return tuple(key for key in shelf.keys_of(old) if new.member in ("", own[key].source.member))
    return tuple(key for key, one in own.items() if one.source == old)


def reread(source: Source, options: Mapping[str, Any], **settings: Any) -> None:
    """Read a source again with other options. A sample's are settings, so it takes no upload's place."""
    if source.function == "load_sample":
        state.put(**options)
        return
    changed = source if options else source.alone()
    for option, value in options.items():
        changed = changed.with_option(option, value)
    pending = Pending(changed, settings, _replaced_by(source, changed))
    st.session_state["loading"] = [*st.session_state.get("loading", []), pending]


def last_failure() -> Failure | None:
    return st.session_state.get("failure")


def dismiss() -> None:
    st.session_state.pop("failure", None)


def _download(pending: Pending, place: str = "") -> Job[ReturnsData | DataError]:
    label = f"Downloading {plain(pending.source.arguments[0])} from Yahoo{place}"
    return jobs.download(label, pending.source.load, pending.ticket)


def fetch(slot: str, work: Work) -> ReturnsData | None:
    """The data of the `Pending` kept under `slot`, once it is there. When it has ended in any way, it is removed."""
    source = (pending := st.session_state[slot]).source
    if source.function == "download_returns":
        if work.was_cancelled(job := _download(pending)):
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


def _read(source: Source) -> Outcome:
    if source.content is None or source.member:
        return jobs.attempt(source.load)
    name, most = source.arguments[0], VISITOR_BOOK_LIMIT.series
    outcome = jobs.attempt(partial(read_upload, source.content, name, source.options, most))
    is_series = isinstance(outcome, Members) or (
        isinstance(outcome, ReturnsData) and len(outcome.returns) >= MIN_RETURNS
    )
    return positions.ListFile(source.content, name) if not is_series and is_a_list(source.content) else outcome


def _in_background(pending: Pending, place: str) -> Job[Any]:
    if pending.source.content is None:
        return _download(pending, place)
    label = f"Reading {plain(pending.source.arguments[0])}{place}"
    return jobs.download(label, partial(_read, pending.source), pending.ticket)


def _outcomes(batch: Sequence[Pending], work: Work) -> list[tuple[Pending, Outcome]] | None:
    """None while a download or a long read runs. Cancelling keeps those that had finished."""
    is_large = sum(len(one.source.content or b"") for one in batch) > _READ_AT_ONCE
    slow = [one for one in batch if one.source.function == "download_returns" or (is_large and one.source.content)]
    running = {one: _in_background(one, f" ({at} of {len(slow)})" * (len(slow) > 1)) for at, one in enumerate(slow, 1)}
    wanted = list(running.values())
    is_cancelled = any(map(work.was_cancelled, wanted))
    results = [work.peek(job) for job in wanted] if is_cancelled else work.get_each(wanted)
    if is_cancelled:
        st.toast(
            f"The {'reading' if is_large else 'download'} is cancelled." + " What had finished is kept." * any(results)
        )
    elif None in results:
        return None
    arrived = dict(zip(running, results, strict=True))
    with st.spinner("Loading…"):
        outcomes = [(one, arrived[one] if one in running else _read(one.source)) for one in batch]
    return [(one, outcome) for one, outcome in outcomes if outcome is not None]


def _series_in(
    source: Source, outcome: ReturnsData | Members | DataError
) -> tuple[list[Dataset], list[tuple[str, str]]]:
    """Those that can be fitted, and the others' names and problems."""
    if isinstance(outcome, DataError):
        raise outcome
    if isinstance(outcome, ReturnsData):
        as_history(outcome)
        return [Dataset(source, outcome)], []
    found = []
    for name, data in outcome.book.items():
        function = "read_returns" if name == outcome.default else "read_many"
        member = replace(source, function=function, member=name, locator=outcome.locators[name])
        found.append(Dataset(member, replace(data, name=name)))
    return found, list(outcome.book.problems.items())


def _shelve(pending: Pending, outcome: ReturnsData | Members | DataError) -> str:
    """Gives the key of the series to open: the one that was read again, or else the file's default."""
    keys = shelf.add(*_series_in(pending.source, outcome), pending.replaces)
    if state.get("series") in keys and pending.replaces:
        return state.get("series")
    return min(keys, key=lambda key: datasets.loaded()[key].source.is_one_of_many)


def _failure(pending: Pending, outcome: Outcome, error: DataError) -> Failure:
    source, guesses = pending.source, outcome.guesses if isinstance(outcome, ReturnsData) else ()
    preview = preview_rows(source.content, source.arguments[0], **source.options) if source.content else None
    return Failure(source, error.with_traceback(None), guesses, preview, pending.replaces)


def advance(work: Work) -> Failure | None:
    """Go on with the queued sources, and add their series when all are ready. Gives the failure, if none loads."""
    if not (batch := st.session_state.get("loading")) or (outcomes := _outcomes(batch, work)) is None:
        return None
    del st.session_state["loading"]
    opened, refused = [], []
    for pending, outcome in outcomes:
        if isinstance(outcome, positions.ListFile):
            positions.use_file(outcome)
            what = "A question about it" if positions.refusal() else "Its risk"
            st.toast(f"{plain(outcome.name)} is a list of positions. {what} is on the Portfolio page.")
            dismiss()
            continue
        try:
            opened.append((_shelve(pending, outcome), pending.settings))
        except DataError as error:
            refused.append((pending, outcome, error))
    if len(outcomes) > 1:
        shelf.add([], [(pending.source.arguments[0], error.message) for pending, _, error in refused])
    if opened:
        key, settings = opened[0]
        datasets.choose(key)
        state.put(**settings)
        positions.show_basket(False)
        dismiss()
    elif refused:
        st.session_state["failure"] = _failure(*refused[0])
        return last_failure()
    return None
