"""Many downloads in a row back off together: one pause when Yahoo refuses, and then no more requests."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from dpd_core.data.yahoo.query import Limited, Refused, Unavailable

T = TypeVar("T")
PAUSE_SECONDS = 3.0


class _Batch:
    def __init__(self) -> None:
        self._has_paused = self._has_failed = False
        self._stopped_by: Refused | None = None

    def ask(self, request: Callable[[], T]) -> T:
        if self._stopped_by is None:
            try:
                return request()
            except Refused as refusal:
                if not self._has_paused:
                    self._has_paused = True
                    time.sleep(PAUSE_SECONDS)
                    return self.ask(request)
                # A server's error may be one ticker's own, which must not bar the rest for good.
                if not (self._has_failed or isinstance(refusal, Limited)):
                    self._has_failed = True
                    raise
                self._stopped_by = refusal
        raise Unavailable(
            f"{self._stopped_by} The download stopped there. To resume, ask for the same tickers again: those that "
            "arrived are saved."
        )


_current: ContextVar[_Batch | None] = ContextVar("batch", default=None)


@contextmanager
def one_batch() -> Iterator[None]:
    token = _current.set(_Batch())
    try:
        yield
    finally:
        _current.reset(token)


def ask(request: Callable[[], T]) -> T:
    """Make a request, with the patience of the batch that it is in, if any."""
    return batch.ask(request) if (batch := _current.get()) else request()
