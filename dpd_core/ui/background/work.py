"""One run of a page asks for results here, and shows the progress of those that are not ready."""

import atexit
import time
from collections.abc import Hashable, Sequence
from typing import Any, TypeVar

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from dpd_core.inference import nuts
from dpd_core.ui.background.scheduler import Job, Lane, Scheduler
from dpd_core.ui.display import plain

T = TypeVar("T")
PATIENCE = 0.25  # Seconds that a page waits for short work before drawing without it.
_PATIENCE_PER_VISITOR = 0.15
_POLL_SECONDS = 0.3
_REDRAW_SECONDS = 1.0


def _is_alive(session: str) -> bool:
    return not runtime.exists() or bool(runtime.get_instance().is_active_session(session))


SCHEDULER = Scheduler(_is_alive)
atexit.register(SCHEDULER.close)


def _others_waiting() -> int:
    return max(SCHEDULER.waiting_visitors() - 1, 0)


class Work:
    def __init__(self) -> None:
        context = get_script_run_ctx()
        self._owner = context.session_id if context else ""
        self._stopped: set[Hashable] = st.session_state.setdefault("stopped", set())
        self._jobs: dict[Hashable, Job[Any]] = {}
        self._waiting: list[Job[Any]] = []
        self._paused: list[Hashable] = []
        self._failed: dict[Hashable, str] = {}
        self._guesses: list[Job[Any]] = []
        self._drawn_at = time.monotonic()
        self._was_complete = 0  # Finished parts of long work, for its progress bar.
        self.notice = ""  # Markdown about what is on screen.

    def get(self, job: Job[T], wait: float = 0) -> T | None:
        """The job's result if it is ready within `wait` seconds. Otherwise the page reruns when it is."""
        return self.get_each([job], wait)[0]

    def get_each(self, jobs: Sequence[Job[T]], wait: float = 0) -> list[T | None]:
        wanted = [job for job in jobs if job.key not in self._stopped or SCHEDULER.result(job.key)]
        self._jobs |= {job.key: job for job in wanted}
        if wait:  # Otherwise they start when the page is drawn, and do not slow it.
            SCHEDULER.want(self._owner, wanted, only=False)
            # In a crowd, drawing a stale page only to draw it again would lengthen everybody's wait.
            wait += _PATIENCE_PER_VISITOR * _others_waiting()
        deadline, values = time.monotonic() + wait, []
        for job in jobs:
            is_wanted = job.key in self._jobs
            result = SCHEDULER.result(job.key, max(0, deadline - time.monotonic())) if is_wanted else None
            if not is_wanted:
                self._paused.append(job.key)
            elif result is None:
                self._waiting.append(job)
            elif result.error:
                self._failed[job.key] = result.error
            elif job.lane is Lane.BATCH:
                self._was_complete += 1
            values.append(result.value if result else None)
        return values

    def get_all(self, jobs: Sequence[Job[T]], wait: float = 0) -> list[T] | None:
        ready = [value for value in self.get_each(jobs, wait) if value is not None]
        return ready if len(ready) == len(jobs) else None

    def peek(self, job: Job[T]) -> T | None:
        """The result if it is known already; starts nothing."""
        result = SCHEDULER.result(job.key)
        return result.value if result else None

    def guess(self, job: Job[Any]) -> None:
        self._guesses.append(job)

    def _claim(self) -> bool:
        wanted = [job for job in self._jobs.values() if job.key not in self._stopped or self.peek(job) is not None]
        return SCHEDULER.want(self._owner, wanted + ([] if self._paused else self._guesses), only=True)

    def _stop(self) -> None:
        self._stopped.update(job.key for job in self._waiting)
        self._claim()

    def _retry(self) -> None:
        for key in self._failed:
            SCHEDULER.forget(key)

    def _activity(self, shares: list[float | None]) -> str:
        unfinished = [(job, share) for job, share in zip(self._waiting, shares, strict=True) if share != 1]
        job, share = next(
            (pair for pair in unfinished if pair[1] is not None), (unfinished or [(self._waiting[0], 1)])[0]
        )
        if share is None and (place := SCHEDULER.queue_position(self._owner, job.lane))[0]:
            return f"Queued behind {place[0]} other{'s' * (place[0] > 1)}, about {place[1] + 0.5:.0f} s"
        if job.compiles and not nuts.is_compiled(job.compiles):
            return "Compiling the nutpie sampler (once a launch)"
        return job.label

    def _watch(self) -> None:
        # Claiming again restores the work of a tab that lost its connection for a moment.
        admitted = self._claim()
        shares = [SCHEDULER.share_done(job.key) for job in self._waiting]
        finished = [job.lane for job, share in zip(self._waiting, shares, strict=True) if share == 1]
        is_due = time.monotonic() - self._drawn_at > _REDRAW_SECONDS or Lane.QUICK in finished
        context = get_script_run_ctx()
        # Never in the page's own run, which would lose a click that it has not handled yet.
        if context and context.fragment_ids_this_run and (len(finished) == len(shares) or (finished and is_due)):
            st.rerun()
        done = (self._was_complete + sum(filter(None, shares))) / (self._was_complete + len(shares))
        text = self._activity(shares) if admitted else "The server is full. Your work starts when there is room"
        st.progress(done, f"{self.notice} {text}…")

    def show_status(self) -> None:
        """Call last: it also cancels whatever this visitor wanted before and no longer does."""
        self._claim()
        self._drawn_at = time.monotonic()
        if self._waiting:
            # A crowd polls more slowly, or its polling would take the processor from its fits.
            interval = min(_POLL_SECONDS + 0.1 * _others_waiting(), _REDRAW_SECONDS * 2)
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.fragment(self._watch, run_every=interval)()
                # Outside the fragment, whose redraw of the page would swallow a click.
                st.button("Cancel", key="cancel", on_click=self._stop)
        elif self._paused:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(f"{self.notice} Cancelled. What had finished is kept.")
                st.button("Resume", on_click=self._stopped.clear)
        elif self.notice:
            st.caption(self.notice)
        for message in dict.fromkeys(self._failed.values()):
            st.error(plain(message))
        if self._failed:
            st.button("Try again", on_click=self._retry)
