"""The real yfinance, over a canned transport."""

import numpy as np
import pandas as pd
import pytest
import yfinance
from yfinance.data import SingletonMeta, YfData

from dpd_core.data import cache, download_returns, yahoo
from dpd_core.errors import DataError
from tests.data.canned_yahoo import CannedYahoo
from tests.data.series import DATES, ISO, PRICES, N, assert_prices, noted

ZONE = "Asia/Tokyo"


def restart_yfinance():
    SingletonMeta._instances.pop(YfData, None)
    YfData.cache_get.cache_clear()


@pytest.fixture
def transport(tmp_path, monkeypatch):
    monkeypatch.setenv("DPD_CACHE_DIR", str(tmp_path / "cache"))
    yfinance.set_tz_cache_location(str(tmp_path / "yfinance"))
    restart_yfinance()
    # Before nine in Tokyo it is still the day before in UTC.
    yield CannedYahoo(pd.Series(PRICES, (DATES + pd.Timedelta(hours=8)).tz_localize(ZONE)))
    restart_yfinance()


def download(transport, ticker="acme", start=ISO[0], end=ISO[-1], **options):
    return download_returns(ticker, start, end, session=transport, **options)


def set_clock(monkeypatch, local_time):
    monkeypatch.setattr(yahoo, "_now", lambda: pd.Timestamp(local_time, tz=ZONE).tz_convert("UTC"))


def test_adjusted_closes_on_local_dates_with_the_end_included(transport):
    data = download(transport, end=ISO[-3])
    assert_prices(data, PRICES[:-2], DATES[:-2])
    assert (data.name, data.notes) == ("ACME", ())


def test_missing_close_is_counted(transport):
    transport.closes = transport.closes.mask(np.arange(N) == 7)
    data = download(transport)
    assert_prices(data, np.delete(PRICES, 7), DATES.delete(7))
    assert noted(data, "1 row with a missing value")


@pytest.mark.parametrize(("time", "finished"), [("14:00", N - 1), ("15:30", N)])
def test_todays_bar_counts_only_after_the_close(transport, monkeypatch, time, finished):
    set_clock(monkeypatch, f"{ISO[-1]} {time}")
    data = download(transport)
    assert_prices(data, PRICES[:finished], DATES[:finished])
    assert noted(data, "1 unfinished bar") == (finished < N)


@pytest.mark.parametrize(("interval", "step"), [("1wk", "W-MON"), ("1mo", "MS"), ("1h", "h"), ("5m", "5min")])
def test_unfinished_bar_of_other_intervals(transport, monkeypatch, interval, step):
    starts = pd.date_range("2010-01-04", periods=N, freq=step)
    transport.closes = pd.Series(PRICES, starts.tz_localize(ZONE))
    set_clock(monkeypatch, starts[-1] + (starts[-1] - starts[-2]) / 2)
    assert_prices(download(transport, "ACME", starts[0], starts[-1], interval=interval), PRICES[:-1], starts[:-1])


@pytest.mark.parametrize(
    ("failure", "message"),
    [("offline", "could not be reached"), ("limited", "limiting"), ("down", "may be down")],
)
def test_failure_has_its_own_message_and_a_retry_can_succeed(transport, failure, message):
    transport.failure = failure
    with pytest.raises(DataError, match=message):
        download(transport)
    transport.failure = None
    assert_prices(download(transport))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ticker": "NOPE"}, "does not know the ticker NOPE"),
        ({"start": "2001-01-01", "end": "2001-06-01"}, "no 1d prices for ACME from 2001-01-01"),
        ({"ticker": "A, B"}, "not a ticker"),
        ({"start": ISO[5], "end": ISO[0]}, "after the end"),
        ({"start": "2999-01-01", "end": "2999-02-01"}, "in the future"),
        ({"start": "1/2/2021"}, "YYYY-MM-DD"),
        ({"interval": "2d"}, "no interval"),
    ],
)
def test_bad_request_has_its_own_message(transport, arguments, message):
    with pytest.raises(DataError, match=message):
        download(transport, **arguments)


def test_saved_download_needs_no_request(transport):
    download(transport)
    restart_yfinance()
    transport.requests_seen = 0
    assert_prices(download(transport))
    assert transport.requests_seen == 0


def test_offline_falls_back_on_an_overlapping_download(transport):
    download(transport, end=ISO[-10])
    transport.failure = "offline"
    data = download(transport, start=ISO[5])
    assert_prices(data, PRICES[5:-9], DATES[5:-9])
    assert noted(data, f"covers {ISO[0]} to {ISO[-10]}")


def test_open_period_is_fetched_again_later(transport, monkeypatch):
    set_clock(monkeypatch, f"{ISO[-1]} 14:00")
    download(transport)
    set_clock(monkeypatch, f"{ISO[-1]} 16:00")
    assert_prices(download(transport))


@pytest.mark.parametrize("damage", [b"", b"[]", b'{"seconds": [1], "prices": "x"}', b"\xff\xfe"])
def test_corrupt_entry_is_a_miss(transport, damage):
    download(transport)
    (entry,) = cache.directory().iterdir()
    entry.write_bytes(damage)
    assert_prices(download(transport))


def test_cache_is_bounded(transport, monkeypatch):
    monkeypatch.setattr(cache, "MAX_ENTRIES", 2)
    for start in ISO[:4]:
        download(transport, start=start)
    assert len(list(cache.directory().iterdir())) == 2


def test_unwritable_cache_does_not_fail_a_download(transport, tmp_path):
    (tmp_path / "cache").write_text("a file where the folder should be")
    assert_prices(download(transport))
