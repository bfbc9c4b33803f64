"""Many downloads in a row back off together: one pause when Yahoo refuses, and then no more requests.

A server's error may be one ticker's own. No count of failures can tell that from an outage, since any number of such
tickers may come in a row. So a control is asked: another ticker, for which Yahoo is known to have prices.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NoReturn, TypeVar

from dpd_core.data.yahoo.query import Limited, Refused, Unavailable
from dpd_core.errors import DataError

T = TypeVar("T")
Probe = Callable[[str], object]  # Makes a small request for a ticker.
PAUSE_SECONDS = 3.0
_USUAL_CONTROLS = ("^GSPC", "EURUSD=X", "MSFT")


class _Batch:
    def __init__(self) -> None:
        self._has_paused = False
        self._stopped_by: Refused | None = None
        self._controls = list(_USUAL_CONTROLS)  # The likeliest to answer first.

    def ask(self, ticker: str, request: Callable[[], T], probe: Probe) -> T:
        if self._stopped_by is not None:
            self._stop(self._stopped_by)
        is_second_try = False
        while True:
            try:
                result = request()
            except Limited as refusal:
                if self._has_paused:
                    self._stop(refusal)
                self._pause_once()
            except Refused as refusal:
                if is_second_try:
                    raise Refused(
                        f"Yahoo's server fails for {ticker}, though it answers for other tickers. "
                        "Check the ticker, try it later, or load a file."
                    ) from refusal
                if not self._is_up(ticker, probe):
                    self._stop(refusal)
                is_second_try = True
            else:
                self._controls = [ticker, *(other for other in self._controls if other != ticker)]
                return result

    def _pause_once(self) -> None:
        if not self._has_paused:
            self._has_paused = True
            time.sleep(PAUSE_SECONDS)

    def _is_up(self, ticker: str, probe: Probe) -> bool:
        if self._control_answers(ticker, probe):
            return True
        self._pause_once()
        return self._control_answers(ticker, probe)

    def _control_answers(self, ticker: str, probe: Probe) -> bool:
        control = next(other for other in self._controls if other != ticker)
        try:
            probe(control)
        except Unavailable:
            # The fault may be the control's own, so another is asked next time.
            self._controls.remove(control)
            self._controls.append(control)
            return False
        except DataError:
            pass  # That it has no such prices is an answer too.
        return True

    def _stop(self, refusal: Refused) -> NoReturn:
        self._stopped_by = refusal
        raise Unavailable(
            f"{refusal} The download stopped there. To resume, ask for the same tickers again: those that "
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


def ask(ticker: str, request: Callable[[], T], probe: Probe) -> T:
    """Make a request, with the patience of the batch that it is in, if any."""
    return batch.ask(ticker, request, probe) if (batch := _current.get()) else request()
