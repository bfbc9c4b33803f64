"""One run of a page asks for results here, and shows the progress of those that are not ready."""

import atexit
import time
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import streamlit as st

from dpd_core.analysis.steps import Step
from dpd_core.inference import nuts
from dpd_core.ui.background import jobs, presence, rush, stored
from dpd_core.ui.background.scheduler import Job, Lane, Result, Scheduler
from dpd_core.ui.display import message
from dpd_core.ui.startup import interpreter

T = TypeVar("T")
PATIENCE = 0.25  # Seconds that a page waits for short work before drawing without it.
_PATIENCE_PER_VISITOR = 0.15
_FIT_SECONDS_PER_VISITOR = 0.6
_POLL_SECONDS = 0.3
_REDRAW_SECONDS = 1.0


SCHEDULER = Scheduler(presence.is_present)
atexit.register(SCHEDULER.close)


def _others_waiting() -> int:
    return max(SCHEDULER.waiting_visitors(), rush.size(), 1) - 1


def _known(wanted: Step[T] | Job[T]) -> Result | None:
    """From this server's work, or from that of its setup."""
    if isinstance(wanted, Step) and not SCHEDULER.result(wanted.key) and (pickled := stored.pickled_result(wanted)):
        SCHEDULER.restore(wanted.key, pickled)
    return SCHEDULER.result(wanted.key)


def _must_compile(job: Job[Any]) -> bool:
    return bool(job.compiles and not nuts.is_compiled(job.compiles))


class Work:
    def __init__(self) -> None:
        self._owner = presence.attend()
        interpreter.share_among(1 + _others_waiting())
        self._stopped: set[Hashable] = st.session_state.setdefault("stopped", set())
        self._jobs: dict[Hashable, Job[Any]] = {}
        self._waiting: dict[Hashable, Job[Any]] = {}
        self._paused: list[Hashable] = []
        self._failed: dict[Hashable, str] = {}
        self._guesses: list[Job[Any]] = []
        self._drawn_at = time.monotonic()
        self._complete: set[Hashable] = set()  # Finished parts of long work, for its progress bar.
        self._is_drawn = False
        self.notice = ""  # Markdown about what is on screen.

    def get(self, wanted: Step[T] | Job[T], wait: float = 0) -> T | None:
        """The result if it is ready. Otherwise the page reruns when it is. Quick work is given `wait` seconds."""
        return self.get_each([wanted], wait)[0]

    def get_each(self, wanted: Sequence[Step[T] | Job[T]], wait: float = 0) -> list[T | None]:
        # In a crowd, drawing a stale page only to draw it again would lengthen everybody's wait.
        patience = wait + _PATIENCE_PER_VISITOR * _others_waiting() if wait else 0
        return self._collect(wanted, time.monotonic() + patience)

    def get_all(self, wanted: Sequence[Step[T] | Job[T]], wait: float = 0) -> list[T] | None:
        ready = [value for value in self.get_each(wanted, wait) if value is not None]
        return ready if len(ready) == len(wanted) else None

    def get_named(self, wanted: Mapping[str, Step[T]], wait: float = 0) -> dict[str, T] | None:
        ready = self.get_all(list(wanted.values()), wait)
        return None if ready is None else dict(zip(wanted, ready, strict=True))

    def peek_named(self, wanted: Mapping[str, Step[T]]) -> dict[str, T] | None:
        ready = {name: value for name, step in wanted.items() if (value := self.peek(step)) is not None}
        return ready if len(ready) == len(wanted) else None

    def peek(self, wanted: Step[T] | Job[T]) -> T | None:
        """The result if it is known already; starts nothing."""
        result = _known(wanted)
        return result.value if result else None

    def await_when_busy(self, fits: Iterable[Step[Any]]) -> None:
        """A preview and its page cost more than the fit. So while others come and go, the fit has a moment first."""
        if _others_waiting() and not rush.is_on():
            self._await(fits, lambda: 2 * PATIENCE)

    def await_in_turn(self, fits: Iterable[Step[Any]]) -> None:
        """For a browser that draws its own preview: the page waits for the fit, however long the queue."""
        self._await(fits, lambda: 4 * PATIENCE + _FIT_SECONDS_PER_VISITOR * _others_waiting(), replaces=True)

    def _await(self, fits: Iterable[Step[Any]], patience: Callable[[], float], replaces: bool = False) -> None:
        wanted = [fit for fit in fits if not (fit.needs or fit.key in self._stopped or _known(fit))]
        missing = [jobs.of_step(fit, {}) for fit in wanted]
        if not missing or any(map(_must_compile, missing)):
            return
        # The fit for a γ that the slider has left would go first.
        kept = [job for job in SCHEDULER.wanted_by(self._owner) if not (replaces and job.lane is Lane.FIT)]
        if not SCHEDULER.want(self._owner, kept + missing, only=True):
            return
        started, longest = time.monotonic(), patience()
        for job in missing:
            while not SCHEDULER.result(job.key, max(0, started + longest - time.monotonic())):
                if (longer := patience()) <= longest:  # It grows as others join the queue.
                    return
                longest = longer

    def guess(self, step: Step[Any]) -> None:
        """Compute a step that needs no other while the server is idle."""
        self._guesses.append(replace(jobs.of_step(step, {}), lane=Lane.IDLE))

    def was_cancelled(self, job: Job[Any]) -> bool:
        return job.key in self._stopped

    @property
    def is_busy(self) -> bool:
        """Whether what this run has asked for so far is on its way, and none of it is cancelled."""
        return bool(self._waiting) and not self._paused

    def resume(self) -> None:
        self._stopped.clear()

    def _as_job(self, wanted: Step[T] | Job[T], deadline: float) -> Job[T] | None:
        """None for a step whose needs are still being worked on."""
        if isinstance(wanted, Job):
            return wanted
        _known(wanted)
        values = self._collect(wanted.needs, deadline)
        if any(value is None for value in values):
            return None
        return jobs.of_step(wanted, {need.key: value for need, value in zip(wanted.needs, values, strict=True)})

    def _collect(self, wanted: Sequence[Step[T] | Job[T]], deadline: float) -> list[T | None]:
        ready = [self._as_job(one, deadline) for one in wanted]
        live = [job for job in ready if job and (job.key not in self._stopped or SCHEDULER.result(job.key))]
        self._jobs |= {job.key: job for job in live}
        # The others start when the page is drawn, and do not slow it.
        if time.monotonic() < deadline and (awaited := [job for job in live if job.lane is Lane.QUICK]):
            SCHEDULER.want(self._owner, awaited, only=False)
        return [self._value(job, deadline) if job else None for job in ready]

    def _value(self, job: Job[T], deadline: float) -> T | None:
        if job.key not in self._jobs:
            self._paused.append(job.key)
            return None
        result = SCHEDULER.result(job.key, max(0, deadline - time.monotonic()) if job.lane is Lane.QUICK else 0)
        if result is None:
            self._waiting[job.key] = job
            return None
        if result.error:
            self._failed[job.key] = result.error
        elif job.lane is Lane.BATCH:
            self._complete.add(job.key)
        return result.value

    def _claim(self) -> bool:
        wanted = [job for job in self._jobs.values() if job.key not in self._stopped or self.peek(job) is not None]
        return SCHEDULER.want(self._owner, wanted + ([] if self._paused else self._guesses), only=True)

    def _stop(self) -> None:
        self._stopped.update(self._waiting)
        self._claim()

    def _retry(self) -> None:
        for key in self._failed:
            SCHEDULER.forget(key)

    def _activity(self, shares: list[float | None]) -> str:
        progress = zip(self._waiting.values(), shares, strict=True)
        # One that is running, else one that is queued.
        job, share = min(progress, key=lambda pair: (pair[1] == 1, pair[1] is None))
        if share is None and (place := SCHEDULER.queue_position(self._owner, job.lane))[0]:
            return f"Queued behind {place[0]} other{'s' * (place[0] > 1)}, about {place[1] + 0.5:.0f} s"
        if _must_compile(job):
            return "Compiling the nutpie sampler"
        return job.label

    def _watch(self) -> None:
        # Claiming again restores the work of a tab that lost its connection for a moment.
        presence.attend()
        admitted = self._claim()
        shares = [SCHEDULER.share_done(key) for key in self._waiting]
        finished = [job.lane for job, share in zip(self._waiting.values(), shares, strict=True) if share == 1]
        is_due = time.monotonic() - self._drawn_at > _REDRAW_SECONDS or Lane.QUICK in finished
        # Never in the page's own run, which would lose a click that it has not handled yet.
        if self._is_drawn and (len(finished) == len(shares) or (finished and is_due)):
            st.rerun()
        done = (len(self._complete) + sum(filter(None, shares))) / (len(self._complete) + len(shares))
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
                self._is_drawn = True
                # Outside the fragment, whose redraw of the page would swallow a click.
                st.button("Cancel", key="cancel", on_click=self._stop)
        elif self._paused:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(f"{self.notice} Cancelled. What had finished is kept.")
                st.button("Resume", on_click=self.resume)
        elif self.notice:
            st.caption(self.notice)
        for failure in dict.fromkeys(self._failed.values()):
            st.error(message(failure))
        if self._failed:
            st.button("Try again", on_click=self._retry)
