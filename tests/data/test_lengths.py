"""Each return's length in trading time, and the last period that has not ended."""

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.data import frequency, future_index
from dpd_core.data.lengths import Lengths
from tests.data.bars import bars, codes, thinned

BARS = {"Open": "first", "High": "max", "Low": "min", "Close": "last"}
DAYS = pd.bdate_range("2015-01-05", periods=900)
HOURS = DAYS[:60].repeat(7) + pd.to_timedelta(np.tile(np.arange(10, 17), 60), "h")


@pytest.mark.parametrize(
    "index",
    [
        DAYS,
        DAYS.delete([50, 120, 121, 300, 301, 302]),
        pd.date_range("2020-01-01", periods=400),
        pd.date_range("2020-01-03", periods=200, freq="7D"),
        pd.date_range("2000-01-01", periods=200, freq="MS"),
        HOURS,
        pd.RangeIndex(200),
    ],
    ids=["weekdays", "holidays", "every day", "weeks", "months", "hours", "undated"],
)
def test_nights_weekends_and_holidays_add_nothing(index):
    lengths = Lengths.of(index)
    assert (lengths.periods == 1).all()
    assert (lengths.paces == lengths.paces[0]).all()


def test_a_hole_is_as_long_as_the_trading_days_in_it():
    periods = Lengths.of(DAYS.delete(range(400, 430))).periods
    assert periods[400] == 31
    assert (np.delete(periods, 400) == 1).all()


def test_a_length_rests_on_no_later_date():
    index = thinned(pd.Series(0, DAYS), "W", "2016-12-30").index.delete(range(200, 220))
    whole = Lengths.of(index)
    for stop in range(30, 260):
        known = Lengths.of(index[:stop])
        np.testing.assert_array_equal(known.periods, whole.periods[:stop])
        np.testing.assert_array_equal(known.paces, whole.paces[: stop + 1])


@pytest.mark.parametrize("period", ["W", "M"])
def test_annualising_and_dates_follow_the_latest_spacing(period):
    days = pd.bdate_range("1995-01-02", "2019-06-12")
    index = thinned(pd.Series(0, days), period, "2018-11-30").index
    assert frequency(index) == frequency(days)
    assert list(future_index(index, 3).day) == [13, 14, 17]


def test_days_and_then_weeks_are_annualised_as_weeks():
    weeks = pd.date_range(DAYS[-1] + pd.Timedelta(days=7), periods=30, freq="7D")
    index = DAYS.append(weeks)
    assert frequency(index) == frequency(weeks)
    assert future_index(index, 1)[0] == weeks[-1] + pd.Timedelta(days=7)


@pytest.mark.parametrize("rule", ["W-MON", "MS"])
def test_a_last_day_that_its_period_already_holds_is_left_out(rule):
    days = bars(2000)[:"2022-08-26"]
    periods = days.resample(rule, label="left", closed="left").agg(BARS)
    data = dpd.read_returns(pd.concat([periods, days[-1:]]))
    whole = dpd.read_returns(periods)
    assert "unfinished_period" in codes(data.warnings)
    assert "unfinished_period" not in codes(whole.notes)
    pd.testing.assert_series_equal(data.returns, whole.returns, check_freq=False)
    pd.testing.assert_series_equal(data.ranges, whole.ranges, check_freq=False)


@pytest.mark.parametrize(
    ("interval", "last", "end"),
    [
        ("1wk", "2018-06-04", "2018-06-01"),
        ("1wk", "2018-06-07", "2018-06-01"),
        ("1wk", "2018-06-08", "2018-06-08"),
        ("1mo", "2018-06-08", "2018-05-31"),
        ("1mo", "2018-02-28", "2018-02-28"),
    ],
)
def test_resampling_ends_with_the_last_whole_interval(interval, last, end):
    days = bars()[:last]
    data = dpd.read_returns(days, resample=interval)
    assert data.returns.index[-1] == pd.Timestamp(end)
    assert data.prices.iloc[-1] == days.loc[end, "Close"]
    assert ("unfinished_period" in codes(data.warnings)) == (last != end)
