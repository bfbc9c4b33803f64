"""A ticker's returns: from a saved download if one will do, else from Yahoo."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial
from typing import Any

import pandas as pd

from dpd_core.data.cleaning import in_step, tidy, to_returns
from dpd_core.data.option_help import READ_HELP
from dpd_core.data.options import PRICES, Reading
from dpd_core.data.result import ReturnsData
from dpd_core.data.yahoo import batch, cache
from dpd_core.data.yahoo.cache import Download
from dpd_core.data.yahoo.query import INTERVALS, INTRADAY, NO_PRICES, Query, Unavailable, checked_query, no_prices
from dpd_core.data.yahoo.repair import could_change_unit, in_one_unit
from dpd_core.errors import DataError
from dpd_core.helptext import explained, one_of
from dpd_core.text import count


@dataclass(frozen=True)
class PaperWindow:
    """The data of Lee and Song's application. The last `test_size` returns are held out."""

    ticker: str = "BTC-USD"
    start: date = date(2021, 8, 31)
    end: date = date(2024, 12, 31)
    test_size: int = 122


PAPER_WINDOW = PaperWindow()

YAHOO_OPTIONS = ("stale", "refresh", "session", "repair")
YAHOO_HELP = {
    "start": 'The first day, as a date or "YYYY-MM-DD".',
    "end": "The last day, which is included.",
    "interval": f"The length of a period: {one_of(INTERVALS)}.",
    "stale": READ_HELP["stale"],
    "refresh": "True asks Yahoo even when a recent copy is saved. Default: False.",
    "session": "A curl_cffi session for yfinance to use, such as one with a proxy. Default: the library's own.",
    "repair": "True brings prices that jump a hundredfold, as between pounds and pence, into the unit "
    "that the currency names. Default: True.",
}


@explained(YAHOO_HELP)
def download_returns(
    ticker: str,
    start: date | str,
    end: date | str,
    interval: str = "1d",
    *,
    stale: str = "keep",
    refresh: bool = False,
    session: Any = None,
    repair: bool = True,
) -> ReturnsData:
    """Percent log returns of a ticker's adjusted closes, from Yahoo or from a saved download.

    It is safe to call from many threads, and none waits for another.

    Args:
        ticker: Yahoo's symbol, such as "AAPL", "^GSPC" or "BTC-USD".
    """
    query = checked_query(ticker, start, end, interval, _now().date())
    reading = Reading({"stale": None if stale == "keep" else stale, "duplicates": "last"})
    download = None if refresh else cache.load(query)
    if download is None or not _is_fresh(download):
        try:
            download = batch.ask(
                query.ticker, partial(_fetch, query, session, refresh), partial(_probe, query, session)
            )
            cache.store(download)
        except Unavailable as error:
            download = cache.load_closest(query)
            if download is None:
                raise
            reading.warn(
                "saved_copy",
                f"{error} Using the copy saved on {download.fetched.date()}, which covers "
                f"{download.bars.index[0].date()} to {download.bars.index[-1].date()}.",
                "Download again later for newer prices.",
            )
    for note in download.notes:
        reading.note("yahoo_bars", note)
    rows = download.bars.loc[str(query.start) : str(query.end)]
    prices, bars = tidy(rows["close"], reading), in_step(rows, rows["close"], reading)
    if repair:
        later = [*download.bars["close"].loc[str(query.end + timedelta(days=1)) :], *download.later]
        bars = in_one_unit(bars, reading, later, download.currency)
        prices = bars["close"].loc[prices.index]
    data = to_returns(
        prices, PRICES, reading, column="Adj Close", name=query.ticker, bars=bars if "high" in bars else None
    )
    return replace(data, currency=download.currency)


def _now() -> pd.Timestamp:
    return pd.Timestamp.now("UTC")


def _is_fresh(download: Download) -> bool:
    """Returns over a closed period rarely change, since adjustments scale all of its prices alike."""
    closed = download.query.end + timedelta(days=2) <= download.fetched.date() and not download.notes
    return timedelta(0) <= _now() - download.fetched < (timedelta(days=30) if closed else timedelta(minutes=15))


def _fetch(query: Query, session: Any, insist: bool) -> Download:
    from dpd_core.data.yahoo.client import fetch_bars  # yfinance is slow to import.

    bars, session_end, currency, latest = fetch_bars(query, session, insist)
    if bars.empty:
        raise no_prices(query)
    bars, notes = bars[["Close", "High", "Low"]].rename(columns=str.lower).astype(float), []
    unfinished = _bar_ends(bars.index, query.interval, session_end) > _now()
    if unfinished.any():
        notes.append(f"Dropped {count(int(unfinished.sum()), 'unfinished bar')} at the end.")
    bars = bars[~unfinished].sort_index(kind="stable")
    if bars.empty:
        raise no_prices(query)
    if bars["close"].isna().all():
        raise Unavailable(NO_PRICES.format(f" for {query.ticker}, only dates"))
    dates = bars.index.tz_localize(None)
    if query.interval in INTRADAY and not (dates.is_unique and dates.is_monotonic_increasing):
        notes.append("Times are in UTC, because the local clock repeats an hour when summer time ends.")
        dates = bars.index.tz_convert(None)
    later: tuple[float, ...] = ()
    if latest is not None and could_change_unit(bars["close"], latest):
        try:
            later = (*_closes_since(query, session), latest)
        except Unavailable:
            notes.append(
                f"Today's price is {latest:,.6g}, far from the last of these. Yahoo did not send those between, "
                "so these may be in another unit than the currency, as with pounds and pence."
            )
    return Download(query, bars.set_axis(dates.as_unit("s").rename("date")), _now(), tuple(notes), currency, later)


def _probe(query: Query, session: Any, ticker: str) -> None:
    """Ask for the last week of the same query, for another ticker."""
    from dpd_core.data.yahoo.client import fetch_bars

    start = max(query.start.toordinal(), query.end.toordinal() - 7)
    fetch_bars(replace(query, ticker=ticker, start=date.fromordinal(start)), session, insist=False)


def _closes_since(query: Query, session: Any) -> list[float]:
    """Only they tell a change of unit after the query's end from years of growth."""
    from dpd_core.data.yahoo.client import fetch_bars

    today = _now().date()
    if query.end >= today:
        return []
    try:
        reply = fetch_bars(Query(query.ticker, query.end + timedelta(days=1), today, "1d"), session, insist=False)
    except Unavailable:
        raise
    except DataError:  # It has not traded since.
        return []
    return reply.bars["Close"].dropna().tolist()


def _bar_ends(starts: pd.DatetimeIndex, interval: str, session_end: pd.Timestamp | None) -> pd.DatetimeIndex:
    if interval in INTRADAY:
        ends = starts + pd.Timedelta(minutes=INTRADAY[interval][0])
    else:
        length = {"1d": {"days": 1}, "1wk": {"weeks": 1}, "1mo": {"months": 1}}[interval]
        local = starts.tz_localize(None) + pd.DateOffset(**length)
        ends = local.tz_localize(starts.tz, ambiguous=[False] * len(local), nonexistent="shift_forward")
    if isinstance(session_end, pd.Timestamp) and interval not in ("1wk", "1mo"):
        # The closing bell ends the day's bar before midnight does.
        closing = session_end.tz_convert(starts.tz)
        ends = ends.where(~((starts < closing) & (closing < ends)), closing)
    return ends
