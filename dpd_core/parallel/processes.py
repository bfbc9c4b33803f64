"""Workers on this machine."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from dpd_core.errors import Cancelled, FitError
from dpd_core.progress import Progress

_MOST_ON_WINDOWS = 61
_DIED = (
    "A worker process died, perhaps for lack of memory. Run again, with fewer workers if it recurs. "
    'A script must start workers under `if __name__ == "__main__":`.'
)
_stopped: Any = None  # In a worker: the flag that its parent raises when it wants no more results.


def _follow_parent(stopped: Any) -> None:
    """Leave Ctrl-C to the parent, and exit with it even if it is killed outright."""
    global _stopped
    _stopped = stopped
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


def _stop_if_asked(share: float) -> None:
    if _stopped.value:
        raise Cancelled


class Processes:
    def __init__(self, size: int, work: Callable[[Any, Progress], Any]) -> None:
        context = multiprocessing.get_context("spawn")
        self._size = min(size, _MOST_ON_WINDOWS) if sys.platform == "win32" else size
        self._work = work
        # Without a lock, which a killed worker could take with it.
        self._stopped = context.RawValue("b", 0)
        self._pool = ProcessPoolExecutor(self._size, context, _follow_parent, (self._stopped,))

    def capacity(self) -> int:
        return self._size

    def submit(self, job: Any) -> Future:
        try:
            return self._pool.submit(self._work, job, _stop_if_asked)
        except BrokenProcessPool as error:
            raise FitError(_DIED) from error

    def result(self, future: Future) -> Any:
        try:
            return future.result()
        except BrokenProcessPool as error:
            raise FitError(_DIED) from error

    def close(self) -> None:
        self._stopped.value = 1
        self._pool.shutdown(cancel_futures=True)
