"""The real yfinance, over a canned transport."""

import json
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import yfinance

import dpd_core as dpd
from dpd_core.data.options import Reading
from dpd_core.data.yahoo import cache, client
from dpd_core.data.yahoo.repair import in_one_unit
from dpd_core.errors import DataError
from tests.data.canned_yahoo import HIGH, ISIN, LOW
from tests.data.downloads import ZONE, download
from tests.data.series import DATES, ISO, PRICES, N, assert_prices, log_returns, noted
from tests.full_disk import full_disk

RANGE = (100 * np.log(HIGH / LOW)) ** 2 / (4 * np.log(2))


def set_clock(monkeypatch, local_time):
    monkeypatch.setattr(
        "dpd_core.data.yahoo.download._now", lambda: pd.Timestamp(local_time, tz=ZONE).tz_convert("UTC")
    )


def test_adjusted_closes_on_local_dates_with_the_end_included(transport):
    data = download(transport, end=ISO[-3])
    assert_prices(data, PRICES[:-2], DATES[:-2])
    assert (data.name, data.notes) == ("ACME", ())


def test_the_currency_is_kept_and_saved(transport):
    assert download(transport).currency == "JPY"
    transport.failure = "offline"
    assert download(transport).currency == "JPY"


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
        ({"ticker": "US0000000002"}, "does not know the ticker US0000000002"),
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


def test_a_full_disk_does_not_fail_a_download_or_keep_half_of_it(transport):
    with full_disk():
        data = download(transport)
    assert_prices(data)
    assert list(cache.directory().iterdir()) == []


def test_an_isin_is_looked_up(transport):
    assert_prices(download(transport, ISIN))


def test_highs_and_lows_give_ranges_and_are_saved(transport):
    for data in (download(transport), download(transport)):
        np.testing.assert_allclose(data.ranges, np.full(N - 1, RANGE))
    (entry,) = cache.directory().iterdir()
    assert json.loads(entry.read_bytes())["format"] == 2


@pytest.mark.parametrize("factor", [100, 0.01, 1000])
@pytest.mark.parametrize(
    "rows", [[0], [50], [N - 1], [10, 12, 14, 15], range(40, 70), range(N - 3, N), range(30), range(100)]
)
def test_a_change_of_unit_is_repaired(transport, factor, rows):
    transport.closes.iloc[list(rows)] *= factor
    data = download(transport)
    np.testing.assert_allclose(data.prices, PRICES)
    np.testing.assert_allclose(data.returns, log_returns(PRICES), atol=1e-9)
    np.testing.assert_allclose(data.ranges, np.full(N - 1, RANGE))
    assert noted(data, f"Repaired {len(rows)} price") and noted(data, ISO[rows[0]])


def in_pounds_from(transport, row):
    """`PRICES` are pence."""
    transport.currency = "GBP"
    transport.closes.iloc[row:] /= 100


@pytest.mark.parametrize("change", [30, 100, N - 3, N - 1])
@pytest.mark.parametrize("end", [25, 101, N - 1])
def test_prices_are_in_the_unit_that_the_currency_names(transport, change, end):
    in_pounds_from(transport, change)
    for failure in (None, "offline"):  # The second time from the saved copy.
        transport.failure = failure
        data = download(transport, end=ISO[end])
        assert data.currency == "GBP" and noted(data, f"Repaired {min(change, end + 1)} prices")
        np.testing.assert_allclose(data.prices, PRICES[: end + 1] / 100)
        np.testing.assert_allclose(data.returns, log_returns(PRICES[: end + 1]), atol=1e-9)
        np.testing.assert_allclose(data.ranges, np.full(end, RANGE))


@pytest.mark.parametrize("days", [1, 4, 15])
def test_last_closes_in_pounds_are_a_glitch_while_the_currency_is_pence(transport, days):
    transport.currency = "GBp"
    transport.latest = PRICES[-1]
    transport.closes.iloc[-days:] /= 100
    np.testing.assert_allclose(download(transport).prices, PRICES)


def test_a_part_of_a_saved_copy_is_in_the_unit_of_its_end(transport):
    in_pounds_from(transport, 100)
    download(transport)
    transport.failure = "offline"
    np.testing.assert_allclose(download(transport, end=ISO[60]).prices, PRICES[:61] / 100)


def test_hundredfold_growth_after_the_window_is_no_change_of_unit(transport):
    transport.closes.iloc[40:] *= np.geomspace(1, 100, N - 40)
    data = download(transport, end=ISO[39])
    assert_prices(data, PRICES[:40], DATES[:40])
    assert not data.notes


def test_later_prices_are_asked_for_only_when_todays_is_far_off_and_may_fail(transport, monkeypatch):
    asked = []
    fetch_bars = client.fetch_bars

    def once(query, *arguments, **options):
        asked.append(query)
        transport.failure = "limited" if query.start > DATES[0].date() else None
        return fetch_bars(query, *arguments, **options)

    monkeypatch.setattr(client, "fetch_bars", once)
    download(transport, end=ISO[60])
    assert len(asked) == 1
    in_pounds_from(transport, 100)
    data = download(transport, end=ISO[60], refresh=True)
    assert_prices(data, PRICES[:61], DATES[:61])
    assert noted(data, "may be in another unit")


def test_a_repair_reaches_the_fit_and_can_be_declined(transport):
    transport.closes.iloc[50] *= 100
    assert any("Repaired 1 price" in warning for warning in dpd.mdpde(download(transport)).warnings)
    assert download(transport, repair=False).returns.max() > 450


def test_a_glitch_in_only_some_of_a_bar_leaves_its_range():
    sound = pd.DataFrame({"close": PRICES, "high": PRICES * HIGH, "low": PRICES * LOW}, DATES)
    bars = sound.copy()
    for column in range(3):
        bars.iloc[20 * column + 5, column] /= 100
    pd.testing.assert_frame_equal(in_one_unit(bars, Reading({})), sound)


@pytest.mark.parametrize("falls", [[0.5, 0.2, 0.01, 0.3, 0.6], [0.03], [0.02]])
def test_a_collapse_is_not_taken_for_a_change_of_unit(transport, falls):
    for day, fall in enumerate(falls, 80):
        transport.closes.iloc[day:] *= fall
    np.testing.assert_allclose(download(transport).prices, transport.closes)


def test_refresh_asks_again(transport):
    download(transport)
    transport.closes = transport.closes * 2
    np.testing.assert_allclose(download(transport, refresh=True).prices, 2 * PRICES)


def test_a_reply_of_nulls_does_not_stick(transport):
    closes, transport.closes = transport.closes, transport.closes * np.nan
    with pytest.raises(DataError, match="holds no prices"):
        download(transport)
    transport.closes = closes
    assert_prices(download(transport))


def complaint(service, code):
    return {service: {"result": None, "error": {"code": code, "description": "No data found"}}}


@pytest.mark.parametrize(
    ("failure", "message"),
    [
        ((500, complaint("chart", "Internal Server Error")), "HTTP 500"),
        ((502, complaint("chart", "Not Found")), "HTTP 502"),
        ((401, complaint("finance", "Unauthorized")), "refused the request"),
        ((403, {}), "refused the request"),
        ((404, {}), "may be down"),
        ((200, complaint("chart", "Internal Server Error")), "may be down"),
        ((200, {"chart": {"result": None, "error": None}}), "may be down"),
        ((200, []), "may be down"),
    ],
)
def test_a_fault_at_yahoo_is_not_blamed_on_the_request(transport, failure, message):
    download(transport, start=ISO[70])
    transport.failure = failure
    with pytest.raises(DataError, match=message):
        download(transport, end=ISO[60])
    data = download(transport, start=ISO[70], refresh=True)
    assert_prices(data, PRICES[70:], DATES[70:])
    assert any(message in warning and "Using the copy saved" in warning for warning in data.warnings)


def test_dates_that_yahoo_rejects_are_named(transport):
    transport.failure = (422, complaint("chart", "Unprocessable Entity"))
    with pytest.raises(DataError, match="only the last 60 days"):
        download(transport, interval="5m")


def test_yfinances_damaged_cache_is_not_an_outage(transport, tmp_path):
    for name in ("tkr-tz.db", "cookies.db"):
        (tmp_path / name).write_bytes(b"not a database" * 100)
    yfinance.set_tz_cache_location(str(tmp_path))
    assert_prices(download(transport))


def test_visitors_do_not_wait_for_each_other(transport, monkeypatch):
    together, answer = threading.Barrier(10, timeout=20), transport.request

    def request(*arguments, **options):
        together.wait()  # Every request of all ten, the handshake's too, must be in flight at once.
        return answer(*arguments, **options)

    monkeypatch.setattr(transport, "request", request)
    with ThreadPoolExecutor(10) as visitors:
        for first, data in enumerate(visitors.map(lambda start: download(transport, start=start), ISO[:10])):
            assert_prices(data, PRICES[first:], DATES[first:])
    assert yfinance.config.debug.hide_exceptions


@pytest.mark.parametrize("refresh", [False, True])
def test_a_timeout_is_remembered_briefly(transport, monkeypatch, refresh):
    transport.failure = "silent"
    with pytest.raises(DataError, match="did not answer in time"):
        download(transport)
    transport.failure, transport.requests_seen = None, 0
    with pytest.raises(DataError, match="asked again after 30 s"):
        download(transport, "OTHER")
    assert transport.requests_seen == 0
    if not refresh:
        later = client.time.monotonic() + 31
        monkeypatch.setattr(client.time, "monotonic", lambda: later)
    assert_prices(download(transport, refresh=refresh))


@pytest.mark.parametrize("change", ["moved", "renamed"])
def test_the_public_interface_serves_when_private_parts_change(transport, monkeypatch, tmp_path, change):
    from yfinance.data import YfData

    monkeypatch.setattr(type(YfData), "_instances", {})
    yfinance.set_tz_cache_location(str(tmp_path))
    if change == "moved":
        monkeypatch.delitem(sys.modules, "dpd_core.data.yahoo.internals", raising=False)
        monkeypatch.setitem(sys.modules, "yfinance.scrapers.history", None)
    else:
        monkeypatch.setattr("dpd_core.data.yahoo.internals.PriceHistory", lambda client, *, symbol: None)
    data = download(transport)
    assert_prices(data, PRICES, DATES)
    assert data.currency == "JPY"
    with pytest.raises(DataError, match="does not know the ticker"):
        download(transport, "nope")
