"""Loading series and workspaces, which goes on from page to page. A failure never touches what the visitor has."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from dpd_core.book.lists.reader import is_a_list
from dpd_core.data import MIN_RETURNS, preview_rows
from dpd_core.errors import DataError
from dpd_core.text import count
from dpd_core.ui.background import jobs
from dpd_core.ui.background.work import Work
from dpd_core.ui.display import plain
from dpd_core.ui.session import positions, state, visit
from dpd_core.ui.session.loads import Batch, Failure, Outcome, Pending, Question
from dpd_core.workspace import arrivals, file
from dpd_core.workspace.arrivals import Arrival
from dpd_core.workspace.record import Workspace
from dpd_core.workspace.shelf import Shelving
from dpd_core.workspace.signature import is_workspace
from dpd_core.workspace.sources import DOWNLOAD, Dataset, Source, Upload

_READ_AT_ONCE = 200_000  # Bytes. A larger file is read in the background, where it can be cancelled.


def queue(*sources: Source, **settings: Any) -> None:
    """They add to the visitor's series or update them, after any that are still on their way."""
    visit.current().loading.append(Batch([Pending(source) for source in sources], settings))


def queue_files(uploads: Sequence[Upload]) -> None:
    """A workspace among them goes first, so that the others can update it."""
    saved = [one for one in uploads if is_workspace(one.name, one.content)]
    for group in (*([one] for one in saved), [one for one in uploads if one not in saved]):
        if group:
            queue(*map(Source.of_upload, group))


def downloads() -> list[Source]:
    return [one.source for one in state.workspace().own.values() if one.source.function == DOWNLOAD]


def refresh() -> None:
    visit.current().loading.append(Batch([Pending(arrivals.to_today(one)) for one in downloads()], opens=False))


def _replaced_by(old: Source, new: Source) -> tuple[str, ...]:
    """A table that is read again replaces all its series, and one of them only itself."""
    failure = visit.current().failure
    if failure and failure.source is old and not old.member:
        return failure.replaces
    own = state.workspace().own
    if old.member:
        siblings = (key for key, one in own.items() if one.source.upload is old.upload)
        return tuple(key for key in siblings if new.member in ("", own[key].source.member))
    return tuple(key for key, one in own.items() if one.source is old)


def reread(source: Source, options: Mapping[str, Any]) -> None:
    """Read a source again with other options. A sample's are settings, so it takes no upload's place."""
    if source.function == "load_sample":
        state.put(**options)
        return
    siblings = [one.source for one in state.workspace().own.values() if one.source.upload is source.upload]
    changed = source if options else source.alone()
    for option, value in options.items():
        changed = changed.with_option(option, value, siblings)
    visit.current().loading.append(Batch([Pending(changed, _replaced_by(source, changed))]))


def _read(source: Source, held: Collection[Dataset]) -> Outcome:
    upload = source.upload
    if upload and is_workspace(upload.name, upload.content):
        return jobs.attempt(partial(file.from_bytes, upload.name, upload.content))
    if upload is None or source.member or source.options:
        return jobs.attempt(partial(arrivals.read, source, {one.source.member for one in held}))
    outcome = jobs.attempt(partial(arrivals.read_as_before, source, held))
    is_series = isinstance(outcome, Arrival) and any(len(one.data.returns) >= MIN_RETURNS for one in outcome.found)
    return upload if not is_series and is_a_list(upload.content) else outcome


def _finish(pending: Pending, held: Collection[Dataset]) -> None:
    if pending.outcome is None:
        pending.outcome = _read(pending.source, held)


def _has_ended(batch: Batch, work: Work) -> bool:
    """Cancelling keeps those that had finished."""
    held = list(state.workspace().own.values())
    tasks = [partial(_finish, one, held) for one in batch.pending]
    uploads = [one.source.upload for one in batch.pending if one.source.upload]
    if uploads and sum(len(one.content) for one in uploads) <= _READ_AT_ONCE:
        with st.spinner("Loading…"):
            for task in tasks:
                task()
        return True
    what = plain(batch.pending[0].source.arguments[0])
    if len(tasks) > 1:
        what = count(len(tasks), "file" if uploads else "ticker")
    job = jobs.in_turn(f"Reading {what}" if uploads else f"Downloading {what} from Yahoo", tasks, batch.ticket)
    if not work.was_cancelled(job):
        return work.get(job) is not None
    kept = " What had finished is kept." * any(one.outcome for one in batch.pending)
    st.toast(f"The {'reading' if uploads else 'download'} is cancelled.{kept}")
    return True


def _failure(pending: Pending, error: DataError) -> Failure:
    source = pending.source
    upload = source.upload
    guesses = pending.outcome.found[0].data.guesses if isinstance(pending.outcome, Arrival) else ()
    preview = None
    if upload and not is_workspace(upload.name, upload.content):
        preview = preview_rows(upload.content, upload.name, **source.options)
    return Failure(source, error.with_traceback(None), guesses, preview, pending.replaces)


def _opened(workspace: Workspace, keys: Sequence[str], settings: Mapping[str, Any]) -> Workspace:
    """On the series in use if it is among them, and else on the first file's default."""
    if not keys:
        return workspace
    first = workspace.series[keys[0]].source
    siblings = [key for key in keys if workspace.series[key].source.arguments == first.arguments]
    default = min(siblings, key=lambda key: workspace.series[key].source.is_one_of_many)
    opened = workspace.using(workspace.in_use if workspace.in_use in keys else default)
    return replace(opened, book="").setting(dict(settings))


def _open_workspace(saved: Workspace) -> None:
    old = visit.current()
    visit.begin(saved, old.scope)
    new = visit.current()
    new.loading = old.loading
    new.before_opening = old.desk.workspace if old.desk.workspace.has_work else None
    st.toast(f"The workspace is open, with {len(saved.own):,} series of your own.")


def _shelve(batch: Batch, finished: list[Pending]) -> None:
    now = visit.current()
    shelving = Shelving(now.desk.workspace)
    keys: list[str] = []
    refused: dict[Pending, DataError] = {}
    for one in finished:
        try:
            if isinstance(one.outcome, DataError):
                raise one.outcome
            if isinstance(one.outcome, Arrival):
                keys += shelving.reread(one.outcome, one.replaces) if one.replaces else shelving.add(one.outcome)
        except DataError as error:
            refused[one] = error
    if len(finished) > 1:
        shelving.leave_out({one.source.arguments[0]: error.message for one, error in refused.items()})
    is_refused = bool(refused) and not (keys or shelving.doubts)
    failure = _failure(*next(iter(refused.items()))) if is_refused else None
    # From here on nothing calls Streamlit, which could end the run half way.
    now.desk.put(_opened(shelving.workspace, keys, batch.settings) if batch.opens else shelving.workspace)
    now.loading.remove(batch)
    now.failure = failure
    if shelving.doubts:
        earlier = now.question.doubts if now.question else []
        doubts = {one.key: one for one in (*earlier, *shelving.doubts)}
        now.question = Question(list(doubts.values()), batch.settings)


def advance(work: Work) -> None:
    """Go on with the queued sources. Those of a batch are added together."""
    while visit.current().loading:
        batch = visit.current().loading[0]
        if not _has_ended(batch, work):
            return
        finished = [one for one in batch.pending if one.outcome is not None]
        _shelve(batch, finished)
        for outcome in (one.outcome for one in finished):
            if isinstance(outcome, Workspace):
                _open_workspace(outcome)
            elif isinstance(outcome, Upload):
                positions.use_file(outcome, {})
                what = "A question about it" if visit.current().refused_list else "Its risk"
                st.toast(f"{plain(outcome.name)} is a list of positions. {what} is on the Portfolio page.")


def answer(is_replacing: bool) -> None:
    now = visit.current()
    question = now.question
    if question is None:
        return

    def decide(workspace: Workspace) -> Workspace:
        shelving = Shelving(workspace)
        keys = shelving.decide(question.doubts, is_replacing)
        now.question = None
        return _opened(shelving.workspace, keys, question.settings)

    state.change(decide)
