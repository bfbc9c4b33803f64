"""Many downloads in a row, when Yahoo refuses some or all."""

import re
from types import SimpleNamespace

import pytest

import dpd_core as dpd
from dpd_core.data.yahoo import batch
from dpd_core.errors import DataError
from tests.data import canned_yahoo
from tests.data.downloads import download
from tests.data.series import ISO


@pytest.fixture
def any_ticker(transport, monkeypatch):
    """Serves every ticker but those that begin with BROKEN. Returns the pauses that are taken."""
    serve, pauses = transport.request, []

    def request(method, url, **options):
        if "/chart/BROKEN" in url:
            transport.requests_seen += 1
            return canned_yahoo._reply(url, 500, "Internal error")
        return serve(method, re.sub(r"/chart/\w+", "/chart/ACME", url), **options)

    monkeypatch.setattr(transport, "request", request)
    monkeypatch.setattr(batch, "time", SimpleNamespace(sleep=pauses.append))
    return pauses


@pytest.mark.parametrize("failure", ["limited", "down"])
def test_a_refused_batch_pauses_once_stops_and_can_be_resumed(transport, any_ticker, failure):
    def fail_after_three(share):
        if share >= 0.03 and not transport.failure:
            transport.failure, transport.requests_seen = failure, 0

    tickers = [f"T{number}" for number in range(100)]
    with pytest.warns(dpd.DpdWarning):
        book = dpd.download_many(tickers, ISO[0], ISO[-1], session=transport, progress=fail_after_three)
    assert transport.requests_seen <= 30 and len(any_ticker) == 1
    assert list(book) == tickers[:3] and list(book.problems) == tickers[3:]
    assert "To resume" in book.problems["T99"]
    transport.failure = None
    book = dpd.download_many(list(book.problems)[:2], ISO[0], ISO[-1], session=transport, into=book)
    assert list(book) == tickers[:5]


def test_a_pause_may_be_enough_and_one_broken_ticker_bars_no_other(transport, any_ticker, monkeypatch):
    transport.failure = "limited"
    monkeypatch.setattr(batch.time, "sleep", lambda _: setattr(transport, "failure", None))
    book = dpd.download_many("A BROKEN B", ISO[0], ISO[-1], session=transport)
    assert (list(book), list(book.problems)) == (["A", "B"], ["BROKEN"])


@pytest.mark.parametrize("broken", [{5, 13}, {0, 1, 2, 3, 4, 5}, {9, 10, 11, 15}], ids=["apart", "first", "in a row"])
def test_tickers_that_always_fail_bar_no_other(transport, any_ticker, broken):
    tickers = [f"{'BROKEN' if number in broken else 'T'}{number}" for number in range(16)]
    with pytest.warns(dpd.DpdWarning, match="though it answers for other tickers"):
        book = dpd.download_many(tickers, ISO[0], ISO[-1], session=transport)
    assert list(book.problems) == [tickers[number] for number in sorted(broken)]
    assert len(book) == 16 - len(broken) and not any_ticker
    # Two tries and a control for each, where yfinance makes nine requests of a try that fails.
    assert transport.requests_seen <= 4 * len(book) + 3 * 9 * len(broken)
    with pytest.warns(dpd.DpdWarning):
        assert "LATE" in dpd.download_many([*book.problems, "LATE"], ISO[0], ISO[-1], session=transport, into=book)


def test_a_broken_control_bars_no_ticker(transport, any_ticker, monkeypatch):
    monkeypatch.setattr(batch, "_USUAL_CONTROLS", ("BROKEN0", "T0", "T1"))
    with pytest.warns(dpd.DpdWarning):
        assert list(dpd.download_many("BROKEN1 BROKEN2 BROKEN0 A", ISO[0], ISO[-1], session=transport)) == ["A"]


@pytest.mark.parametrize("failure", ["limited", "down"])
def test_single_downloads_in_one_batch_back_off_together(transport, any_ticker, failure):
    transport.failure = failure
    with batch.one_batch():
        for number in range(40):
            with pytest.raises(DataError, match="To resume"):
                download(transport, f"T{number}")
    assert transport.requests_seen <= 30 and len(any_ticker) == 1


def test_saved_copies_for_failed_and_skipped_downloads_are_warned_of(transport, any_ticker):
    dpd.download_many("A B C", ISO[0], ISO[-5], session=transport)
    transport.failure = "limited"
    with pytest.warns(dpd.DpdWarning, match="stand in for 'A', 'B', 'C'") as caught:
        book = dpd.download_many("A B C", ISO[0], ISO[-1], session=transport)
    assert [one.message.args[0].code for one in caught if one.category is dpd.DpdWarning] == ["saved_copy"]
    assert [[one.code for one in data.warnings] for data in book.values()] == [["saved_copy"]] * 3
