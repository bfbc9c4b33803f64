"""Background work for every visitor of one server.

Each visitor states all the tasks they want now. A task that nobody wants any more is dropped or cancelled.
Tasks run in separate lanes, so a study never holds up a fit; within a lane, visitors take turns.
"""

import itertools
import logging
import os
import pickle
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from enum import Enum
from typing import Any, Generic, TypeVar

from dpd_core.errors import Cancelled, DpdError
from dpd_core.progress import Progress

T = TypeVar("T")
UNEXPECTED = "Something went wrong inside dpd-garch. Your data is safe; the server's log has the details."


class Lane(Enum):
    QUICK = "previews and other short work"
    FIT = "single fits"
    BATCH = "backtests and studies"
    IDLE = "guesses at what will be wanted next"


@dataclass(frozen=True)
class Task(Generic[T]):
    """Equal keys must mean equal results, so a key holds a digest of any data: visitors share results."""

    key: Hashable
    label: str
    lane: Lane
    run: Callable[[Progress], T]
    compiles: int | None = None  # The size of the PyMC model that it needs.


@dataclass(frozen=True)
class Outcome:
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
    workers: int = max(2, (os.cpu_count() or 1) // 2)  # In each lane.
    results: int = 2000
    result_bytes: int = 64 * 2**20
    visitors: int = 64  # With work waiting.


class Scheduler:
    def __init__(self, is_alive: Callable[[str], bool], limits: Limits | None = None) -> None:
        self._is_alive, self._limits = is_alive, limits or Limits()
        self._changed = threading.Condition()
        self._wants: dict[str, dict[Hashable, Task[Any]]] = {}
        self._turns: dict[tuple[str, Lane], int] = {}
        self._clock = itertools.count(1)
        self._running: dict[Hashable, _Running] = {}
        self._results: OrderedDict[Hashable, Outcome] = OrderedDict()
        self._seconds = dict.fromkeys(Lane, 0.5)
        self._closed = False
        for lane in Lane:
            for _ in range(1 if lane is Lane.IDLE else self._limits.workers):
                threading.Thread(target=self._serve, args=(lane,), daemon=True).start()
        threading.Thread(target=self._reap, daemon=True).start()

    def want(self, owner: str, tasks: Iterable[Task[Any]], *, only: bool) -> bool:
        """Add to what a visitor wants, or with `only` replace it. False when the queue is full."""
        with self._changed:
            wanted = {} if only else self._wants.get(owner, {})
            if not self._pending(owner) and self.waiting_visitors() >= self._limits.visitors:
                self._wants.pop(owner, None)
                return False
            for task in tasks:
                if task.lane is not Lane.IDLE or task.key not in wanted:
                    wanted[task.key] = task
            self._wants[owner] = wanted
            self._changed.notify_all()
            return True

    def outcome(self, key: Hashable, timeout: float = 0) -> Outcome | None:
        with self._changed:
            if not self._changed.wait_for(lambda: key in self._results, timeout):
                return None
            self._results.move_to_end(key)
            return self._results[key]

    def forget(self, key: Hashable) -> None:
        with self._changed:
            self._results.pop(key, None)

    def share_done(self, key: Hashable) -> float | None:
        """None while the task is still queued."""
        with self._changed:
            return 1.0 if key in self._results else self._running[key].share if key in self._running else None

    def queue_position(self, owner: str, lane: Lane) -> tuple[int, float]:
        """How many visitors come first, and about how many seconds they will take."""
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

    def _pending(self, owner: str) -> list[Task[Any]]:
        tasks = self._wants.get(owner, {}).values()
        return [task for task in tasks if task.lane is not Lane.IDLE and task.key not in self._results]

    def _ready(self, lane: Lane) -> dict[str, Task[Any]]:
        """The next task of each visitor who has none running in this lane."""
        if lane is Lane.IDLE and any(map(self._pending, self._wants)):
            return {}
        busy = {run.owner for run in self._running.values() if run.lane is lane}
        ready: dict[str, Task[Any]] = {}
        for owner in self._wants.keys() - busy:
            for key, task in self._wants[owner].items():
                if task.lane is lane and key not in self._results and key not in self._running:
                    ready[owner] = task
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
                task, self._turns[owner, lane] = ready[owner], next(self._clock)
                self._running[task.key] = _Running(owner, lane)
            started, outcome = time.monotonic(), self._attempt(task)
            with self._changed:
                del self._running[task.key]
                if outcome is not None:
                    self._seconds[lane] += 0.2 * (min(time.monotonic() - started, 60) - self._seconds[lane])
                    self._store(task.key, outcome)
                self._changed.notify_all()

    def _attempt(self, task: Task[Any]) -> Outcome | None:
        def progress(share: float) -> None:
            with self._changed:
                self._running[task.key].share = min(share, 0.999)
                if not self._is_wanted(task.key):
                    raise Cancelled

        try:
            value = task.run(progress)
            return Outcome(value, size=len(pickle.dumps(value)))
        except Cancelled:
            return None
        except DpdError as error:
            return Outcome(error=str(error))
        except BaseException:  # A panic in nutpie's Rust is no Exception, and must not end this worker.
            logging.getLogger(__name__).exception("%s failed", task.label)
            return Outcome(error=UNEXPECTED)

    def _store(self, key: Hashable, outcome: Outcome) -> None:
        """Evict the least recently used results, but none that is on somebody's screen."""
        self._results[key] = outcome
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
