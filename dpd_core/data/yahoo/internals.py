"""All that leans on yfinance's private parts. If they change, `client.py` falls back on its public interface.

yfinance has one client for the whole process. It holds a lock while it waits for cookies, remembers every reply, fails
for good once a cache file is damaged, and takes any HTTP error for a missing ticker. So each download gets a client of
its own that does none of this, and yfinance does the handshake and the parsing.
"""

from typing import Any
from weakref import WeakKeyDictionary

from yfinance.data import YfData
from yfinance.scrapers.history import PriceHistory
from yfinance.utils import is_isin

from dpd_core.data.yahoo.query import (
    NO_PRICES,
    TIMEOUT_SECONDS,
    Limited,
    Query,
    Refused,
    Unavailable,
    limited,
    no_prices,
    unknown,
)

_API = "https://query2.finance.yahoo.com"

# By session, since another may have another route.
_handshakes: WeakKeyDictionary[Any, tuple[str, str | None]] = WeakKeyDictionary()


class _Client(YfData):
    def __init__(self, session: Any, query: Query) -> None:
        super().__init__(session)
        self._query = query
        self._cookie_strategy, self._crumb = _handshakes.pop(session, ("basic", None))

    def _load_cookie_curlCffi(self) -> bool:
        return self._crumb is not None  # Then the session still has its cookie.

    def _save_cookie_curlCffi(self) -> bool:
        return False

    def get(self, url: str, params: Any = None, timeout: float = TIMEOUT_SECONDS) -> Any:
        reply = super().get(url, params, timeout)
        _check(reply, self._query)
        _handshakes[self._session] = self._cookie_strategy, self._crumb
        return reply

    cache_get = get


def price_source(query: Query, session: Any) -> Any:
    """An object with the `history` and `get_history_metadata` of a `yfinance.Ticker`."""
    session = session or YfData()._session
    # Calling the class would give its one shared instance.
    client = type.__call__(_Client, session, query)
    symbol = query.ticker
    if is_isin(symbol):
        if not (quotes := client.get(f"{_API}/v1/finance/search", {"q": symbol, "quotesCount": 1}).json()["quotes"]):
            raise unknown(query)
        symbol = quotes[0]["symbol"]
    latest = client.get(f"{_API}/v8/finance/chart/{symbol}", {"range": "1d", "interval": "1d"}).json()
    if not (zone := latest["chart"]["result"][0]["meta"].get("exchangeTimezoneName")):
        raise unknown(query)
    return PriceHistory(client, symbol, zone, session)


def _check(reply: Any, query: Query) -> None:
    """The request is blamed only where Yahoo's chart service says so in its own words."""
    status = reply.status_code
    if status == 429:
        raise limited()
    if status in (401, 403):
        raise Limited(f"Yahoo refused the request (HTTP {status}). Try later, upgrade yfinance, or load a file.")
    if status < 500:
        try:
            body = reply.json()
            is_answer = "quotes" in body or (body["chart"].get("result") and not body["chart"]["error"])
            code = None if is_answer else body["chart"]["error"]["code"]
        except (KeyError, TypeError, ValueError):
            code = "unreadable"
        if code == "Not Found":
            raise unknown(query)
        if code in ("Bad Request", "Unprocessable Entity"):
            raise no_prices(query)
        if code is None and status < 400:
            return
    kind = Refused if status >= 500 else Unavailable
    raise kind(NO_PRICES.format(f" (HTTP {status})" if status >= 400 else ""))
