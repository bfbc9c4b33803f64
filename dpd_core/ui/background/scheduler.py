"""Background work for every visitor of one server.

Each visitor states all the jobs they want now. A job that nobody wants any more is dropped or cancelled.
Jobs run in separate lanes, so a study never holds up a fit; within a lane, visitors take turns.
"""

import itertools
import logging
import pickle
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from enum import Enum
from typing import Any, Generic, TypeVar

from dpd_core.analysis.steps import Step
from dpd_core.cores import usable_cores
from dpd_core.errors import Cancelled, DpdError
from dpd_core.progress import Progress
from dpd_core.ui.background import rush

T = TypeVar("T")
UNEXPECTED = "Something went wrong inside dpd-garch. Your data is safe; the server's log has the details."


class Lane(Enum):
    QUICK = "previews and other short work"
    FIT = "single fits"
    BATCH = "backtests and studies, which slow down for previews and fits"
    DOWNLOAD = "waiting on the network, for which nobody queues"
    IDLE = "guesses at what will be wanted next"


_URGENT = Lane.QUICK, Lane.FIT
# Seconds that long work gives way to urgent work at each sign of progress. It must not starve in a busy class.
_LONGEST_PAUSE = 1.0


@dataclass(frozen=True)
class Job(Generic[T]):
    """Equal keys must mean equal results, so a key holds a digest of any data: visitors share results."""

    key: Hashable
    label: str
    lane: Lane
    run: Callable[[Progress], T]
    compiles: int | None = None  # The size of the PyMC model that it needs.
    step: Step[T] | None = None  # If it makes one.


@dataclass(frozen=True)
class Result:
    value: Any = None
    error: str | None = None
    size: int = 0


@dataclass
class _Running:
    owner: str
    lane: Lane
    share: float = 0.0


@dataclass(frozen=True)
class Limits:
    workers: int = max(2, usable_cores() // 2)  # In each lane.
    results: int = 2000
    result_bytes: int = 64 * 2**20
    visitors: int = 64  # With work waiting.


class Scheduler:
    def __init__(self, is_alive: Callable[[str], bool], limits: Limits | None = None) -> None:
        self._is_alive, self._limits = is_alive, limits or Limits()
        self._changed = threading.Condition()
        self._wants: dict[str, dict[Hashable, Job[Any]]] = {}
        self._turns: dict[tuple[str, Lane], int] = {}
        self._clock = itertools.count(1)
        self._running: dict[Hashable, _Running] = {}
        self._results: OrderedDict[Hashable, Result] = OrderedDict()
        self._seconds = dict.fromkeys(Lane, 0.5)
        self._closed = False
        for lane in Lane:
            for _ in range(1 if lane in (Lane.IDLE, Lane.DOWNLOAD) else self._limits.workers):
                threading.Thread(target=self._serve, args=(lane,), daemon=True).start()
        threading.Thread(target=self._reap, daemon=True).start()

    def want(self, owner: str, jobs: Iterable[Job[Any]], *, only: bool) -> bool:
        """Add to what a visitor wants, or with `only` replace it. False when the queue is full."""
        with self._changed:
            wanted = {} if only else self._wants.get(owner, {})
            if not self._pending(owner) and self.waiting_visitors() >= self._limits.visitors:
                self._wants.pop(owner, None)
                return False
            for job in jobs:
                if job.lane is not Lane.IDLE or job.key not in wanted:
                    wanted[job.key] = job
            self._wants[owner] = wanted
            self._changed.notify_all()
            return True

    def result(self, key: Hashable, timeout: float = 0) -> Result | None:
        with self._changed:
            if not self._changed.wait_for(lambda: key in self._results, timeout):
                return None
            self._results.move_to_end(key)
            return self._results[key]

    def wanted_by(self, owner: str) -> list[Job[Any]]:
        with self._changed:
            return list(self._wants.get(owner, {}).values())

    def restore(self, key: Hashable, pickled: bytes) -> None:
        """Take a result that was computed elsewhere."""
        if not self.result(key):
            result = Result(pickle.loads(pickled), size=len(pickled))
            with self._changed:
                self._store(key, self._results.get(key, result))
                self._changed.notify_all()

    def forget(self, key: Hashable) -> None:
        with self._changed:
            self._results.pop(key, None)

    def share_done(self, key: Hashable) -> float | None:
        """None while the job is still queued."""
        with self._changed:
            return 1.0 if key in self._results else self._running[key].share if key in self._running else None

    def queue_position(self, owner: str, lane: Lane) -> tuple[int, float]:
        """How many visitors come first, and about how many seconds they will take."""
        if lane is Lane.DOWNLOAD:
            return 0, 0.0
        with self._changed:
            turn = self._turns.get((owner, lane), 0)
            queued = sum(self._turns.get((other, lane), 0) <= turn for other in self._ready(lane) if other != owner)
            ahead = queued + sum(run.lane is lane and run.owner != owner for run in self._running.values())
            return ahead, ahead * self._seconds[lane] / self._limits.workers

    def waiting_visitors(self) -> int:
        with self._changed:
            return sum(bool(self._pending(owner)) for owner in self._wants)

    def close(self) -> None:
        """Cancel everything, and let native code finish before the interpreter is torn down."""
        with self._changed:
            self._closed = True
            self._wants.clear()
            self._changed.notify_all()
            self._changed.wait_for(lambda: not self._running, 2)

    def _pending(self, owner: str) -> list[Job[Any]]:
        jobs = self._wants.get(owner, {}).values()
        return [job for job in jobs if job.lane is not Lane.IDLE and job.key not in self._results]

    def _is_pressed(self) -> bool:
        return rush.is_on() or any(job.lane in _URGENT for owner in self._wants for job in self._pending(owner))

    def _is_alone(self, owner: str) -> bool:
        return not any(self._pending(other) for other in self._wants if other != owner)

    def _ready(self, lane: Lane) -> dict[str, Job[Any]]:
        """The next job of each visitor who has none running in this lane. One who is alone may run two."""
        if lane is Lane.IDLE and any(map(self._pending, self._wants)):
            return {}
        busy = [run.owner for run in self._running.values() if run.lane is lane]
        ready: dict[str, Job[Any]] = {}
        may_double = len(busy) == 1 and self._is_alone(busy[0])
        for owner in self._wants.keys() - (() if may_double else busy):
            for key, job in self._wants[owner].items():
                if job.lane is lane and key not in self._results and key not in self._running:
                    ready[owner] = job
                    break
        return ready

    def _is_wanted(self, key: Hashable) -> bool:
        lanes = {wants[key].lane for wants in self._wants.values() if key in wants}
        return bool(lanes - {Lane.IDLE}) or (bool(lanes) and not any(map(self._pending, self._wants)))

    def _serve(self, lane: Lane) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._closed or self._ready(lane))
                if self._closed:
                    return
                ready = self._ready(lane)
                owner = min(ready, key=lambda visitor: self._turns.get((visitor, lane), 0))
                job, self._turns[owner, lane] = ready[owner], next(self._clock)
                self._running[job.key] = _Running(owner, lane)
            if lane is Lane.DOWNLOAD:
                threading.Thread(target=self._execute, args=(job,), daemon=True).start()
            else:
                self._execute(job)

    def _execute(self, job: Job[Any]) -> None:
        started, result = time.monotonic(), self._attempt(job)
        with self._changed:
            del self._running[job.key]
            if result is not None:
                self._seconds[job.lane] += 0.2 * (min(time.monotonic() - started, 60) - self._seconds[job.lane])
                self._store(job.key, result)
            self._changed.notify_all()

    def _attempt(self, job: Job[Any]) -> Result | None:
        def progress(share: float) -> None:
            with self._changed:
                self._running[job.key].share = min(share, 0.999)
                if job.lane is Lane.BATCH:
                    self._changed.wait_for(
                        lambda: not (self._is_pressed() and self._is_wanted(job.key)), _LONGEST_PAUSE
                    )
                if not self._is_wanted(job.key):
                    raise Cancelled

        try:
            value = job.run(progress)
            return Result(value, size=len(pickle.dumps(value)))
        except Cancelled:
            return None
        except DpdError as error:
            return Result(error=error.message)
        except BaseException:  # A panic in nutpie's Rust is no Exception, and must not end this worker.
            logging.getLogger(__name__).exception("%s failed", job.label)
            return Result(error=UNEXPECTED)

    def _store(self, key: Hashable, result: Result) -> None:
        """Evict the least recently used results, but none that is on somebody's screen."""
        self._results[key] = result
        size = sum(result.size for result in self._results.values())
        for old in list(self._results):
            if size <= self._limits.result_bytes and len(self._results) <= self._limits.results:
                break
            if not any(old in wants for wants in self._wants.values()):
                size -= self._results.pop(old).size

    def _reap(self) -> None:
        while not self._closed:
            time.sleep(0.5)
            with self._changed:
                for owner in [owner for owner in self._wants if not self._is_alive(owner)]:
                    del self._wants[owner]
                    self._changed.notify_all()
                self._turns = {turn: at for turn, at in self._turns.items() if turn[0] in self._wants}
