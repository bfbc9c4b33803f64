"""A transport that answers the real yfinance as Yahoo would, without opening a socket."""

import json
from urllib.parse import urlsplit

import pandas as pd
from curl_cffi import requests

ISIN = "JP0000000001"
HIGH, LOW = 1.02, 0.99  # Of each close.


class CannedYahoo(requests.Session):
    """Serves `closes` for the ticker ACME.

    Set `failure` to "offline", "silent", "limited" or "down", or to the status and JSON of every chart reply.
    """

    def __init__(self, closes: pd.Series) -> None:
        super().__init__()
        self.closes = closes.copy()  # Tests edit them, and before pandas 3 that would reach the caller's array.
        self.currency = "JPY"
        self.latest: float | None = None  # Today's price, if it is not the last close.
        self.failure: str | tuple[int, dict] | None = None
        self.requests_seen = 0

    def request(self, method, url, params=None, **_):
        self.requests_seen += 1
        path = urlsplit(url).path
        if self.failure == "offline":
            raise requests.exceptions.ConnectionError("Could not connect")
        if self.failure == "silent":
            raise requests.exceptions.Timeout("Operation timed out")
        if self.failure == "limited":
            return _reply(url, 429, "Too Many Requests")
        if path.endswith("/getcrumb"):
            return _reply(url, 200, "crumb")
        if self.failure == "down":
            return _reply(url, 503, "<html>Service unavailable</html>")
        if isinstance(self.failure, tuple) and "/chart/" in path:
            return _reply(url, self.failure[0], json.dumps(self.failure[1]))
        if path.endswith("/finance/search"):
            return _reply(url, 200, json.dumps({"quotes": [{"symbol": "ACME"}] if params["q"] == ISIN else []}))
        if path.endswith("/chart/ACME"):
            return _reply(url, 200, json.dumps({"chart": {"result": [self._chart(params)], "error": None}}))
        if "/chart/" in path:
            error = {"code": "Not Found", "description": "No data found, symbol may be delisted"}
            return _reply(url, 404, json.dumps({"chart": {"result": None, "error": error}}))
        if path.endswith("/finance/quote"):
            return _reply(url, 200, json.dumps({"quoteResponse": {"result": [], "error": None}}))
        return _reply(url, 200, "<html></html>")

    def _chart(self, params: dict) -> dict:
        seconds = self.closes.index.as_unit("s").asi8
        wanted = (seconds >= params.get("period1", 0)) & (seconds < params.get("period2", 2**40))
        adjusted = [None if pd.isna(close) else close for close in self.closes[wanted]]
        # Unadjusted prices differ by more than a factor, so that taking them would change the returns.
        raw = [close and close + 50 for close in adjusted]
        last_day = self.closes.index[-1].normalize()
        hours = {
            "timezone": "JST",
            "gmtoffset": 32_400,
            "start": int((last_day + pd.Timedelta(hours=9)).timestamp()),
            "end": int((last_day + pd.Timedelta(hours=15)).timestamp()),
        }
        meta = {
            "currency": self.currency,
            "regularMarketPrice": self.latest or float(self.closes.ffill().fillna(0).iloc[-1]),
            "instrumentType": "EQUITY",
            "exchangeTimezoneName": str(self.closes.index.tz),
            "validRanges": ["1d", "5d", "max"],
            "currentTradingPeriod": {"pre": hours, "regular": hours, "post": hours},
        }
        if not adjusted:
            return {"meta": meta, "indicators": {"quote": [{}], "adjclose": [{}]}}
        quote = {"open": raw, "close": raw, "volume": [100] * len(raw)}
        quote |= {"high": [close and close * HIGH for close in raw], "low": [close and close * LOW for close in raw]}
        indicators = {"quote": [quote], "adjclose": [{"adjclose": adjusted}]}
        return {"meta": meta, "timestamp": seconds[wanted].tolist(), "indicators": indicators}


def _reply(url: str, status: int, body: str) -> requests.Response:
    reply = requests.Response()
    reply.url, reply.status_code, reply.ok, reply.content = url, status, status < 400, body.encode()
    return reply
