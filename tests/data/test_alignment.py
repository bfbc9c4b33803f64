"""A range goes with the return that it covers, whichever row it was written in."""

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from tests.data.bars import bars, closed_at_the_open, codes, parkinson
from tests.data.canned_yahoo import CannedYahoo


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("columns", [["Open", "High", "Low", "Close"], ["High", "Low", "Close"]])
def test_ranges_of_the_next_return_are_moved_a_row(seed, columns):
    true = bars(150, seed)
    data = dpd.read_returns(closed_at_the_open(true)[columns])
    assert "range_realigned" in codes(data.warnings)
    np.testing.assert_allclose(data.ranges, parkinson(true)[:-1])


@pytest.mark.parametrize("rows", [slice(500, 900), slice(0, 300), slice(300, 550), slice(820, 900)])
def test_only_the_stretch_that_is_early_is_moved(rows):
    true = bars()
    data = dpd.read_returns(closed_at_the_open(true, rows))
    is_early = np.isin(np.arange(900), np.arange(900)[rows])
    due = parkinson(true).mask(is_early, parkinson(true).shift())[1:]
    is_right = np.isclose(data.ranges, due)
    # Near a change a few rows cannot be told. Most of those are set aside.
    from_a_change = np.abs(np.flatnonzero(~is_right)[:, None] - [rows.start, rows.stop]).min(axis=1)
    assert (from_a_change < 40).all()
    assert (~is_right & data.ranges.notna()).sum() <= 6


@pytest.mark.parametrize("days", [2, 3])
def test_ranges_from_further_ahead_are_set_aside(days):
    true = bars()
    data = dpd.read_returns(true.assign(High=true["High"].shift(-days), Low=true["Low"].shift(-days)))
    assert data.ranges is None or data.ranges.notna().mean() < 0.05
    assert any("could cover" in note for note in data.notes)


@pytest.mark.parametrize("seed", range(10))
def test_sound_bars_and_ranges_that_say_nothing_stay_where_they_are(seed):
    true = bars(2000, seed)
    above, below = np.random.default_rng(seed).uniform(1.001, 1.02, (2, 2000))
    for table in (true, true.assign(High=true["Close"] * above, Low=true["Close"] / below).drop(columns="Open")):
        data = dpd.read_returns(table)
        assert "range_realigned" not in codes(data.notes)
        known = data.ranges.dropna()
        assert len(known) > 1950
        np.testing.assert_allclose(known, parkinson(table)[known.index])


def test_a_download_is_realigned_and_so_is_its_saved_copy():
    true = bars(200)

    class Currency(CannedYahoo):
        def _chart(self, params):
            chart = super()._chart(params)
            quote = chart["indicators"]["quote"][0]
            quote["open"] = quote["close"] = true["Open"].tolist()
            quote["high"] = true["High"].tolist()
            quote["low"] = true["Low"].tolist()
            return chart

    transport = Currency(true["Open"].tz_localize("Asia/Tokyo"))
    for transport.failure in (None, "offline"):
        data = dpd.download_returns("ACME", "2015-01-01", "2015-12-31", session=transport)
        assert "range_realigned" in codes(data.warnings)
        np.testing.assert_allclose(data.ranges, parkinson(true)[:-1])


def test_real_bars_are_sound_and_are_found_when_shifted(shared):
    for path in sorted((shared / "world").glob("*.csv"))[::4]:
        table = pd.read_csv(path, index_col=0, parse_dates=True)[["High", "Low", "Close"]]
        assert "range_realigned" not in codes(dpd.read_returns(table).notes), path.name
        shifted = table.assign(Close=table["Close"].shift())[1:]
        assert "range_realigned" in codes(dpd.read_returns(shifted).warnings), path.name
