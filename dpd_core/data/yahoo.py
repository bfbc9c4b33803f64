"""Adjusted closes from Yahoo Finance, through yfinance."""

import re
import threading
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import pandas as pd

from dpd_core.data import cache
from dpd_core.data.cache import Download, Query
from dpd_core.data.cleaning import tidy, to_returns
from dpd_core.data.options import PRICES, Reading, count, listing, quoted
from dpd_core.data.result import ReturnsData
from dpd_core.errors import DataError

INTERVALS: dict[str, str] = {
    "1d": "Daily",
    "1wk": "Weekly",
    "1mo": "Monthly",
    "1h": "Hourly",
    "15m": "15 minutes",
    "5m": "5 minutes",
}
# An intraday bar's length, and the days for which Yahoo keeps such bars.
_INTRADAY = {"1h": (60, 730), "15m": (15, 60), "5m": (5, 60)}
_TIMEOUT_SECONDS = 15
# yfinance keeps its session and its settings for the whole process.
_YFINANCE_LOCK = threading.Lock()


@dataclass(frozen=True)
class PaperWindow:
    """The data of Lee and Song's application. The last `test_size` returns are held out."""

    ticker: str = "BTC-USD"
    start: date = date(2021, 8, 31)
    end: date = date(2024, 12, 31)
    test_size: int = 122


PAPER_WINDOW = PaperWindow()


class _Unavailable(DataError):
    """Yahoo cannot answer for now, so a saved copy may stand in."""


def download_returns(
    ticker: str,
    start: date | str,
    end: date | str,
    interval: str = "1d",
    *,
    stale: str = "keep",
    refresh: bool = False,
    session: Any = None,
) -> ReturnsData:
    """Returns of a ticker's adjusted closes from `start` to `end`, both included.

    `refresh` asks Yahoo even when a recent copy is saved. `session` is a curl_cffi session for yfinance
    to use, for example one with a proxy.
    """
    query = _checked_query(ticker, start, end, interval)
    reading = Reading({"stale": None if stale == "keep" else stale, "duplicates": "last"})
    download = None if refresh else cache.load(query)
    if download is None or not _is_fresh(download):
        try:
            download = _fetch(query, session)
            cache.store(download)
        except _Unavailable as error:
            download = cache.load_closest(query)
            if download is None:
                raise
            reading.note(
                f"{error} Using the copy saved on {download.fetched.date()}, which covers "
                f"{download.prices.index[0].date()} to {download.prices.index[-1].date()}."
            )
    reading.notes.extend(download.notes)
    prices = tidy(download.prices.loc[str(query.start) : str(query.end)], reading)
    return to_returns(prices, PRICES, reading, column="Adj Close", name=query.ticker)


def _now() -> pd.Timestamp:
    return pd.Timestamp.now("UTC")


def _checked_query(ticker: str, start: date | str, end: date | str, interval: str) -> Query:
    symbol = str(ticker).strip().upper()
    if not re.fullmatch(r"\^?[A-Z0-9][A-Z0-9.=&_^-]{0,31}", symbol):
        raise DataError(f"{quoted(ticker)} is not a ticker. Enter one symbol, such as AAPL, ^GSPC or BTC-USD.")
    if interval not in INTERVALS:
        raise DataError(f"There is no interval {quoted(interval)}. Choose from {listing(list(INTERVALS))}.")
    first, last, today = _as_date(start), _as_date(end), _now().date()
    if first > last:
        raise DataError(f"The start, {first}, is after the end, {last}. Swap them.")
    if first > today:
        raise DataError(f"The start, {first}, is in the future. Choose an earlier date.")
    return Query(symbol, first, min(last, today + timedelta(days=1)), interval)


def _as_date(value: date | str) -> date:
    try:
        return date.fromisoformat(str(value)[:10])
    except ValueError as error:
        raise DataError(f"{quoted(value)} is not a date. Write it as YYYY-MM-DD.") from error


def _is_fresh(download: Download) -> bool:
    """Returns over a closed period rarely change, since adjustments scale all of its prices alike."""
    closed = download.query.end + timedelta(days=2) <= download.fetched.date() and not download.notes
    return timedelta(0) <= _now() - download.fetched < (timedelta(days=30) if closed else timedelta(minutes=15))


def _fetch(query: Query, session: Any) -> Download:
    import yfinance

    with _YFINANCE_LOCK:
        hidden = yfinance.config.debug.hide_exceptions
        # Otherwise a network failure reads as "possibly delisted".
        yfinance.config.debug.hide_exceptions = False
        try:
            source = yfinance.Ticker(query.ticker, session=session)
            bars = source.history(
                start=str(query.start),
                end=str(query.end + timedelta(days=1)),
                interval=query.interval,
                auto_adjust=True,
                actions=False,
                keepna=True,
                timeout=_TIMEOUT_SECONDS,
            )
            metadata = source.get_history_metadata()
            session_hours = (metadata.get("currentTradingPeriod") or {}).get("regular") or {}
        except Exception as error:  # yfinance lets through whatever its transport and parsers raise
            _forget_replies()
            raise _explain(error, query) from error
        finally:
            yfinance.config.debug.hide_exceptions = hidden
    if bars.empty or bars["Close"].isna().all():
        raise _no_prices(query)
    closes, notes = bars["Close"], []
    unfinished = _bar_ends(closes.index, query.interval, session_hours.get("end")) > _now()
    if unfinished.any():
        notes.append(f"Dropped {count(int(unfinished.sum()), 'unfinished bar')} at the end.")
    closes = closes[~unfinished].sort_index()
    if closes.empty:
        raise _no_prices(query)
    dates = closes.index.tz_localize(None)
    if query.interval in _INTRADAY and not (dates.is_unique and dates.is_monotonic_increasing):
        notes.append("Times are in UTC, because the local clock repeats an hour when summer time ends.")
        dates = closes.index.tz_convert(None)
    return Download(query, closes.set_axis(dates.as_unit("s").rename("date")), _now(), tuple(notes))


def _forget_replies() -> None:
    """yfinance remembers failed replies too, which would make every retry fail the same way."""
    from yfinance.data import YfData

    getattr(YfData.cache_get, "cache_clear", lambda: None)()


def _bar_ends(starts: pd.DatetimeIndex, interval: str, session_end: pd.Timestamp | None) -> pd.DatetimeIndex:
    if interval in _INTRADAY:
        ends = starts + pd.Timedelta(minutes=_INTRADAY[interval][0])
    else:
        length = {"1d": {"days": 1}, "1wk": {"weeks": 1}, "1mo": {"months": 1}}[interval]
        local = starts.tz_localize(None) + pd.DateOffset(**length)
        ends = local.tz_localize(starts.tz, ambiguous=[False] * len(local), nonexistent="shift_forward")
    if isinstance(session_end, pd.Timestamp) and interval not in ("1wk", "1mo"):
        # The closing bell ends the day's bar before midnight does.
        closing = session_end.tz_convert(starts.tz)
        ends = ends.where(~((starts < closing) & (closing < ends)), closing)
    return ends


def _no_prices(query: Query) -> DataError:
    remedy = "Widen the dates, and check when it began trading."
    if query.interval in _INTRADAY:
        remedy = f"It keeps such bars for only the last {_INTRADAY[query.interval][1]} days: start within them."
    return DataError(
        f"Yahoo has no {query.interval} prices for {query.ticker} from {query.start} to {query.end}. {remedy}"
    )


def _explain(error: Exception, query: Query) -> DataError:
    from yfinance import exceptions

    status = getattr(getattr(error, "response", None), "status_code", None)
    if isinstance(error, exceptions.YFRateLimitError) or status == 429:
        return _Unavailable("Yahoo is limiting requests from this address. Wait a few minutes and try again.")
    if isinstance(error, exceptions.YFTzMissingError) or status == 404 or "may be delisted" in str(error):
        return DataError(
            f"Yahoo does not know the ticker {query.ticker}. Check its spelling and its exchange suffix, "
            "as in SAP.DE or 7203.T."
        )
    if isinstance(error, exceptions.YFPricesMissingError):
        return _no_prices(query)
    # curl_cffi's JSON error is an OSError as well as a ValueError.
    if isinstance(error, OSError) and not isinstance(error, ValueError) and not status:
        return _Unavailable("Yahoo could not be reached. Check the network connection, or load a file.")
    return _Unavailable("Yahoo sent a reply that holds no prices; it may be down. Try later, or load a file.")
