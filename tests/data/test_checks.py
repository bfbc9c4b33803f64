"""What a fit checks, the series' calendar, and the tests of whether GARCH suits it."""

import numpy as np
import pandas as pd
import pytest

from dpd_core.data import (
    MAX_RETURNS,
    Frequency,
    as_history,
    as_returns,
    fit_warnings,
    frequency,
    future_index,
    ljung_box,
    load_sample,
    suitability,
)
from dpd_core.errors import DataError

NOISE = np.random.default_rng(0).normal(size=600)
DAYS = pd.bdate_range("2020-01-01", periods=600)
SESSION = pd.date_range("2024-01-01", "2024-01-26 23:00", freq="15min")
SESSION = SESSION[SESSION.indexer_between_time("09:30", "15:45")]
SESSION = SESSION[SESSION.day_of_week < 5]


@pytest.mark.parametrize("form", [np.array, list, pd.Series, pd.DataFrame, lambda values: values[:, None]])
def test_as_returns_takes_each_form(form):
    pd.testing.assert_series_equal(as_returns(form(NOISE)), pd.Series(NOISE), check_names=False)


REFUSED = {
    "at least 100": NOISE[:99],
    "limit is 250,000": np.resize(NOISE, MAX_RETURNS + 1),
    "1 missing or infinite value, the first at 600": np.append(NOISE, np.inf),
    "2 missing": [None, np.nan, *NOISE],
    "constant": np.full(200, 0.1),
    "must be numbers": ["1.5"] * 200,
    "boolean": NOISE > 0,
    "2 columns": pd.DataFrame({"a": NOISE, "b": NOISE}),
    "shape": NOISE.reshape(-1, 2),
    "read_returns first": "prices.csv",
    "oldest first": pd.Series(NOISE, DAYS[::-1]),
    "sort_index": pd.Series(NOISE, DAYS[::-1].strftime("%F")),
    "is repeated": pd.Series(NOISE, DAYS[:300].repeat(2)),
}


@pytest.mark.parametrize(("cause", "returns"), REFUSED.items(), ids=REFUSED)
def test_as_returns_refuses(cause, returns):
    with pytest.raises(DataError, match=cause):
        as_returns(returns)


@pytest.mark.parametrize(
    ("values", "warning"),
    [
        (NOISE[:499], "Only 499 returns"),
        (100 + NOISE.cumsum(), "looks like prices"),
        (NOISE / 100, "looks like decimal returns"),
        (np.where(np.arange(600) % 20, NOISE, 0), "30 returns (5.0%) are exactly zero"),
        (np.append(NOISE, np.zeros(6)), "up to 6 in a row"),
    ],
)
def test_fit_warning(values, warning):
    (found,) = fit_warnings(as_returns(values))
    assert warning in found


def test_sound_returns_get_no_warning_even_when_intraday_ones_are_small():
    assert fit_warnings(as_returns(NOISE)) == []
    assert fit_warnings(pd.Series(NOISE / 50, pd.date_range("2024-01-01", periods=600, freq="min"))) == []


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        (DAYS, Frequency(252, "day")),
        (DAYS.tz_localize("Asia/Tokyo"), Frequency(252, "day")),
        (
            pd.bdate_range("2020-01-05", periods=90, freq="C", weekmask="Sun Mon Tue Wed Thu"),
            Frequency(252, "day"),
        ),
        (pd.date_range("2020-01-01", periods=90), Frequency(365, "day")),
        (pd.date_range("2020-01-01", periods=90, freq="W-FRI"), Frequency(52, "week")),
        (pd.date_range("2020-01-01", periods=90, freq="MS"), Frequency(12, "month")),
        (pd.date_range("2020-01-01", periods=90, freq="ME"), Frequency(12, "month")),
        (pd.date_range("2020-01-01", periods=90, freq="BME"), Frequency(12, "month")),
        (pd.date_range("2000-01-01", periods=90, freq="QE"), Frequency(4, "quarter")),
        (pd.date_range("2020-01-01", periods=900, freq="h"), Frequency(365 * 24, "hour")),
        (SESSION, Frequency(252 * 26, "15-minute bar")),
        (pd.RangeIndex(90), Frequency(252, "period")),
    ],
)
def test_frequency_and_next_dates(index, expected):
    assert frequency(index) == expected
    assert list(future_index(index[:-40], 40)) == list(index[-40:])
    assert len(future_index(index, 0)) == 0


def test_statistics_match_statsmodels():
    diagnostic = pytest.importorskip("statsmodels.stats.diagnostic")
    table = suitability(NOISE).table
    for test, values in (("Ljung-Box, returns", NOISE), ("Ljung-Box, squared returns", NOISE**2)):
        expected = diagnostic.acorr_ljungbox(values, lags=[25]).iloc[0]
        np.testing.assert_allclose(table.loc[test], [25, *expected], rtol=1e-10)
        np.testing.assert_allclose(ljung_box(values, 25), expected, rtol=1e-10)
    expected = tuple(diagnostic.het_arch(NOISE - NOISE.mean(), nlags=10))[:2]
    np.testing.assert_allclose(table.loc["ARCH-LM"], [10, *expected], rtol=1e-10)


def test_sentence_follows_the_tests():
    assert suitability(load_sample("sp500")).sentence.startswith("GARCH suits")
    assert suitability(NOISE).sentence.startswith("GARCH may add little")
    assert suitability(load_sample("eurchf")).sentence.startswith("A robust GARCH may suit")
    assert "also show autocorrelation" in suitability(NOISE[1:] + NOISE[:-1]).sentence


def test_returns_grouped_by_year_and_month_are_monthly():
    daily = load_sample("sp500").returns
    monthly = daily.groupby([daily.index.year, daily.index.month]).sum()
    for given in (monthly, monthly[::-1]):
        read = as_history(given).returns
        np.testing.assert_array_equal(read, monthly)
        assert list(zip(read.index.year, read.index.month, strict=True)) == list(monthly.index)


@pytest.mark.parametrize(
    "index",
    [
        pd.to_timedelta(np.arange(520), "min"),
        pd.MultiIndex.from_product([range(2000, 2010), range(1, 53)], names=["date", None]),
    ],
)
def test_an_order_without_dates_is_kept_and_doubted_if_it_runs_backwards(index):
    returns = pd.Series(NOISE[:520], index)
    np.testing.assert_array_equal(as_history(returns).returns, returns)
    assert as_history(returns).warnings == ()
    assert "sort_index" in as_history(returns[::-1]).warnings[0]
