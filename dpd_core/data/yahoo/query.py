"""What can be asked of Yahoo, and the ways in which an answer can be missing."""

import re
from dataclasses import dataclass
from datetime import date, timedelta

from dpd_core.errors import DataError
from dpd_core.text import listing, quoted

INTERVALS: dict[str, str] = {
    "1d": "Daily",
    "1wk": "Weekly",
    "1mo": "Monthly",
    "1h": "Hourly",
    "15m": "15 minutes",
    "5m": "5 minutes",
}
# An intraday bar's length, and the days for which Yahoo keeps such bars.
INTRADAY = {"1h": (60, 730), "15m": (15, 60), "5m": (5, 60)}
TIMEOUT_SECONDS = 10
NO_PRICES = "Yahoo sent a reply that holds no prices{}; it may be down. Try later, or load a file."


@dataclass(frozen=True)
class Query:
    ticker: str
    start: date
    end: date
    interval: str


class Unavailable(DataError):
    """Yahoo cannot answer for now, so a saved copy may stand in."""


class Refused(Unavailable):
    """Yahoo answered with an error that asking again at once is unlikely to cure."""


class Limited(Refused):
    """It is turning this address away."""


def checked_query(ticker: str, start: date | str, end: date | str, interval: str, today: date) -> Query:
    symbol = str(ticker).strip().upper()
    if not re.fullmatch(r"\^?[A-Z0-9][A-Z0-9.=&_^-]{0,31}", symbol):
        raise DataError(f"{quoted(ticker)} is not a ticker. Enter one symbol, such as AAPL, ^GSPC or BTC-USD.")
    if interval not in INTERVALS:
        raise DataError(f"There is no interval {quoted(interval)}. Choose from {listing(list(INTERVALS))}.")
    first, last = _as_date(start), _as_date(end)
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


def no_prices(query: Query) -> DataError:
    remedy = "Widen the dates, and check when it began trading."
    if query.interval in INTRADAY:
        remedy = f"It keeps such bars for only the last {INTRADAY[query.interval][1]} days: start within them."
    return DataError(
        f"Yahoo has no {query.interval} prices for {query.ticker} from {query.start} to {query.end}. {remedy}"
    )


def unknown(query: Query) -> DataError:
    return DataError(
        f"Yahoo does not know the ticker {query.ticker}. Check its spelling and its exchange suffix, "
        "as in SAP.DE or 7203.T."
    )


def limited() -> Limited:
    return Limited("Yahoo is limiting requests from this address. Wait a few minutes and try again.")
