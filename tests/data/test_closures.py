"""Forecast dates against closures that the exchanges published, and against the samples' own later dates."""

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.data import future_index
from dpd_core.data.spacing import unsure_period
from dpd_core.models.risk_rule import RiskRule
from dpd_core.report import sentences, tables

LONDON = (
    "2020-01-01 2020-04-10 2020-04-13 2020-05-08 2020-05-25 2020-08-31 2020-12-25 2020-12-28 "
    "2021-01-01 2021-04-02 2021-04-05 2021-05-03 2021-05-31 2021-08-30 2021-12-27 2021-12-28 "
    "2022-01-03 2022-04-15 2022-04-18 2022-05-02"
)


def weekdays(first, last, closed=""):
    return pd.bdate_range(first, last).difference(pd.to_datetime(closed.split()))


def dates(sample, last=None):
    return dpd.load_sample(sample).returns[:last].index


@pytest.mark.parametrize(
    ("sample", "last", "following"),
    [
        ("sp500", None, "2019-01-02"),
        ("sp500", "2018-11-21", "2018-11-23"),  # Thanksgiving.
        ("nasdaq", "2018-03-29", "2018-04-02"),  # New York opens on Easter Monday, and TARGET does not.
        ("eurchf", "2018-03-29", "2018-04-03"),
        ("eurchf", "2018-07-03", "2018-07-04"),
        ("eurusd", "2018-12-24", "2018-12-27"),
    ],
)
def test_known_closures(sample, last, following):
    index = dates(sample, last)
    assert future_index(index, 1)[0] == pd.Timestamp(following) and unsure_period(index, 1) is None


@pytest.mark.parametrize("sample", ["sp500", "eurgbp"])
def test_the_next_two_years_are_the_samples_own(sample):
    index = dates(sample, "2017-12-31")
    assert list(future_index(index[:-500], 500)) == list(index[-500:])


def test_london_closes_for_the_jubilee_despite_a_gap_in_the_data():
    index = weekdays("2020-01-02", "2022-06-01", f"{LONDON} 2021-02-17").tz_localize("Europe/London")
    assert future_index(index, 1)[0] == pd.Timestamp("2022-06-06", tz="Europe/London")
    assert unsure_period(index, 1) is None


@pytest.mark.parametrize(
    "index",
    [
        weekdays("2016-01-01", "2018-12-31"),
        weekdays("2021-11-01", "2022-06-01", LONDON),
        weekdays("2016-01-01", "2018-12-31").intersection(dates("sp500")).drop(["2016-03-17", "2017-03-17"]),
        weekdays("2016-01-01", "2018-12-31").delete(np.random.default_rng(0).choice(700, 27, replace=False)),
    ],
    ids=["never closed", "too short", "a holiday of its own", "random gaps"],
)
def test_no_date_is_claimed_without_a_calendar_that_fits(index):
    assert unsure_period(index, 1) == "the next trading day"
    assert future_index(index, 1)[0] > index[-1]


@pytest.mark.parametrize("spacing", ["D", "h", "W-TUE", "MS"])
def test_other_spacings_keep_new_years_day(spacing):
    index = pd.date_range(end="2019-01-01", periods=800, freq=spacing)
    assert future_index(index[:-1], 1)[0] == index[-1] and unsure_period(index[:-1], 1) is None


def test_bars_skip_a_holiday():
    bars = pd.DatetimeIndex([day + pd.Timedelta(hours=hour) for day in dates("sp500")[-300:] for hour in range(10, 16)])
    assert future_index(bars, 1)[0] == pd.Timestamp("2019-01-02 10:00")
    assert [unsure_period(index, 1) for index in (bars, bars[-90:], bars[-90:-1])] == [None, "the next bar", None]


def test_headlines_name_a_date_only_when_it_is_known():
    returns = dpd.load_sample("sp500").returns[-500:]
    unlisted = returns.set_axis(pd.bdate_range(end="2018-12-31", periods=500))
    for series, first, second in (
        (returns, "2019-01-02", "2019-01-03"),
        (unlisted, "the next trading day", "the trading day after next"),
    ):
        fit = dpd.mdpde(series)
        ahead, after = dpd.forecast(fit), dpd.forecast(fit, next_return=-5)
        assert isinstance(ahead.index, pd.DatetimeIndex)
        assert sentences.outlook({"EOPE": ahead, "EDPE": ahead}, 0.2, RiskRule(), 1).startswith(f"For {first} ")
        assert tables.next_period({"EOPE": after, "EDPE": after}, RiskRule(), 1).index.name == f"For {second}"
        assert tables.holding(ahead, 1).index[0] == first.replace("the next trading day", "trading day 1")
