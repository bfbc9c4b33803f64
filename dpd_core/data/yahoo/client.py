"""Asking Yahoo through yfinance, and naming what went wrong."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import pandas as pd
import yfinance
from yfinance.exceptions import YFDataException, YFPricesMissingError, YFRateLimitError, YFTickerMissingError

from dpd_core.data.yahoo.query import (
    NO_PRICES,
    TIMEOUT_SECONDS,
    Query,
    Refused,
    Unavailable,
    limited,
    no_prices,
    unknown,
)
from dpd_core.errors import DataError

_SILENCE_SECONDS = 30  # For which a timeout is remembered. Other failures are quick, so a retry costs nothing.
_SILENT = "Yahoo could not be reached: it did not answer in time. Check the network connection, or load a file."

# By session, since another may have another route.
_timed_out: WeakKeyDictionary[Any, float] = WeakKeyDictionary()


class _ShownErrors:
    """yfinance hides errors unless a setting of the whole process says not to. The last download out restores it."""

    def __init__(self) -> None:
        self._lock, self._users, self._before = threading.Lock(), 0, True

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._before = yfinance.config.debug.hide_exceptions
            self._users += 1
            yfinance.config.debug.hide_exceptions = False
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    yfinance.config.debug.hide_exceptions = self._before


_shown_errors = _ShownErrors()


class Reply(NamedTuple):
    bars: pd.DataFrame  # Adjusted.
    session_end: pd.Timestamp | None  # When today's trading ends.
    currency: str | None
    latest: float | None  # Today's price, whatever the dates asked for.


def fetch_bars(query: Query, session: Any, insist: bool) -> Reply:
    """`insist` asks even if Yahoo has just timed out."""
    route = session or yfinance
    if not insist and time.monotonic() < _timed_out.get(route, 0):
        raise Unavailable(f"{_SILENT} It is asked again after {_SILENCE_SECONDS} s.")
    try:
        with _shown_errors():
            result = _by_either_way(query, session)
    except DataError:
        raise
    except Exception as error:  # yfinance lets through whatever its transport and parsers raise
        if any("Timeout" in kind.__name__ for kind in type(error).__mro__):
            _timed_out[route] = time.monotonic() + _SILENCE_SECONDS
            raise Unavailable(_SILENT) from error
        raise _explain(error, query) from error
    _timed_out.pop(route, None)
    return result


def _by_either_way(query: Query, session: Any) -> Reply:
    try:
        from dpd_core.data.yahoo.internals import price_source

        return _history(price_source(query, session), query)
    except (ImportError, AttributeError, TypeError) as error:
        logging.getLogger(__name__).info("yfinance's private parts failed, so its Ticker is used: %r", error)
    return _history(yfinance.Ticker(query.ticker, session=session), query)


def _history(source: Any, query: Query) -> Reply:
    bars = source.history(
        start=str(query.start),
        end=str(query.end + timedelta(days=1)),
        interval=query.interval,
        auto_adjust=True,
        actions=False,
        keepna=True,
        timeout=TIMEOUT_SECONDS,
    )
    about = source.get_history_metadata()
    hours = (about.get("currentTradingPeriod") or {}).get("regular") or {}
    latest = about.get("regularMarketPrice")
    is_price = isinstance(latest, int | float) and latest > 0
    return Reply(bars, hours.get("end"), str(about.get("currency") or "") or None, latest if is_price else None)


def _explain(error: Exception, query: Query) -> DataError:
    if isinstance(error, YFRateLimitError):
        return limited()
    if isinstance(error, YFPricesMissingError):
        return no_prices(query)
    if isinstance(error, YFTickerMissingError):
        return unknown(query)
    if isinstance(error, YFDataException) and "session" in str(error).lower():
        return DataError("yfinance cannot use this session. Pass a curl_cffi session without a cache.")
    # curl_cffi's JSON error is an OSError as well as a ValueError.
    if isinstance(error, OSError) and not isinstance(error, ValueError):
        return Unavailable("Yahoo could not be reached. Check the network connection, or load a file.")
    return Refused(NO_PRICES.format(""))
