"""Asking Yahoo through yfinance, and naming what went wrong. All that leans on yfinance's internals is here.

yfinance has one client for the whole process. It holds a lock while it waits for cookies, remembers every reply, fails
for good once a cache file is damaged, and takes any HTTP error for a missing ticker. So each download gets a client of
its own that does none of this, and yfinance does the handshake and the parsing.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any
from weakref import WeakKeyDictionary

import pandas as pd
import yfinance
from yfinance.data import YfData
from yfinance.exceptions import YFPricesMissingError, YFRateLimitError
from yfinance.scrapers.history import PriceHistory
from yfinance.utils import is_isin

from dpd_core.data.yahoo.query import NO_PRICES, Query, Unavailable, no_prices
from dpd_core.errors import DataError

_API = "https://query2.finance.yahoo.com"
_TIMEOUT_SECONDS = 10
_SILENCE_SECONDS = 30  # For which a timeout is remembered. Other failures are quick, so a retry costs nothing.
_LIMITED = "Yahoo is limiting requests from this address. Wait a few minutes and try again."
_SILENT = "Yahoo could not be reached: it did not answer in time. Check the network connection, or load a file."

# By session, since another may have another route.
_handshakes: WeakKeyDictionary[Any, tuple[str, str | None]] = WeakKeyDictionary()
_timed_out: WeakKeyDictionary[Any, float] = WeakKeyDictionary()


class _Client(YfData):
    def __init__(self, session: Any, query: Query) -> None:
        super().__init__(session)
        self._query = query
        self._cookie_strategy, self._crumb = _handshakes.pop(session, ("basic", None))

    def _load_cookie_curlCffi(self) -> bool:
        return self._crumb is not None  # Then the session still has its cookie.

    def _save_cookie_curlCffi(self) -> bool:
        return False

    def get(self, url: str, params: Any = None, timeout: float = _TIMEOUT_SECONDS) -> Any:
        reply = super().get(url, params, timeout)
        _check(reply, self._query)
        _handshakes[self._session] = self._cookie_strategy, self._crumb
        return reply

    cache_get = get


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


def fetch_bars(query: Query, session: Any, insist: bool) -> tuple[pd.DataFrame, pd.Timestamp | None]:
    """Adjusted bars, and when today's trading ends. `insist` asks even if Yahoo has just timed out."""
    session = session or YfData()._session
    try:
        # Calling the class would give its one shared instance.
        client = type.__call__(_Client, session, query)
    except yfinance.exceptions.YFDataException as error:
        raise DataError("yfinance cannot use this session. Pass a curl_cffi session without a cache.") from error
    if not insist and time.monotonic() < _timed_out.get(session, 0):
        raise Unavailable(f"{_SILENT} It is asked again after {_SILENCE_SECONDS} s.")
    try:
        with _shown_errors():
            result = _history(client, query, session)
    except DataError:
        raise
    except Exception as error:  # yfinance lets through whatever its transport and parsers raise
        if any("Timeout" in kind.__name__ for kind in type(error).__mro__):
            _timed_out[session] = time.monotonic() + _SILENCE_SECONDS
            raise Unavailable(_SILENT) from error
        raise _explain(error, query) from error
    _timed_out.pop(session, None)
    return result


def _history(client: _Client, query: Query, session: Any) -> tuple[pd.DataFrame, pd.Timestamp | None]:
    symbol = query.ticker
    if is_isin(symbol):
        if not (quotes := client.get(f"{_API}/v1/finance/search", {"q": symbol, "quotesCount": 1}).json()["quotes"]):
            raise _unknown(query)
        symbol = quotes[0]["symbol"]
    latest = client.get(f"{_API}/v8/finance/chart/{symbol}", {"range": "1d", "interval": "1d"}).json()
    if not (zone := latest["chart"]["result"][0]["meta"].get("exchangeTimezoneName")):
        raise _unknown(query)
    source = PriceHistory(client, symbol, zone, session)
    bars = source.history(
        start=str(query.start),
        end=str(query.end + timedelta(days=1)),
        interval=query.interval,
        auto_adjust=True,
        actions=False,
        keepna=True,
        timeout=_TIMEOUT_SECONDS,
    )
    hours = (source.get_history_metadata().get("currentTradingPeriod") or {}).get("regular") or {}
    return bars, hours.get("end")


def _unknown(query: Query) -> DataError:
    return DataError(
        f"Yahoo does not know the ticker {query.ticker}. Check its spelling and its exchange suffix, "
        "as in SAP.DE or 7203.T."
    )


def _check(reply: Any, query: Query) -> None:
    """The request is blamed only where Yahoo's chart service says so in its own words."""
    status = reply.status_code
    if status == 429:
        raise Unavailable(_LIMITED)
    if status in (401, 403):
        raise Unavailable(f"Yahoo refused the request (HTTP {status}). Try later, upgrade yfinance, or load a file.")
    if status < 500:
        try:
            body = reply.json()
            complaint = None if "quotes" in body else body["chart"]["error"]
            code = complaint["code"] if complaint else None
        except (KeyError, TypeError, ValueError):
            code = "unreadable"
        if code == "Not Found":
            raise _unknown(query)
        if code in ("Bad Request", "Unprocessable Entity"):
            raise no_prices(query)
        if code is None and status < 400:
            return
    raise Unavailable(NO_PRICES.format(f" (HTTP {status})" if status >= 400 else ""))


def _explain(error: Exception, query: Query) -> DataError:
    if isinstance(error, YFRateLimitError):
        return Unavailable(_LIMITED)
    if isinstance(error, YFPricesMissingError):
        return no_prices(query)
    # curl_cffi's JSON error is an OSError as well as a ValueError.
    if isinstance(error, OSError) and not isinstance(error, ValueError):
        return Unavailable("Yahoo could not be reached. Check the network connection, or load a file.")
    return Unavailable(NO_PRICES.format(""))
